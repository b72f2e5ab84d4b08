"""Which answers and results a document is sure to have at each step, whatever path it took."""

from collections.abc import Mapping
from contextlib import suppress

from app.flows.bpmn.decisions import DecisionTable, in_order
from app.flows.bpmn.diagram import Diagram, Node
from app.flows.bpmn.errors import FlowError

Names = frozenset[str]


def tables_run_by(node: Node, tables: Mapping[str, DecisionTable]) -> list[DecisionTable]:
    """Empty if it names no table that can run, which another check reports."""
    if node.kind == "businessRuleTask":
        with suppress(FlowError):
            return in_order(tables, node.options.get("decision", ""))
    return []


def surely_set(diagram: Diagram, tables: Mapping[str, DecisionTable]) -> dict[str, Names]:
    """By node: the fields, results and `decision` that are set on arrival, if everyone approves."""
    nodes = diagram.nodes
    # The last answer counts, so one task that lets a field be left blank can empty it.
    optional = {one.name for node in nodes.values() for one in node.questions if not one.required}
    ends = {
        node.id: [end for end in nodes.values() if end.parent == node.id and diagram.leaves_subprocess(end)]
        for node in diagram.of_kind("subProcess")
    }

    def sets(node: Node) -> Names:
        if node.kind == "userTask":
            return frozenset({"decision", *(one.name for one in node.questions)} - optional)
        return frozenset(output.name for table in tables_run_by(node, tables) for output in table.outputs)

    def leaving(key: str) -> Names:
        if ends.get(key):
            return frozenset.intersection(*(arriving[end.id] for end in ends[key]))
        return arriving[key] | own[key]

    def reaching(node: Node) -> Names:
        host = node.parent if node.kind == "startEvent" else node.attached_to
        if host is not None and host in nodes:
            return arriving[host]
        branches = [leaving(edge.source) for edge in diagram.incoming[node.id] if edge.source in nodes]
        if node.kind == "parallelGateway" or not branches:
            return frozenset().union(*branches)
        return frozenset.intersection(*branches)

    # Start from everything, and strike out what some path lacks until nothing changes.
    own = {key: sets(node) for key, node in nodes.items()}
    arriving = dict.fromkeys(nodes, frozenset[str]().union(*own.values()))
    while (narrowed := {key: reaching(node) for key, node in nodes.items()}) != arriving:
        arriving = narrowed
    return arriving
