"""What must hold before a flow is published. The controls in `rounds` do not rely on these."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

from app.core.i18n import _
from app.workflow import decisions, feel
from app.workflow.decisions import DecisionTable
from app.workflow.definition import Definition
from app.workflow.diagram import Diagram, Edge, Node
from app.workflow.errors import FlowError
from app.workflow.feel.syntax import Node as Expression
from app.workflow.kinds import FlowKind

CHOOSING = ("exclusiveGateway", "inclusiveGateway")
SUPPORTED = {
    "startEvent", "endEvent", "boundaryEvent", "userTask", "serviceTask", "businessRuleTask", "subProcess",
    "parallelGateway", *CHOOSING,
}  # fmt: skip
_TRIGGERS: dict[str, list[tuple[str, ...]]] = {
    "endEvent": [(), ("terminateEventDefinition",)],
    "boundaryEvent": [("timerEventDefinition",)],
}
_DURATION = re.compile(r"P(?=.*[1-9])([0-9]{1,3}D)?(T(?=[0-9])([0-9]{1,4}H)?([0-9]{1,4}M)?([0-9]{1,4}S)?)?")
MOST_NODES = 150
# The engine lays out every combination of parallel branches ahead of time.
MOST_BRANCH_COMBINATIONS = 256


@dataclass(frozen=True)
class Problem:
    element: str | None
    message: str


def known_variables(kind: FlowKind, tables: Mapping[str, DecisionTable]) -> set[str]:
    return {
        *kind.variables,
        *kind.answers,
        *(output.name for table in tables.values() for output in table.outputs),
    }


def check_flow(definition: Definition, kind: FlowKind) -> list[Problem]:
    diagram = definition.diagram
    if len(diagram.processes) != 1:
        return [
            Problem(
                None, _("The file must hold exactly one process; it has %(n)s.", n=len(diagram.processes))
            )
        ]
    if len(diagram.nodes) > MOST_NODES:
        return [Problem(None, _("A flow can have at most %(n)s elements.", n=MOST_NODES))]
    known = known_variables(kind, definition.tables)
    problems = [
        *_references(diagram),
        *(problem for node in diagram.nodes.values() for problem in _node_problems(node, definition, kind)),
        *(problem for edge in diagram.edges for problem in _edge_problems(edge, diagram, known)),
        *check_tables(definition.tables, known),
        *_shape_problems(diagram),
        *(_approval_problems(diagram) if kind.needs_approval else ()),
    ]
    if not problems:
        try:
            definition.specs  # noqa: B018 - parsing is the check
        except FlowError as error:
            problems.append(Problem(error.element, str(error)))
    return list(dict.fromkeys(problems))


def check_tables(tables: Mapping[str, DecisionTable], known: set[str]) -> Iterator[Problem]:
    for table in tables.values():
        for expression in table.inputs:
            yield from _expression_problems(table.id, expression, feel.parse_expression, known)
        for rule in table.rules:
            for test in rule.tests:
                yield from _expression_problems(rule.id, test, feel.parse_tests, known)
            for result in filter(None, rule.results):
                yield from _expression_problems(rule.id, result, feel.parse_expression, known)


def _expression_problems(
    element: str, text: str, parse: Callable[[str], Expression], known: set[str]
) -> Iterator[Problem]:
    try:
        unknown = feel.names_in(parse(text)) - known
    except FlowError as error:
        yield Problem(element, str(error))
    else:
        for name in sorted(unknown):
            yield Problem(element, _("There is no variable called “%(name)s”.", name=name))


def _references(diagram: Diagram) -> Iterator[Problem]:
    ids = Counter(element.get("id") for element in diagram.processes[0].iter() if element.get("id"))
    for key in (key for key, count in ids.items() if count > 1):
        yield Problem(key, _("Two elements have this id."))
    for edge in diagram.edges:
        ends = [diagram.nodes.get(edge.source), diagram.nodes.get(edge.target)]
        if len({end.parent if end else False for end in ends}) > 1 or None in ends:
            yield Problem(edge.id, _("This arrow must join two steps of the same process."))


def _node_problems(node: Node, definition: Definition, kind: FlowKind) -> Iterator[Problem]:
    def problem(message: str) -> Problem:
        return Problem(node.id, message)

    diagram = definition.diagram
    if node.kind == "scriptTask":
        yield problem(_("Scripts are not allowed. Use a decision table or a service step."))
    elif node.kind not in SUPPORTED or node.repeats or node.triggers not in _TRIGGERS.get(node.kind, [()]):
        yield problem(_("“%(name)s” is a kind of element that Paraf does not run.", name=node.name))
    elif node.kind == "boundaryEvent":
        host = diagram.nodes.get(node.attached_to or "")
        if host is None or host.kind != "userTask":
            yield problem(_("A timer can only be attached to a user task."))
        if not _DURATION.fullmatch(node.duration):
            yield problem(_("A timer needs a duration such as P2D (two days) or PT4H (four hours)."))
    if node.kind == "userTask" and not node.lane:
        yield problem(_("“%(name)s” is in no lane, so no role would get it.", name=node.name))
    if (node.kind == "serviceTask" or "step" in node.options) and node.options.get("step") not in kind.steps:
        yield problem(_("There is no service step called “%(name)s”.", name=node.options.get("step", "")))
    if node.options.get("approvals", "1") != str(node.quorum):
        yield problem(_("The number of approvals must be a whole number from 1 to 99."))
    if node.kind == "businessRuleTask":
        try:
            decisions.in_order(definition.tables, node.options.get("decision", ""))
        except FlowError as error:
            yield problem(str(error))
    if len(diagram.outgoing[node.id]) > 1 and not node.kind.endswith("Gateway"):
        yield problem(_("Several arrows leave “%(name)s”. Put a gateway after it.", name=node.name))


def _edge_problems(edge: Edge, diagram: Diagram, known: set[str]) -> Iterator[Problem]:
    source = diagram.nodes.get(edge.source)
    chooses = source is not None and source.kind in CHOOSING
    if edge.condition and not chooses:
        yield Problem(
            edge.id, _("A condition only works on an arrow that leaves an exclusive or inclusive gateway.")
        )
    elif edge.condition:
        yield from _expression_problems(edge.id, edge.condition, feel.parse_expression, known)
    elif source and chooses and len(diagram.outgoing[source.id]) > 1 and edge.id != source.default_edge:
        yield Problem(edge.id, _("This arrow needs a condition, or must be the gateway's default."))


def successors(diagram: Diagram, node: Node) -> list[str]:
    """Where a token can go next, into and out of subprocesses and along timers."""
    if node.kind == "subProcess":
        return [start.id for start in diagram.of_kind("startEvent") if start.parent == node.id]
    leaving = node.parent if node.kind == "endEvent" and node.parent else node.id
    return [edge.target for edge in diagram.outgoing[leaving]] + [
        timer.id for timer in diagram.timers_on(node.id)
    ]


def reachable(diagram: Diagram, starts: list[str], onward: Callable[[Node], list[str]]) -> set[str]:
    seen: set[str] = set()
    pending = list(starts)
    while pending:
        key = pending.pop()
        if key not in seen and key in diagram.nodes:
            seen.add(key)
            pending.extend(onward(diagram.nodes[key]))
    return seen


def _top_starts(diagram: Diagram) -> list[str]:
    return [node.id for node in diagram.of_kind("startEvent") if node.parent is None]


def _shape_problems(diagram: Diagram) -> Iterator[Problem]:
    for scope in (None, *(node.id for node in diagram.of_kind("subProcess"))):
        if sum(node.parent == scope for node in diagram.of_kind("startEvent")) != 1:
            yield Problem(scope, _("A process needs exactly one start event."))
    reached = reachable(diagram, _top_starts(diagram), lambda node: successors(diagram, node))
    ends = {node.id for node in diagram.of_kind("endEvent") if node.parent is None}
    combinations = 1
    for node in diagram.nodes.values():
        if node.id not in reached:
            yield Problem(node.id, _("No path leads to “%(name)s”.", name=node.name))
        elif not ends & reachable(diagram, [node.id], lambda one: successors(diagram, one)):
            yield Problem(node.id, _("No path leads from “%(name)s” to an end.", name=node.name))
        if node.kind in ("parallelGateway", "inclusiveGateway"):
            combinations *= max(len(diagram.outgoing[node.id]), 1)
    if combinations > MOST_BRANCH_COMBINATIONS:
        yield Problem(None, _("The flow has too many parallel branches."))


def _approval_problems(diagram: Diagram) -> Iterator[Problem]:
    def main_line(node: Node) -> list[str]:
        side = {timer.id for timer in diagram.timers_on(node.id) if not timer.interrupts}
        return [key for key in successors(diagram, node) if key not in side]

    def unapproved(node: Node) -> list[str]:
        if node.is_approval:
            return [timer.id for timer in diagram.timers_on(node.id)]
        excused = {
            edge.target for edge in diagram.outgoing[node.id] if "auto_approve_limit" in edge.condition
        }
        return [key for key in successors(diagram, node) if key not in excused]

    ends = [node for node in diagram.of_kind("endEvent") if node.parent is None]
    on_main_line = reachable(diagram, _top_starts(diagram), main_line)
    without_a_person = reachable(diagram, _top_starts(diagram), unapproved)
    if not any(end.id.startswith("approved") for end in ends):
        yield Problem(None, _("The flow needs an end event whose id begins with “approved”."))
    for end in ends:
        if end.id in on_main_line and not end.id.startswith(("approved", "rejected")):
            yield Problem(end.id, _("This end event's id must begin with “approved” or “rejected”."))
        if end.id in without_a_person and end.id.startswith("approved"):
            yield Problem(end.id, _("A path reaches approval without any person approving."))
