"""Why a flow sent a document to a step, in words: "Total: above Rp10.000.000"."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from decimal import Decimal
from typing import Any

from app.flows.bpmn import feel
from app.flows.bpmn.definition import Definition
from app.flows.bpmn.diagram import Diagram
from app.flows.bpmn.engine import Waiting
from app.flows.bpmn.errors import FlowError
from app.flows.bpmn.feel.syntax import Node as Expression
from app.flows.bpmn.kinds import Variable
from app.foundation.core.formatting import format_money, format_number
from app.foundation.core.i18n import _, localized


def _conditions_before(diagram: Diagram, key: str, path: set[str]) -> Iterator[str]:
    """Those on the way from the previous step, through gateways only."""
    pending, seen = [key], {key}
    while pending:
        for edge in diagram.incoming[pending.pop()]:
            if (
                edge.id in path
                and edge.source not in seen
                and diagram.nodes[edge.source].kind.endswith("Gateway")
            ):
                seen.add(edge.source)
                pending.append(edge.source)
                if edge.condition:
                    yield edge.condition


class _Wording:
    def __init__(
        self,
        definition: Definition,
        declared: Mapping[str, Variable],
        values: Mapping[str, Any],
        currency: str,
    ) -> None:
        self.definition, self.declared, self.values, self.currency = definition, declared, values, currency

    def condition(self, text: str) -> list[str]:
        tree = feel.parse_expression(text)
        reasons = []
        for term in tree.children if tree.data == "conjunction" else [tree]:
            if feel.names_in(term) <= {"decision"}:
                continue
            worded = self._term(term)
            if worded is None:
                return [_("The flow's condition holds: %(text)s", text=text)]
            reasons += worded
        return reasons

    def _term(self, term: Any) -> list[str] | None:
        if term.data == "name":
            name = str(term.children[0])
            return [str(self.declared[name].label)] if name in self.declared else self._rule_behind(name)
        if term.data == "compare" and term.children[0].data == "name":
            name = str(term.children[0].children[0])
            if term.children[1:] == ["=", feel.parse_expression("true")] and (
                rule := self._rule_behind(name)
            ):
                return rule
            bound = self._bound(name, str(term.children[1]), term.children[2])
            return [f"{self._label(name)}: {bound}"] if bound else None
        return None

    def _rule_behind(self, output: str) -> list[str] | None:
        for table in self.definition.tables.values():
            if any(one.name == output for one in table.outputs):
                return [
                    f"{self._label(name)}: {self._test(name, feel.parse_tests(test)) or test}"
                    for rule in table.fitting(self.values)[:1]
                    for name, test in zip(table.inputs, rule.tests, strict=True)
                    if test not in ("", "-")
                ]
        return None

    def _test(self, name: str, tests: Expression) -> str | None:
        test: Any = tests.children[0] if len(tests.children) == 1 else tests
        if test.data == "bound":
            return self._bound(name, str(test.children[0]), test.children[1])
        if test.data in ("from_inclusive", "from_exclusive"):
            low, high, closing = test.children
            above = self._bound(name, ">=" if test.data == "from_inclusive" else ">", low)
            below = self._bound(name, "<=" if closing.children[0] == "]" else "<", high)
            return above and below and f"{above}, {below}"
        return self._bound(name, "=", test)

    def _bound(self, name: str, sign: str, literal: Any) -> str | None:
        if literal.data in ("true", "false") and sign == "=":
            return _("Yes") if literal.data == "true" else _("No")
        if literal.data not in ("number", "string"):
            return None
        value = str(literal.children[0]).strip('"')
        if literal.data == "number":
            is_money = name in self.declared and self.declared[name].is_money
            value = format_money(Decimal(value), self.currency) if is_money else format_number(Decimal(value))
        return {
            ">": _("above %(value)s", value=value),
            ">=": _("at least %(value)s", value=value),
            "<": _("below %(value)s", value=value),
            "<=": _("up to %(value)s", value=value),
            "!=": _("not %(value)s", value=value),
        }.get(sign, value)

    def _label(self, name: str) -> str:
        if question := self.definition.questions.get(name):
            return localized(question.names)
        return str(self.declared[name].label) if name in self.declared else name


def reasons_for(
    waiting: Waiting, definition: Definition, path: list[str], declared: Mapping[str, Variable], currency: str
) -> list[str]:
    wording, reasons = _Wording(definition, declared, waiting.variables, currency), []
    for condition in _conditions_before(definition.diagram, waiting.node.id, set(path)):
        with suppress(FlowError):
            reasons += wording.condition(condition)
    return list(dict.fromkeys(reasons))
