"""Finds a mismatch of types without any values, so also in a branch that is seldom taken."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from lark import Tree

from app.flows.bpmn.errors import FlowError
from app.flows.bpmn.feel.evaluation import INPUT, ORDERINGS, mismatch, misplaced_tests, reads_input
from app.flows.bpmn.feel.functions import FUNCTIONS
from app.flows.bpmn.feel.syntax import Node, wrong_count
from app.foundation.core.i18n import _l


@dataclass(frozen=True)
class Types:
    """What a value can be. Null goes with every type, so it is left out."""

    kinds: frozenset[type] = frozenset()
    items: frozenset[type] = frozenset()  # of a list

    @classmethod
    def of(cls, kind: type) -> "Types":
        return cls(frozenset([kind]))

    def __or__(self, other: "Types") -> "Types":
        return Types(self.kinds | other.kinds, self.items | other.items)

    def in_a_list(self) -> "Types":
        return Types(frozenset([list]), self.kinds)

    def in_order(self) -> list[type]:
        return sorted(self.kinds, key=lambda kind: kind.__name__)

    def require(self, wanted: type) -> None:
        for found in self.in_order():
            if not issubclass(found, wanted):
                raise mismatch(wanted, found)


Scope = Mapping[str, Types]
_TRUTH, _NUMBER, _TEXT = Types.of(bool), Types.of(Decimal), Types.of(str)
_LITERALS = {"number": _NUMBER, "string": _TEXT, "true": _TRUTH, "false": _TRUTH, "null": Types()}


def _operands(node: Node) -> list[Node]:
    return [child for child in node.children if isinstance(child, Tree)]


def _compare(left: Types, sign: str, right: Types) -> None:
    for kind in left.in_order():
        right.require(kind)
        if sign in ORDERINGS and kind not in (str, date):
            Types.of(kind).require(Decimal)


def _call(name: str, arguments: list[Types]) -> Types:
    takes, gives = ((bool,), bool) if name == "not" else (FUNCTIONS[name].takes, FUNCTIONS[name].gives)
    if len(arguments) != len(takes):
        raise wrong_count(name, len(takes))
    for argument, kind in zip(arguments, takes, strict=True):
        argument.require(kind)
    if name == "list contains" and len(arguments[0].items) == 1:  # or it could never be true
        _compare(Types(arguments[0].items), "=", arguments[1])
    return Types.of(gives)


def types_of(node: Node, scope: Scope) -> Types:
    operands = _operands(node)
    if node.data in _LITERALS:
        return _LITERALS[node.data]
    if node.data in ("name", "input"):
        name = str(node.children[0]) if node.children else INPUT
        if name not in scope:
            raise FlowError(_l("There is no variable called “%(name)s”.", name=name))
        return scope[name]
    if node.data == "within":
        check_tests(operands[1], types_of(operands[0], scope), scope)
        return _TRUTH
    parts = [types_of(operand, scope) for operand in operands]
    match node.data:
        case "list":
            return Types(frozenset(kind for part in parts for kind in part.kinds)).in_a_list()
        case "group" if len(parts) == 1:
            return parts[0]
        case "call":
            return _call(str(node.children[0]), parts)
        case "negative" | "arithmetic":
            joins_text = node.children[1] == "+" and str in (parts[0].kinds or parts[1].kinds)
            for part in parts:
                part.require(str if joins_text else Decimal)
            return _TEXT if joins_text else _NUMBER
        case "compare" | "between":
            for other in parts[1:]:
                _compare(parts[0], str(node.children[1]) if node.data == "compare" else "<", other)
            return _TRUTH
        case "conjunction" | "disjunction":
            for part in parts:
                part.require(bool)
            return _TRUTH
        case "choice":
            parts[0].require(bool)
            return parts[1] | parts[2]
    raise misplaced_tests()


def check_tests(node: Node, value: Types, scope: Scope) -> None:
    """Raises if these tests cannot be put to such a value."""
    operands, scope = _operands(node), {**scope, INPUT: value}
    if node.data in ("anything", "tests", "group", "list") or (
        node.data == "call" and node.children[0] == "not"
    ):
        for operand in operands:
            check_tests(operand, value, scope)
    elif node.data == "bound":
        _compare(value, str(node.children[0]), types_of(operands[0], scope))
    elif node.data in ("from_inclusive", "from_exclusive"):
        for end in operands[:2]:
            _compare(value, "<", types_of(end, scope))
    elif reads_input(node):
        types_of(node, scope).require(bool)
    else:
        expected = types_of(node, scope)
        _compare(value, "=", Types(expected.kinds - {list} | expected.items))
