"""Where FEEL would quietly give null for an unknown name or a mismatch of types, this raises.

A typo must stop a flow visibly, not send a document down the default path. An empty value is no
mistake: it follows FEEL's logic of true, false and null.
"""

import decimal
import operator
import re
from collections.abc import Iterable, Mapping
from datetime import date
from decimal import Decimal
from typing import Any

from app.flows.bpmn.errors import FlowError
from app.flows.bpmn.feel.functions import FUNCTIONS, same
from app.flows.bpmn.feel.syntax import Node, parse_expression, parse_tests, wrong_count
from app.foundation.core.i18n import Label, _l

_DECIMAL128 = decimal.Context(prec=34, rounding=decimal.ROUND_HALF_EVEN)
_ARITHMETIC = {
    "+": _DECIMAL128.add,
    "-": _DECIMAL128.subtract,
    "*": _DECIMAL128.multiply,
    "/": _DECIMAL128.divide,
}
ORDERINGS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_KINDS: dict[type, Label] = {
    Decimal: _l("a number"),
    str: _l("text"),
    bool: _l("true or false"),
    date: _l("a date"),
    list: _l("a list"),
    type(None): _l("nothing"),
}
INPUT = "?"
_LARGEST_VALUE = 2000
Variables = Mapping[str, Any]


def evaluate(text: str, variables: Variables) -> Any:
    return bounded(_value(parse_expression(text), variables))


def bounded(value: Any) -> Any:
    """Tables can feed one another, and a text or a list could otherwise multiply in each."""
    pending, size = [value], 0
    while pending and size <= _LARGEST_VALUE:
        part = pending.pop()
        size += len(part) if isinstance(part, str | list) else 0
        pending += part if isinstance(part, list) else ()
    if size > _LARGEST_VALUE:
        raise FlowError(_l("A result can have at most %(n)s characters and items.", n=_LARGEST_VALUE))
    return value


def value_of(part: Node, variables: Variables) -> Any:
    return _value(part, variables)


def matches(text: str, value: Any, variables: Variables) -> bool:
    """A cell fits only when its tests are true, so not when they are null."""
    value = _adopted(value)
    return _passes(parse_tests(text), value, {**variables, INPUT: value}) is True


def _adopted(value: Any) -> Any:
    if isinstance(value, list):
        return [_adopted(item) for item in value]
    return Decimal(value) if type(value) is int else value


def mismatch(wanted: type, found: type) -> FlowError:
    return FlowError(_l("Expected %(wanted)s, found %(found)s.", wanted=_KINDS[wanted], found=_KINDS[found]))


def misplaced_tests() -> FlowError:
    return FlowError(_l("A range or a list of tests can only follow “in”, or fill a table's input cell."))


def reads_input(node: Node) -> bool:
    return any(node.find_data("input"))


def _require(value: Any, kind: type) -> Any:
    if not isinstance(value, kind):
        raise mismatch(kind, type(value))
    return value


def _compare(left: Any, sign: str, right: Any) -> bool | None:
    if left is None or right is None:
        # Null has no order, but it does equal null and nothing else.
        return None if sign in ORDERINGS else (left is right) == (sign != "!=")
    _require(right, type(left))
    if sign not in ORDERINGS:
        return same(left, right) == (sign != "!=")
    if not isinstance(left, str | date):
        _require(left, Decimal)
    return ORDERINGS[sign](left, right)


def _truth(node: Node, variables: Variables) -> bool | None:
    value = _value(node, variables)
    return None if value is None else _require(value, bool)


def _connected(truths: Iterable[bool | None], *, decisive: bool) -> bool | None:
    """`and` is settled by a false, `or` by a true; otherwise a null makes the answer null."""
    answer: bool | None = not decisive
    for truth in truths:
        if truth is decisive:
            return decisive
        if truth is None:
            answer = None
    return answer


def _negated(truth: bool | None) -> bool | None:
    return None if truth is None else not truth


def _in_range(value: object, *ends: tuple[str, object]) -> bool | None:
    return _connected((_compare(value, sign, end) for sign, end in ends), decisive=False)


def _call(name: str, arguments: list[Node], variables: Variables) -> Any:
    if name == "not" and len(arguments) == 1:
        return _negated(_truth(arguments[0], variables))
    if name == "not":
        raise wrong_count(name, 1)
    function, values = FUNCTIONS[name], [_value(argument, variables) for argument in arguments]
    if any(value is None and kind is not object for value, kind in zip(values, function.takes, strict=True)):
        return None
    return function.run(*(_require(value, kind) for value, kind in zip(values, function.takes, strict=True)))


def _calculate(left: Any, sign: str, right: Any) -> Any:
    if left is None or right is None:
        return None
    if sign == "+" and isinstance(left, str):
        return left + _require(right, str)
    if sign == "/" and not _require(right, Decimal):
        raise FlowError(_l("The expression divides by zero."))
    return _ARITHMETIC[sign](_require(left, Decimal), _require(right, Decimal))


def _value(node: Node, variables: Variables) -> Any:
    parts: list[Any] = node.children
    match node.data:
        case "number":
            return Decimal(parts[0])
        case "string":
            return re.sub(r"\\(.)", r"\1", parts[0][1:-1])
        case "true" | "false" | "null":
            return {"true": True, "false": False, "null": None}[node.data]
        case "name" | "input":
            name = str(parts[0]) if parts else INPUT
            if name not in variables:
                raise FlowError(_l("There is no variable called “%(name)s”.", name=name))
            return _adopted(variables[name])
        case "list":
            return [_value(part, variables) for part in parts]
        case "group" if len(parts) == 1:
            return _value(parts[0], variables)
        case "call":
            return _call(str(parts[0]), parts[1:], variables)
        case "negative":
            return _calculate(Decimal(0), "-", _value(parts[1], variables))
        case "arithmetic":
            return _calculate(_value(parts[0], variables), parts[1], _value(parts[2], variables))
        case "compare":
            return _compare(_value(parts[0], variables), parts[1], _value(parts[2], variables))
        case "between":
            value, low, high = (_value(part, variables) for part in parts)
            return _in_range(value, (">=", low), ("<=", high))
        case "within":
            value = _value(parts[0], variables)
            return _passes(parts[1], value, {**variables, INPUT: value})
        case "conjunction" | "disjunction":
            truths = (_truth(part, variables) for part in parts)
            return _connected(truths, decisive=node.data == "disjunction")
        case "choice":
            return _value(parts[1] if _truth(parts[0], variables) else parts[2], variables)
    raise misplaced_tests()


def _passes(node: Node, value: Any, variables: Variables) -> bool | None:
    parts: list[Any] = node.children
    match node.data:
        case "anything":
            return True
        case "tests" | "group" | "list":
            return _connected((_passes(part, value, variables) for part in parts), decisive=True)
        case "call" if parts[0] == "not":
            return _negated(
                _connected((_passes(part, value, variables) for part in parts[1:]), decisive=True)
            )
        case "bound":
            return _compare(value, parts[0], _value(parts[1], variables))
        case "from_inclusive" | "from_exclusive":
            above = ">=" if node.data == "from_inclusive" else ">"
            below = "<=" if parts[2].children[0] == "]" else "<"
            low, high = _value(parts[0], variables), _value(parts[1], variables)
            return _in_range(value, (above, low), (below, high))
    if reads_input(node):
        return _truth(node, variables)
    expected = _value(node, variables)
    return any(_compare(value, "=", one) for one in (expected if isinstance(expected, list) else [expected]))
