"""Where in a flow an answer can be empty."""

from app.workflow.arrows import reachable, starts_of
from app.workflow.checks.graph import with_timers
from app.workflow.diagram import Diagram, Node


def reached_with_empty(diagram: Diagram, name: str) -> set[str]:
    """The elements that a token can get to while a field, or `decision`, is null."""

    def onward(node: Node) -> list[str]:
        required = {"decision", *(one.name for one in node.questions if one.required)}
        if node.kind == "userTask" and name in required:
            return [timer.id for timer in diagram.timers_on(node.id)]
        return with_timers(diagram, node)

    # A later task can blank what an earlier one answered.
    optional = [
        node.id
        for node in diagram.nodes.values()
        if any(one.name == name and not one.required for one in node.questions)
    ]
    after_optional = [edge.target for key in optional for edge in diagram.outgoing[key]]
    blanked = reachable(diagram, after_optional, onward)
    # Past a parallel join, it is unanswered only if no branch answered it.
    closed = {node.id for node in diagram.of_kind("parallelGateway") if len(diagram.incoming[node.id]) > 1}

    def until_closed_joins(node: Node) -> list[str]:
        return [] if node.id in closed else onward(node)

    while True:
        unanswered = reachable(diagram, starts_of(diagram), until_closed_joins)
        passed = [diagram.nodes[key] for key in unanswered - closed]
        sources = {(_leaves_by(node), key) for node in passed for key in onward(node)}
        opening = {
            key for key in closed if all((edge.source, key) in sources for edge in diagram.incoming[key])
        }
        if not opening:
            return unanswered | blanked
        closed -= opening


def _leaves_by(node: Node) -> str:
    return node.parent if node.kind == "endEvent" and node.parent else node.id
