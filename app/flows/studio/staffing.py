"""Whether a tenant has the roles and the people that a flow needs."""

from collections import Counter
from collections.abc import Iterator
from itertools import islice

from app.flows.approvals.models import FlowVersion
from app.flows.bpmn.checks import MOST_NODES, Problem
from app.flows.bpmn.checks.tokens import approvals_together
from app.flows.bpmn.definition import Definition
from app.flows.bpmn.diagram import lanes_of
from app.flows.bpmn.kinds import KINDS, FlowKind
from app.foundation.core.db import session
from app.foundation.core.formatting import format_list
from app.foundation.core.i18n import _
from app.people.access.default_roles import COMPANY_ADMIN
from app.people.access.grants import active_users, roles_by_code, users_holding, users_who_can
from app.people.access.models import User


def seats_filled(seats: list[set[int]]) -> int:
    """The most seats that different people can take at once (a bipartite matching)."""
    seated: dict[int, int] = {}

    def fill(seat: int, asked: set[int]) -> bool:
        for person in sorted(seats[seat], key=seated.__contains__):
            if person not in asked:
                asked.add(person)
                if person not in seated or fill(seated[person], asked):
                    seated[person] = seat
                    return True
        return False

    return sum(fill(seat, set()) for seat in range(len(seats)))


def holders_of(role_code: str, kind: FlowKind) -> set[int]:
    able = User.id.in_(users_holding(role_code)), User.id.in_(users_who_can(kind.key, "approve"))
    return set(session.scalars(active_users().where(*able).with_only_columns(User.id)))


def staffing_problems(definition: Definition, kind: FlowKind, *, by_path: bool = True) -> list[Problem]:
    """Missing people only warn: they can be hired later, and their tasks wait until then."""
    if not kind.needs_approval or len(definition.diagram.nodes) > MOST_NODES:
        return []
    steps = [node for node in definition.diagram.nodes.values() if node.is_approval and node.lane]
    roles, problems = roles_by_code(), []
    holders = {lane: holders_of(lane, kind) for lane in lanes_of(steps) if lane in roles}
    for step in steps:
        if step.lane not in roles:
            problems.append(
                Problem(step.id, _("The lane “%(name)s” is not one of your roles.", name=step.lane))
            )
        elif not holders[step.lane]:
            message = _("No active user holds the role %(role)s and may approve.", role=str(roles[step.lane]))
            problems.append(Problem(step.id, message, blocks=False))
    if kind.approver == COMPANY_ADMIN and steps and all(step.lane != COMPANY_ADMIN for step in steps):
        problems.append(
            Problem(
                steps[-1].id,
                _("Only an admin can hand out a role, so one must approve: add a step for Company admin."),
                blocks=False,
            )
        )
    return problems or (list(islice(_short_paths(definition, holders), 3)) if by_path else [])


def _short_paths(definition: Definition, holders: dict[str, set[int]]) -> Iterator[Problem]:
    for steps in approvals_together(definition.diagram):
        seats = [holders[step.lane] for step in steps if step.lane for _seat in range(step.quorum)][:200]
        if (filled := seats_filled(seats)) < len(seats):
            message = _(
                "The path through %(steps)s takes %(needed)s different approvers; there are %(n)s.",
                steps=format_list([step.name for step in steps]),
                needed=len(seats),
                n=filled,
            )
            wanted = Counter(step.lane for step in steps if step.lane for _seat in range(step.quorum))
            if short := [str(roles_by_code()[lane]) for lane in wanted if wanted[lane] > len(holders[lane])]:
                message += " " + _("Too few people hold: %(roles)s.", roles=format_list(short))
            yield Problem(steps[-1].id, message, blocks=False)


def staffing_gaps(version: FlowVersion) -> list[str]:
    return list(
        dict.fromkeys(one.message for one in staffing_problems(version.definition, KINDS[version.kind]))
    )
