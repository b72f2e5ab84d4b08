"""Where a token can still go, which is what an inclusive join asks.

A rejection or a sending back ends the round, so an arrow that only these could take is no path.
"""

from tests.flows.oracle.logic import possible_truths
from tests.flows.oracle.model import CHOOSING, DEFAULT, END, EXCLUSIVE, SUB, TASK, reachable


def _possible_arrows(flow, node, decision):
    arrows = flow.out_of(node)
    if node.kind not in CHOOSING:
        return arrows
    possible, is_settled = [], False
    for arrow in arrows:
        if arrow.condition is DEFAULT or (is_settled and node.kind == EXCLUSIVE):
            continue
        truths = possible_truths(arrow.condition, decision)
        if True in truths:
            possible.append(arrow)
        is_settled = is_settled or truths == {True}
    return possible if is_settled else possible + [one for one in arrows if one.condition is DEFAULT]


def _before_any_decision(flow):
    """The nodes that a token can reach while no task has been completed."""

    def following(node):
        if node.kind == TASK:
            return flow.timers_on(node)
        if node.kind == SUB:
            return [flow.start_of(node)]
        leaving = node.parent if node.kind == END and node.parent else node
        return [arrow.target for arrow in _possible_arrows(flow, leaving, None)]

    return reachable([flow.start_of(None)], following)


def onward_arrows(flow):
    """For each node, the arrows on which a token that reaches it may leave."""
    undecided, onward = _before_any_decision(flow), {}
    for node in flow.nodes:
        onward[node] = set(_possible_arrows(flow, node, "approve"))
        if node in undecided:
            onward[node].update(_possible_arrows(flow, node, None))
        for timer in flow.timers_on(node):
            onward[node].update(flow.out_of(timer))
    return onward
