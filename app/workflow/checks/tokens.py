"""Plays tokens through the diagram with every choice open, to find joins that block and steps done twice."""

from collections.abc import Iterator
from itertools import combinations

from app.core.i18n import _
from app.workflow.checks.graph import edges_after, holds, on_main_line, reachable, starts_of
from app.workflow.checks.problem import Problem
from app.workflow.diagram import Diagram, Edge, Node

_MOST_STATES = 20_000
Tokens = frozenset[Edge]


def _choices(diagram: Diagram, node: Node) -> list[Tokens]:
    """The sets of arrows that can get a token. An objection ends the round, so everyone approves."""
    edges = edges_after(diagram, node, "approve")
    if node.kind == "exclusiveGateway":
        return [frozenset([edge]) for edge in edges]
    if node.kind == "inclusiveGateway":
        default = [frozenset([edge]) for edge in edges if edge.id == node.default_edge]
        others = [edge for edge in edges if edge.id != node.default_edge][:8]
        certain = {edge for edge in others if holds(edge.condition, "approve")}
        sets = (frozenset(some) for size in range(len(others)) for some in combinations(others, size + 1))
        return default + [one for one in sets if certain <= one]
    timed = [frozenset(diagram.outgoing[one.id]) for one in diagram.timers_on(node.id) if one.interrupts]
    return [frozenset(edges), *timed]


def _is_awaited(diagram: Diagram, join: Node, tokens: Tokens) -> bool:
    """Whether a token elsewhere can still come to an inclusive join."""
    elsewhere = [edge.target for edge in tokens if edge.target != join.id]
    return join.id in reachable(diagram, elsewhere, lambda node: on_main_line(diagram, node, "approve"))


def _next_move(diagram: Diagram, tokens: Tokens) -> tuple[Node, Tokens] | None:
    """One order is enough. Tokens wait at the ends, so that a second one on the same way catches up."""
    targets = [(diagram.nodes[edge.target], edge) for edge in sorted(tokens, key=lambda edge: edge.id)]
    for node, edge in sorted(targets, key=lambda pair: pair[0].kind == "inclusiveGateway"):
        arriving = frozenset(diagram.incoming[node.id])
        if node.kind == "parallelGateway":
            if arriving <= tokens:
                return node, arriving
        elif node.kind == "inclusiveGateway":
            if len(arriving) == 1 or not _is_awaited(diagram, node, tokens):
                return node, arriving & tokens
        elif node.kind != "endEvent":
            return node, frozenset([edge])
    return None


def _ends_everything(node: Node) -> bool:
    return node.kind == "endEvent" and bool(
        node.triggers or (node.id.startswith("rejected") and not node.parent)
    )


def _play(diagram: Diagram, start: Node) -> Iterator[Problem]:
    pending = [frozenset(diagram.outgoing[start.id])]
    seen = set(pending)
    while pending:
        if len(seen) > _MOST_STATES:
            yield Problem(None, _("The flow has too many parallel branches."))
            return
        tokens = pending.pop()
        held = [diagram.nodes[edge.target] for edge in sorted(tokens, key=lambda edge: edge.id)]
        if any(map(_ends_everything, held)):
            continue
        move = _next_move(diagram, tokens)
        if move is None:
            for node in (node for node in held if node.kind != "endEvent"):
                yield Problem(
                    node.id,
                    _("“%(name)s” can wait for ever for a branch that was not taken.", name=node.name),
                )
                return
            continue
        node, taken = move
        for given in _choices(diagram, node):
            if given & (tokens - taken):
                yield Problem(
                    node.id,
                    _(
                        "Parallel branches can pass “%(name)s” twice. Join them with a parallel gateway.",
                        name=node.name,
                    ),
                )
                return
            if (after := (tokens - taken) | given) not in seen:
                seen.add(after)
                pending.append(after)


def token_problems(diagram: Diagram) -> Iterator[Problem]:
    side_branches = [timer for timer in diagram.of_kind("boundaryEvent") if not timer.interrupts]
    for start in (*diagram.of_kind("startEvent"), *side_branches):
        yield from _play(diagram, start)


def approvals_together(diagram: Diagram) -> list[list[Node]]:
    """The largest sets of approvals that one document can need, as far as the budget of states goes."""
    if any(not {edge.source, edge.target} <= diagram.nodes.keys() for edge in diagram.edges):
        return []
    pending = [(frozenset(diagram.outgoing[key]), frozenset[str]()) for key in starts_of(diagram)]
    seen, found = set(pending), set()
    while pending and len(seen) < _MOST_STATES // 4:
        tokens, passed = pending.pop()
        if move := _next_move(diagram, tokens):
            node, taken = move
            passed |= {node.id} if node.is_approval or node.kind == "subProcess" else set()
            fresh = {((tokens - taken) | given, passed) for given in _choices(diagram, node)} - seen
            seen |= fresh
            pending += fresh
        else:
            found.add(passed)
    longest = sorted(found, key=lambda keys: (-len(keys), sorted(keys)))[:50]
    return [
        [node for node in diagram.nodes.values() if node.is_approval and {node.id, node.parent} & keys]
        for keys in longest
        if not any(keys < other for other in longest)
    ]
