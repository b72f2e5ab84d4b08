"""How a round stands. These controls lie below every diagram, in real runs, simulation and replay alike.

A rejection or a request for revision ends the round wherever the diagram would go next, and an
"approved" end event counts only if a person approved in this round.
"""

from collections.abc import Callable

from app.core.i18n import _l
from app.workflow.diagram import REQUESTER_LANE
from app.workflow.engine import Run
from app.workflow.errors import FlowError

APPROVED, REJECTED, RETURNED = "approved", "rejected", "returned"
OBJECTIONS = ("reject", "revise")


def pass_preparation(run: Run) -> None:
    """A requester's task at the very start is the preparing that the submission has just finished."""
    while own := [one for one in run.waiting() if one.node.lane == REQUESTER_LANE]:
        for one in own:
            run.answer(one.id, {})
        run.advance()


def outcome_of(run: Run, objection: str | None, approval_counts: Callable[[], bool]) -> str | None:
    """None while people are awaited."""
    if objection == "revise":
        return RETURNED
    if objection or run.reached_end(REJECTED):
        return REJECTED
    if not run.finished:
        if not run.waiting():
            raise FlowError(_l("The flow waits for nobody and cannot go on. A join may be missing a branch."))
        return None
    if not run.reached_end(APPROVED):
        raise FlowError(_l("The flow ended without reaching an “approved” or “rejected” end event."))
    if not approval_counts():
        raise FlowError(_l("A path reaches approval without any person approving."))
    return APPROVED
