"""Tries each gateway's conditions on sample values."""

import functools
from collections.abc import Callable, Iterable, Iterator
from itertools import islice, product

from app.core.i18n import _
from app.workflow import decisions, feel
from app.workflow.checks.blanks import reached_with_empty
from app.workflow.checks.graph import reachable, starts_of, with_timers
from app.workflow.checks.problem import Problem
from app.workflow.checks.samples import Sampler, constants_in, worded
from app.workflow.definition import Definition
from app.workflow.diagram import CHOOSING, Edge, Node
from app.workflow.errors import FlowError

Case = dict[str, object]
_MOST_CASES = 500
_DECISIONS = {"approve", "reject", "revise"}


def gateway_problems(definition: Definition, sampler: Sampler) -> Iterator[Problem]:
    reached_empty = functools.cache(lambda name: reached_with_empty(definition.diagram, name))

    def values_at(node: Node, name: str, constants: list[object]) -> list[object]:
        values = sampler.values_of(name, constants) or []
        if name not in definition.unanswered:
            return values
        given = [value for value in values if value is not None]
        return [*given, None] if node.id in reached_empty(name) else given

    for node in definition.diagram.of_kind(*CHOOSING):
        if edges := [edge for edge in definition.diagram.outgoing[node.id] if edge.condition]:
            yield from _misspelt_decisions(edges)
            yield from _read_too_early(definition, node, edges, sampler)
            yield from _tried(node, edges, _cases(edges, functools.partial(values_at, node), sampler))


def _misspelt_decisions(edges: list[Edge]) -> Iterator[Problem]:
    for edge in edges:
        for comparison in feel.parse_expression(edge.condition).find_data("compare"):
            texts = {value for value in constants_in([comparison]) if isinstance(value, str)}
            if feel.names_in(comparison) == {"decision"} and texts - _DECISIONS:
                yield Problem(edge.id, _('A decision is "approve", "reject" or "revise".'))


def _sets(definition: Definition, node: Node) -> set[str]:
    if node.kind == "businessRuleTask":
        tables = decisions.in_order(definition.tables, node.options["decision"])
        return {output.name for table in tables for output in table.outputs}
    return set()


def _reached_without(definition: Definition, name: str) -> set[str]:
    diagram = definition.diagram
    return reachable(
        diagram,
        starts_of(diagram),
        lambda node: [] if name in _sets(definition, node) else with_timers(diagram, node),
    )


def _read_too_early(
    definition: Definition, node: Node, edges: list[Edge], sampler: Sampler
) -> Iterator[Problem]:
    for edge in edges:
        for name in sorted(feel.names_in(feel.parse_expression(edge.condition)) & sampler.outputs.keys()):
            sampler.spend("", len(definition.diagram.nodes))
            if node.id in _reached_without(definition, name):
                yield Problem(
                    edge.id,
                    _("“%(name)s” comes from a decision table, and a path gets here without it.", name=name),
                )


def _cases(
    edges: list[Edge], values_of: Callable[[str, list[object]], list[object]], sampler: Sampler
) -> Iterator[Case]:
    trees = [feel.parse_expression(edge.condition) for edge in edges]
    names, constants = sorted(set().union(*map(feel.names_in, trees))), constants_in(trees)
    values = [values_of(name, constants) for name in names]
    for case in islice(product(*values), _MOST_CASES):
        sampler.spend("".join(edge.condition for edge in edges))
        yield dict(zip(names, case, strict=True))


def _tried(node: Node, edges: list[Edge], cases: Iterable[Case]) -> Iterator[Problem]:
    warned = False
    for case in cases:
        fitting = []
        for edge in edges:
            try:
                value = feel.evaluate(edge.condition, case)
            except FlowError as error:
                yield Problem(edge.id, f"{error} ({worded(case)})")
                return
            if not isinstance(value, bool | None):
                yield Problem(
                    edge.id, _("The condition “%(text)s” is not true or false.", text=edge.condition)
                )
                return
            fitting += [edge] if value else []
        if not fitting and not node.default_edge:
            yield Problem(
                node.id,
                _(
                    "No arrow out of “%(name)s” fits %(case)s. Make one the default.",
                    name=node.name,
                    case=worded(case),
                ),
            )
            return
        if len(fitting) > 1 and node.kind == "exclusiveGateway" and not warned:
            warned = True
            message = _(
                "Several conditions fit %(case)s. The first, “%(text)s”, wins.",
                case=worded(case),
                text=fitting[0].condition,
            )
            yield Problem(node.id, message, blocks=False)
