import functools
from collections.abc import Iterator
from typing import Any

from lark import Lark, Tree
from lark.exceptions import UnexpectedInput

from app.flows.bpmn.errors import FlowError
from app.flows.bpmn.feel.functions import FUNCTIONS
from app.foundation.core.i18n import _l

LONGEST, DEEPEST = 1000, 40
Node = Tree[Any]

_GRAMMAR = r"""
    tests: _items
    _items: item ("," item)*
    ?item: expression | COMPARE sum -> bound

    ?expression: disjunction | "if" expression "then" expression "else" expression -> choice
    ?disjunction: conjunction ("or" conjunction)*
    ?conjunction: comparison ("and" comparison)*
    ?comparison: sum
        | sum COMPARE sum -> compare
        | sum "between" sum "and" sum -> between
        | sum "in" sum -> within
    ?sum: product | sum (PLUS | MINUS) product -> arithmetic
    ?product: signed | product (TIMES | OVER) signed -> arithmetic
    ?signed: atom | MINUS signed -> negative
    ?atom: NUMBER -> number
        | STRING -> string
        | "true" -> true
        | "false" -> false
        | "null" -> null
        | "?" -> input
        | NAME -> name
        | (NAME | TWO_WORDS) "(" _items ")" -> call
        | "(" _items ")" -> group
        | "[" _items? "]" -> list
        | "[" sum ".." sum closing -> from_inclusive
        | ("(" | "]") sum ".." sum closing -> from_exclusive
    !closing: "]" | ")" | "["

    COMPARE: "<=" | ">=" | "!=" | "==" | "<" | ">" | "="
    PLUS: "+"
    MINUS: "-"
    TIMES: "*"
    OVER: "/"
    TWO_WORDS.2: /(starts with|ends with|list contains|upper case|lower case)(?=\s*\()/
    NAME: /[A-Za-z_][A-Za-z0-9_]*/
    NUMBER: /[0-9]+(\.[0-9]+)?/
    STRING: /"(\\["\\]|[^"\\\n])*"/
    %ignore /\s+/
"""


@functools.cache
def _parser() -> Lark:
    return Lark(_GRAMMAR, start="tests", parser="lalr", lexer="basic")


def _walk(tree: Node) -> Iterator[tuple[Node, int]]:
    pending = [(tree, 0)]
    while pending:
        node, depth = pending.pop()
        yield node, depth
        pending.extend((child, depth + 1) for child in node.children if isinstance(child, Tree))


def wrong_count(function: str, takes: int) -> FlowError:
    return FlowError(_l("The number of values that “%(name)s” takes is %(n)s.", name=function, n=takes))


def _require_known_function(name: str, arguments: int) -> None:
    if name == "not":
        return
    if name not in FUNCTIONS:
        raise FlowError(_l("There is no function called “%(name)s”.", name=name))
    if arguments != len(FUNCTIONS[name].takes):
        raise wrong_count(name, len(FUNCTIONS[name].takes))


@functools.lru_cache(maxsize=4096)
def parse_tests(text: str) -> Node:
    """A decision table's input cell: tests separated by commas. An empty cell or `-` matches anything."""
    if len(text) > LONGEST:
        raise FlowError(_l("An expression can have at most %(n)s characters.", n=LONGEST))
    if text.strip() in ("", "-"):
        return Tree("anything", [])
    try:
        tree = _parser().parse(text)
    except UnexpectedInput as error:
        ended = getattr(getattr(error, "token", None), "type", "") == "$END"
        if ended:
            raise FlowError(_l("The expression “%(text)s” is incomplete.", text=text.strip())) from None
        place = (error.pos_in_stream or 0) + 1
        raise FlowError(
            _l("“%(text)s” cannot be read from character %(n)s on.", text=text, n=place)
        ) from None
    for node, depth in _walk(tree):
        if depth > DEEPEST:
            raise FlowError(_l("An expression can nest at most %(n)s levels deep.", n=DEEPEST))
        if node.data == "call":
            _require_known_function(str(node.children[0]), len(node.children) - 1)
    return tree


def parse_expression(text: str) -> Node:
    """One value. Some modellers put `=` in front."""
    tree = parse_tests(text.strip().removeprefix("="))
    if len(tree.children) != 1 or tree.children[0].data == "bound":
        raise FlowError(_l("The expression “%(text)s” is incomplete.", text=text.strip()))
    return tree.children[0]


def is_name(text: str) -> bool:
    """Whether an expression can read a variable that is called so."""
    try:
        return parse_expression(text) == Tree("name", [text])
    except FlowError:
        return False


def names_in(tree: Node) -> set[str]:
    return {str(node.children[0]) for node, _depth in _walk(tree) if node.data == "name"}
