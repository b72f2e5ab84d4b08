"""A made-up document going through a draft on the real engine. Nothing is stored or sent.

It keeps no state: each call plays all the moves so far from the start.
"""

from collections.abc import Mapping
from datetime import timedelta
from decimal import Decimal
from typing import Any

from app.flows.approvals import questions
from app.flows.approvals.eligibility import Seat, seats_at
from app.flows.approvals.models import APPROVAL, Task
from app.flows.approvals.progress import lane_names
from app.flows.bpmn import verdict
from app.flows.bpmn.definition import Definition
from app.flows.bpmn.diagram import Node
from app.flows.bpmn.engine import Run, Step, Waiting
from app.flows.bpmn.errors import FlowError
from app.flows.bpmn.kinds import KINDS, FlowKind
from app.flows.studio import publishing
from app.flows.studio.editing import TYPE_NAMES, settled_values
from app.flows.studio.models import FlowDraft
from app.foundation.core import clock
from app.foundation.core.actor import Actor
from app.foundation.core.errors import Invalid
from app.foundation.core.formatting import format_duration
from app.foundation.core.i18n import _, _l, localized
from app.foundation.crud.fields import Field, Integer, Source, parse_values

MOST_MOVES = 100
_HOURS = Integer("hours", _l("Hours"), required=True, positive=True, maximum=Decimal(24 * 366))
_REQUESTER = Integer("requester", _l("Requester"), maximum=Decimal(2**31 - 1))


class _Object(Field):
    schema = {"type": "object"}


class _Objects(Field):
    schema = {"type": "array", "items": {"type": "object"}, "maxItems": MOST_MOVES}


SIMULATION_FIELDS = (_Object("variables", ""), _REQUESTER, _Objects("moves", ""))


def runnable(draft: FlowDraft) -> Definition:
    """The engine is only trusted with a diagram that has passed the checks."""
    if blocking := [problem.message for problem in publishing.problems_of(draft) if problem.blocks]:
        raise Invalid(_("Fix the problems first. %(problem)s", problem=blocking[0]))
    return draft.definition()


