"""Which answers and results a document is sure to have at each step, whatever path it took."""

from collections.abc import Mapping
from contextlib import suppress

from app.workflow.decisions import DecisionTable, in_order
from app.workflow.diagram import Diagram, Node
from app.workflow.errors import FlowError

Names = frozenset[str]


def tables_run_by(node: Node, tables: Mapping[str, DecisionTable]) -> list[DecisionTable]:
    """Empty if it names no table that can run, which another check reports."""
    if node.kind == "businessRuleTask":
        with suppress(FlowError):
            return in_order(tables, node.options.get("decision", ""))
    return []


def _closing_ends(diagram: Diagram, subprocess: Node) -> list[Node]:
    """The end of a reminder's branch does not finish a subprocess, unless it terminates it."""
    inside = [node for node in diagram.nodes.values() if node.parent == subprocess.id]
    pending, main_line = [node.id for node in inside if node.kind == "startEvent"], set()
    while pending:
        if (key := pending.pop()) not in main_line:
            main_line.add(key)
            pending += [edge.target for edge in diagram.outgoing[key]]
            pending += [timer.id for timer in diagram.timers_on(key) if timer.interrupts]
    return [node for node in inside if node.kind == "endEvent" and (node.id in main_line or node.triggers)]


def surely_set(diagram: Diagram, tables: Mapping[str, DecisionTable]) -> dict[str, Names]:
    """By node: the fields, results and `decision` that are set on arrival, if everyone approves."""
    nodes = diagram.nodes
    # The last answer counts, so one task that lets a field be left blank can empty it.
    optional = {one.name for node in nodes.values() for one in node.questions if not one.required}
    ends = {node.id: _closing_ends(diagram, node) for node in diagram.of_kind("subProcess")}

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
