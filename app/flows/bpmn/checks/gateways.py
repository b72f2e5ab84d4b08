"""Tries each gateway's conditions on sample values."""

from collections.abc import Iterable, Iterator
from itertools import islice, product

from app.flows.bpmn import feel
from app.flows.bpmn.checks.answers import surely_set
from app.flows.bpmn.checks.problem import Problem
from app.flows.bpmn.checks.samples import Sampler, constants_in, worded
from app.flows.bpmn.definition import Definition
from app.flows.bpmn.diagram import CHOOSING, Edge, Node
from app.flows.bpmn.errors import FlowError
from app.foundation.core.i18n import _

Case = dict[str, object]
_MOST_CASES = 500
_DECISIONS = {"approve", "reject", "revise"}


def gateway_problems(definition: Definition, sampler: Sampler) -> Iterator[Problem]:
    is_set = surely_set(definition.diagram, definition.tables)
    for node in definition.diagram.of_kind(*CHOOSING):
        if edges := [edge for edge in definition.diagram.outgoing[node.id] if edge.condition]:
            yield from _misspelt_decisions(edges)
            yield from _read_too_early(edges, sampler.outputs.keys() - is_set[node.id])
            yield from _tried(
                node, edges, _cases(edges, definition.unanswered.keys() - is_set[node.id], sampler)
            )


def _misspelt_decisions(edges: list[Edge]) -> Iterator[Problem]:
    for edge in edges:
        for comparison in feel.parse_expression(edge.condition).find_data("compare"):
            texts = {value for value in constants_in([comparison]) if isinstance(value, str)}
            if feel.names_in(comparison) == {"decision"} and texts - _DECISIONS:
                yield Problem(edge.id, _('A decision is "approve", "reject" or "revise".'))


def _read_too_early(edges: list[Edge], missing_results: set[str]) -> Iterator[Problem]:
    for edge in edges:
        for name in sorted(feel.names_in(feel.parse_expression(edge.condition)) & missing_results):
            yield Problem(
                edge.id,
                _("“%(name)s” comes from a decision table, and a path gets here without it.", name=name),
            )


def _cases(edges: list[Edge], maybe_empty: set[str], sampler: Sampler) -> Iterator[Case]:
    trees = [feel.parse_expression(edge.condition) for edge in edges]
    names, constants = sorted(set().union(*map(feel.names_in, trees))), constants_in(trees)
    values = {name: sampler.values_of(name, constants) or [] for name in names}
    for name in maybe_empty.intersection(names):
        if None not in values[name]:
            values[name].append(None)
    for case in islice(product(*values.values()), _MOST_CASES):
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