class Simulation:
    def __init__(
        self, definition: Definition, kind: FlowKind, source: Source, requester_id: int | None
    ) -> None:
        self.definition, self.kind, self.source, self.requester_id = definition, kind, source, requester_id
        self.began = self.now = clock.now()
        self.approvers: set[int] = set()
        self.approvals: dict[Any, int] = {}  # by the engine's task
        self.objection: str | None = None
        self.log: list[dict[str, str]] = []
        self.outcome: str | None = None

    def start(self, variables: Mapping[str, Any]) -> None:
        self.variables = variables
        self.run = Run.start(self.definition, variables)
        self.run.perform = self._service_step
        self.run.cut_short = self._cut_short
        self._advance()

    def _note(self, text: str) -> None:
        passed = self.now - self.began
        self.log.append({"after": format_duration(passed) if passed else "", "text": text})

    def _service_step(self, step: Step) -> None:
        self._note(str(self.kind.steps[step.node.options["step"]].label))

    def _cut_short(self, waiting: Waiting, cause: Node) -> None:
        timed_out = _("Timed out: nobody decided in time")
        what = timed_out if cause.attached_to else _("Cancelled: another branch ended the flow")
        self._note(f"{waiting.node.name}: {what}")

    def _role_name(self, node: Node) -> str:
        return lane_names().get(node.lane or "", node.lane or "")

    def _approval_counts(self) -> bool:
        total, limit = (self.variables.get(name) or 0 for name in ("total", "auto_approve_limit"))
        return bool(self.approvals and self.approvers) or total < limit

    def _advance(self) -> None:
        self.run.advance(self.now)
        if self.kind.needs_approval:
            verdict.pass_preparation(self.run, self.now)
            self.outcome = verdict.outcome_of(self.run, self.objection, self._approval_counts)
        elif self.run.finished:
            self.outcome = "finished"

    def _seats(self, waiting: Waiting) -> list[Seat]:
        barred = [*self.approvers, *filter(None, [self.requester_id])]
        task = Task(
            kind=APPROVAL, document_type=self.kind.key, role_code=waiting.node.lane, barred_ids=barred
        )
        with clock.set_to(self.now):
            return seats_at(task)

    def _needs_approver(self, waiting: Waiting) -> bool:
        return self.kind.needs_approval and waiting.node.is_approval

    def wait(self, hours: int) -> None:
        until = self.now + timedelta(hours=hours)
        while not self.outcome and (due := self.run.next_timer()) and due <= until:
            self.now = due
            self._advance()
        self.now = until

    def decide(self, move: Mapping[str, Any]) -> None:
        waiting = next((one for one in self.run.waiting() if one.node.id == move.get("element")), None)
        decision, given = move.get("decision", "approve"), questions.split_off(move)[1]
        if waiting is None or decision not in ("approve", *verdict.OBJECTIONS):
            raise Invalid(_("That move does not fit the simulation. Start it again."))
        node, name = waiting.node, self._role_name(waiting.node)
        answers = questions.read_answers(node.questions, given, self.source) if decision == "approve" else {}
        if self._needs_approver(waiting):
            name = self._take_seat(waiting, move.get("user")) or name
        wording = {
            "approve": _("approved"),
            "reject": _("rejected it"),
            "revise": _("sent it back for revision"),
        }
        self._note(f"{node.name}: {name} {wording[decision]}" if self.kind.needs_approval else node.name)
        self.approvals[waiting.id] = self.approvals.get(waiting.id, 0) + 1
        self.objection = None if decision == "approve" else decision
        if self.objection or self.approvals[waiting.id] >= node.quorum or not self._needs_approver(waiting):
            self.run.answer(waiting.id, {**answers, "decision": decision})
            self._advance()

    def _take_seat(self, waiting: Waiting, user_id: object) -> str | None:
        """With nobody available, an imagined person decides, so that the rest can still be seen."""
        seats = self._seats(waiting)
        seat = next((one for one in seats if user_id is None or str(one.user.id) == str(user_id)), None)
        if seats and seat is None:
            raise Invalid(_("This task is not yours to decide: it is for another role or person."))
        self.approvers |= {user.id for user in (seat.user, seat.principal) if user} if seat else {0}
        return str(seat.user) if seat else None

    def describe(self, waiting: Waiting) -> dict[str, Any]:
        node = waiting.node
        seats = self._seats(waiting) if self._needs_approver(waiting) else []
        return {
            "element": node.id,
            "name": node.name,
            "role": self._role_name(node) or None,
            "needs_approver": self._needs_approver(waiting),
            "people": [{"id": seat.user.id, "name": _seat_name(seat)} for seat in seats],
            "approvals": self.approvals.get(waiting.id, 0),
            "quorum": node.quorum,
            "overdue": bool(waiting.due_at and waiting.due_at <= self.now),
            "fields": [
                {"name": one.name, "type": one.type, "label": localized(one.names)} for one in node.questions
            ],
        }


def _seat_name(seat: Seat) -> str:
    return f"{seat.user} ({_('on behalf of')} {seat.principal})" if seat.principal else str(seat.user)


def simulate(
    actor: Actor, draft: FlowDraft, raw: Mapping[str, Any], *, typed: bool = False
) -> dict[str, Any]:
    """A move is `{"element", "decision", "user", "fields"}`, or `{"hours"}` to move the clock on."""
    kind, source = KINDS[draft.kind], Source(actor, typed)
    given, moves = raw.get("variables") or {}, raw.get("moves") or []
    if not (
        isinstance(given, dict) and isinstance(moves, list) and all(isinstance(one, dict) for one in moves)
    ):
        raise Invalid(_("That move does not fit the simulation. Start it again."))
    if len(moves) > MOST_MOVES:
        raise Invalid(_("A simulation can have at most %(n)s moves.", n=MOST_MOVES))
    fields = [
        questions.field_of_type(
            TYPE_NAMES[one.type], name, str(one.label), signed=name not in ("total", "round")
        )
        for name, one in kind.variables.items()
    ]
    variables = parse_values(fields, given, source)
    variables |= {
        name: value for name, value in settled_values(draft).items() if variables.get(name, "") is None
    }
    simulation = Simulation(runnable(draft), kind, source, _REQUESTER.parse(raw.get("requester"), Source()))
    failure = None
    try:
        simulation.start(variables)
        for move in moves:
            if simulation.outcome:
                break
            if "hours" in move:
                simulation.wait(_HOURS.parse(move["hours"], Source()))
            else:
                simulation.decide(move)
    except FlowError as error:
        failure = {"element": simulation.run.current, "message": str(error)}
    waiting = [] if failure or simulation.outcome else simulation.run.waiting()
    passed = simulation.now - simulation.began
    return {
        "outcome": simulation.outcome,
        "error": failure,
        "path": simulation.run.path(),
        "waiting": [simulation.describe(one) for one in waiting],
        "log": simulation.log,
        "elapsed": format_duration(passed) if passed else "",
    }
