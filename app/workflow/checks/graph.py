"""Walking a diagram without running it."""

import functools
from collections.abc import Callable, Iterable
from typing import Any

from app.workflow import feel
from app.workflow.diagram import CHOOSING, Diagram, Edge, Node
from app.workflow.errors import FlowError

Onward = Callable[[Node], Iterable[str]]


def _truth(part: Any, decision: str) -> bool | None:
    """None if it depends on more than the decision."""
    if feel.names_in(part) <= {"decision"}:
        return feel.value_of(part, {"decision": decision}) is True
    if part.data == "group" and len(part.children) == 1:
        return _truth(part.children[0], decision)
    if part.data in ("conjunction", "disjunction"):
        truths, decisive = {_truth(child, decision) for child in part.children}, part.data == "disjunction"
        return decisive if decisive in truths else None if None in truths else not decisive
    return None


@functools.lru_cache(maxsize=4096)
def holds(condition: str, decision: str) -> bool | None:
    try:
        return _truth(feel.parse_expression(condition), decision) if condition else None
    except FlowError:
        return None


def edges_after(diagram: Diagram, node: Node, decision: str | None) -> list[Edge]:
    """The arrows that can be taken after this decision, or after any."""
    edges = diagram.outgoing[node.id]
    if decision is None or node.kind not in CHOOSING:
        return edges
    possible = []
    for edge in (edge for edge in edges if edge.id != node.default_edge):
        truth = holds(edge.condition, decision)
        possible += [edge] if truth is not False else []
        if truth and node.kind == "exclusiveGateway":
            return possible
    certain = any(holds(edge.condition, decision) for edge in possible)
    return possible + [edge for edge in edges if edge.id == node.default_edge and not certain]


def successors(diagram: Diagram, node: Node, decision: str | None = None) -> list[str]:
    """Where a token can go next, into and out of subprocesses. Timers are left out."""
    if node.kind == "subProcess":
        return starts_of(diagram, node.id)
    leaving = diagram.nodes[node.parent] if node.kind == "endEvent" and node.parent else node
    return [edge.target for edge in edges_after(diagram, leaving, decision)]


def with_timers(diagram: Diagram, node: Node, decision: str | None = None) -> list[str]:
    return successors(diagram, node, decision) + [timer.id for timer in diagram.timers_on(node.id)]


def on_main_line(diagram: Diagram, node: Node, decision: str | None = None) -> list[str]:
    """Without the side branches of timers that do not interrupt."""
    return successors(diagram, node, decision) + [
        one.id for one in diagram.timers_on(node.id) if one.interrupts
    ]


def reachable(diagram: Diagram, starts: Iterable[str], onward: Onward) -> set[str]:
    seen: set[str] = set()
    pending = list(starts)
    while pending:
        key = pending.pop()
        if key not in seen and key in diagram.nodes:
            seen.add(key)
            pending.extend(onward(diagram.nodes[key]))
    return seen


def starts_of(diagram: Diagram, scope: str | None = None) -> list[str]:
    return [node.id for node in diagram.of_kind("startEvent") if node.parent == scope]


def final_ends(diagram: Diagram) -> list[Node]:
    return [node for node in diagram.of_kind("endEvent") if node.parent is None]
