"""Walking a diagram without running it."""

from app.flows.bpmn.arrows import Onward, edges_after, holds, reachable, starts_of, successors
from app.flows.bpmn.diagram import Diagram, Node

__all__ = ["Onward", "edges_after", "holds", "reachable", "starts_of", "successors"]


def with_timers(diagram: Diagram, node: Node, decision: str | None = None) -> list[str]:
    return successors(diagram, node, decision) + [timer.id for timer in diagram.timers_on(node.id)]


def on_main_line(diagram: Diagram, node: Node, decision: str | None = None) -> list[str]:
    """Without the side branches of timers that do not interrupt."""
    return successors(diagram, node, decision) + [
        one.id for one in diagram.timers_on(node.id) if one.interrupts
    ]


def ahead_in_scope(diagram: Diagram, key: str, *, side_branches: bool) -> set[str]:
    """An element and all that can follow it in its own process. A subprocess counts as one step."""

    def onward(node: Node) -> list[str]:
        timers = [one.id for one in diagram.timers_on(node.id) if side_branches or one.interrupts]
        return [edge.target for edge in diagram.outgoing[node.id]] + timers

    return reachable(diagram, [key], onward)


def side_timers(diagram: Diagram) -> list[Node]:
    """Those that start a branch beside their task."""
    return [timer for timer in diagram.of_kind("boundaryEvent") if not timer.interrupts]


def final_ends(diagram: Diagram) -> list[Node]:
    """Those after which nothing follows."""
    return [node for node in diagram.of_kind("endEvent") if not diagram.leaves_subprocess(node)]


def approvals_among(diagram: Diagram, keys: set[str]) -> list[Node]:
    """With those inside the subprocesses among them, at any depth."""

    def is_within(node: Node) -> bool:
        return node.id in keys or (node.parent is not None and is_within(diagram.nodes[node.parent]))

    return [node for node in diagram.nodes.values() if node.is_approval and is_within(node)]
