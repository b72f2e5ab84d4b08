"""Decision tables: their cells, and the cases that no rule or several rules fit."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from datetime import date
from decimal import Decimal
from typing import Any

from app.core.i18n import _
from app.workflow import feel
from app.workflow.checks.elements import is_free_name
from app.workflow.checks.problem import Problem
from app.workflow.checks.samples import Sampler, around, constants_in, expression_problems, worded
from app.workflow.decisions import DecisionTable
from app.workflow.errors import FlowError
from app.workflow.kinds import FlowKind


def cell_problems(tables: Mapping[str, DecisionTable], kind: FlowKind, sampler: Sampler) -> Iterator[Problem]:
    for table in tables.values():
        sampler.spend("".join(table.texts), 20)  # parsing costs far more than evaluating
        if not all(table.inputs):
            yield Problem(
                table.id,
                _("A column of “%(name)s” names no variable. Double-click its heading.", name=table.name),
            )
        for expression in (
            *filter(None, table.inputs),
            *(output.default for output in table.outputs if output.default),
        ):
            yield from expression_problems(table.id, expression, feel.parse_expression, sampler.known)
        for place, output in enumerate(table.outputs):
            if not is_free_name(output.name, kind) or sampler.outputs[output.name] != (table, place):
                yield Problem(table.id, _("The variable name “%(name)s” is already taken.", name=output.name))
        for number, rule in enumerate(table.rules, 1):
            if not all(rule.results):
                yield Problem(
                    rule.id, _("Rule %(n)s of “%(name)s” has an empty result.", n=number, name=table.name)
                )
            for test in rule.tests:
                yield from expression_problems(rule.id, test, feel.parse_tests, sampler.known)
            for result in filter(None, rule.results):
                yield from expression_problems(rule.id, result, feel.parse_expression, sampler.known)


def _column_values(table: DecisionTable, column: int, sampler: Sampler) -> list[Any] | None:
    """None if its cells read variables, so that trying values proves nothing."""
    with suppress(FlowError):
        tests = [feel.parse_tests(rule.tests[column]) for rule in table.rules]
        if not any(map(feel.names_in, tests)):
            constants = constants_in(tests)
            kind = next((kind for kind in (date, Decimal, bool) if kind in map(type, constants)), str)
            return sampler.values_of(table.inputs[column], constants) or around(constants, kind)
    return None


def _cases(table: DecisionTable, sampler: Sampler) -> dict[frozenset[int], dict[str, Any]]:
    """Each set of rules that can fit together, with values for which it does."""
    cases: dict[frozenset[int], dict[str, Any]] = {frozenset(range(len(table.rules))): {}}
    for column, name in enumerate(table.inputs):
        values = _column_values(table, column, sampler)
        if values is None or table.inputs.count(name) > 1:
            return {}
        fitting: dict[frozenset[int], Any] = {}
        sampler.spend("".join(f"{rule.tests[column]:10}" for rule in table.rules), len(values))
        for value in values:
            fits = (row for row, rule in enumerate(table.rules) if _fits(rule.id, rule.tests[column], value))
            fitting.setdefault(frozenset(fits), value)
        sampler.spend("", len(cases) * len(fitting))
        cases = {
            before & rows: {**example, name: value}
            for before, example in reversed(cases.items())
            for rows, value in reversed(fitting.items())
        }
    return cases


def _fits(rule_id: str, test: str, value: Any) -> bool:
    try:
        return feel.matches(test, value, {})
    except FlowError as error:
        raise FlowError(error.message, rule_id) from None


def coverage_problems(tables: Mapping[str, DecisionTable], sampler: Sampler) -> Iterator[Problem]:
    for table in tables.values():
        try:
            cases = _cases(table, sampler)
        except FlowError as error:
            yield Problem(error.element, f"{table.name}: {error}")
            continue
        for rows, example in cases.items():
            rules, facts = (
                [table.rules[row] for row in sorted(rows)],
                {"name": table.name, "case": worded(example)},
            )
            disagree = len({rule.results for rule in rules}) > 1
            if not rules and table.needs_a_hit:
                yield Problem(table.id, _("“%(name)s” has a gap: no rule fits %(case)s.", **facts))
            elif len(rules) > 1 and (
                table.hit_policy == "UNIQUE" or (table.hit_policy == "ANY" and disagree)
            ):
                numbers = ", ".join(str(row + 1) for row in sorted(rows)[:10])
                yield Problem(
                    rules[1].id,
                    _("“%(name)s” has an overlap: rules %(rules)s all fit %(case)s.", rules=numbers, **facts),
                )
