"""Looking ahead on a copy of a run. Nothing is stored or sent."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from app.workflow.definition import Definition
from app.workflow.diagram import Node
from app.workflow.engine import Run
from app.workflow.errors import FlowError


def steps_after(run: Run) -> list[Node]:
    """The approvals that follow the waiting ones, if everyone approves. Uses the run up."""
    ahead: list[Node] = []
    known = {one.id for one in run.waiting()}
    # A flow that would fail or never end is foreseen as far as it goes.
    with suppress(FlowError):
        while waiting := run.waiting():
            ahead += [one.node for one in waiting if one.id not in known and one.node.is_approval]
            for one in waiting:
                run.answer(one.id, {"decision": "approve"})
            run.advance()
    return ahead


def route_of(definition: Definition, variables: Mapping[str, Any]) -> list[Node]:
    """Every approval that a document with these variables would need."""
    try:
        run = Run.start(definition, variables)
        run.advance()
    except FlowError:
        return []
    return [one.node for one in run.waiting() if one.node.is_approval] + steps_after(run)
