"""Whether a tenant has the people that a flow needs."""

from app.access.grants import active_users, users_holding
from app.access.models import User
from app.core.db import session
from app.core.i18n import _
from app.workflow.models import FlowVersion
from app.workflow.tasks import role_name


def _seats_filled(seats: list[set[int]]) -> int:
    """The most seats that different people can take at once (a bipartite matching)."""
    seated: dict[int, int] = {}

    def fill(seat: int, asked: set[int]) -> bool:
        for person in seats[seat] - asked:
            asked.add(person)
            if person not in seated or fill(seated[person], asked):
                seated[person] = seat
                return True
        return False

    return sum(fill(seat, set()) for seat in range(len(seats)))


def staffing_gaps(version: FlowVersion) -> list[str]:
    steps = [node for node in version.definition.diagram.nodes.values() if node.is_approval and node.lane]
    holders = {
        lane: set(
            session.scalars(active_users().where(User.id.in_(users_holding(lane))).with_only_columns(User.id))
        )
        for lane in dict.fromkeys(str(step.lane) for step in steps)
    }
    gaps = [
        _("No active user holds the role %(role)s.", role=role_name(lane))
        for lane in holders
        if not holders[lane]
    ]
    seats = [holders[str(step.lane)] for step in steps for _seat in range(step.quorum)]
    if not gaps and (filled := _seats_filled(seats)) < len(seats):
        gaps.append(
            _(
                "Passing every step takes %(needed)s different approvers; there are %(n)s.",
                needed=len(seats),
                n=filled,
            )
        )
    return gaps
