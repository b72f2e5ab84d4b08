"""Values to try expressions on: each constant in them, its neighbours, and something else."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from datetime import date, timedelta
from decimal import Decimal
from itertools import pairwise
from typing import Any

from app.core.formatting import format_date, format_number
from app.core.i18n import _
from app.workflow import feel
from app.workflow.checks.problem import Problem
from app.workflow.decisions import DecisionTable
from app.workflow.diagram import QUESTION_TYPES, Question
from app.workflow.errors import FlowError
from app.workflow.feel.syntax import Node as Expression
from app.workflow.kinds import FlowKind

OTHER_TEXT = "…"
_BUDGET = 3_000_000  # characters of expressions evaluated in one check; a second or two


class TooMuchWork(Exception):
    pass


def expression_problems(
    element: str, text: str, parse: Callable[[str], Expression], known: set[str]
) -> Iterator[Problem]:
    try:
        unknown = feel.names_in(parse(text)) - known
    except FlowError as error:
        yield Problem(element, str(error))
    else:
        for name in sorted(unknown):
            yield Problem(element, _("There is no variable called “%(name)s”.", name=name))


def constants_in(trees: Iterable[Expression]) -> list[Any]:
    found = []
    for part in (part for tree in trees for part in tree.iter_subtrees()):
        if part.data in ("number", "string", "true", "false", "call", "negative", "arithmetic"):
            with suppress(FlowError):
                found.append(feel.value_of(part, {}))
    return found


def around(constants: Iterable[Any], kind: type, *, whole: bool = False) -> list[Any]:
    """One value for every stretch that comparisons with these constants can tell apart."""
    own: list[Any] = [value for value in constants if type(value) is kind]
    own = sorted(set(own))
    if kind is bool:
        return [False, True]
    if kind is date:
        days = [day for day in own if date.min < day < date.max] or [date(2026, 1, 1)]
        return sorted({day + timedelta(days=step) for day in days for step in (-1, 0, 1)})
    if kind is not Decimal:
        return [*own, OTHER_TEXT]
    marks = sorted({Decimal(whole), *own})
    gaps = [low + 1 if high - low > 1 else (low + high) / 2 for low, high in pairwise(marks)]
    values = sorted({*marks, *gaps, marks[-1] + 1})
    return [value for value in values if value >= 1 and value == int(value)] if whole else values


def worded(values: Mapping[str, Any]) -> str:
    def shown(value: Any) -> str:
        if isinstance(value, Decimal):
            return format_number(value)
        if isinstance(value, date):
            return format_date(value)
        if isinstance(value, str):
            return _("any other text") if value == OTHER_TEXT else f'"{value}"'
        return _("nothing") if value is None else str(value).lower()

    return "; ".join(f"{name} = {shown(value)}" for name, value in values.items())


class Sampler:
    """Knows each variable's type, and keeps a check from running long."""

    def __init__(
        self, kind: FlowKind, tables: Mapping[str, DecisionTable], questions: Mapping[str, Question]
    ) -> None:
        self.kind, self.tables, self.questions, self.spent = kind, tables, questions, 0
        self.outputs = {
            output.name: (table, place)
            for table in tables.values()
            for place, output in enumerate(table.outputs)
        }
        self.variables = kind.variables
        self.known = {"decision", *self.variables, *questions, *self.outputs}

    def spend(self, text: str, times: int = 1) -> None:
        self.spent += (len(text) + 10) * times
        if self.spent > _BUDGET:
            raise TooMuchWork

    def values_of(self, name: str, constants: list[Any]) -> list[Any] | None:
        """None if they cannot be told without running the flow."""
        if name == "decision":
            return ["approve"]
        if variable := self.variables.get(name):
            return around(constants, variable.type, whole=variable.is_whole) + [None] * variable.may_be_empty
        if question := self.questions.get(name):
            return around(constants, QUESTION_TYPES.get(question.type, str)) + [None] * (
                not question.required
            )
        table, place = self.outputs.get(name, (None, 0))
        if table is None or table.gives_lists:
            return None
        if table.aggregation:
            return around(constants, Decimal)
        texts = {rule.results[place] or "null" for rule in table.rules} | {table.outputs[place].default}
        try:
            return [feel.evaluate(text, {}) for text in sorted(texts) if text] or None
        except FlowError:
            return None
