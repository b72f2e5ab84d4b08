"""Conditions in Java's expression language, as Camunda 7, Flowable and Activiti write them, in FEEL."""

import re

from app.core.i18n import _
from app.workflow import feel
from app.workflow.errors import FlowError
from app.workflow.foreign.processes import bpmn
from app.workflow.xml import Element

_LONGEST = 2000
_STRING = r"""'(?:\\['"\\]|[^'\\])*'|"(?:\\['"\\]|[^"\\])*\""""
# A quote that is never closed takes the rest, so that the text is not searched again from each later one.
_TOKEN = re.compile(
    _STRING + r""" | ['"].* | [0-9]+(?:\.[0-9]+)? | [A-Za-z_][A-Za-z0-9_]* | && | \|\| | [=!<>]= | \S""",
    re.VERBOSE | re.DOTALL,
)
_OPERATORS = {
    "&&": "and", "||": "or", "==": "=", "eq": "=", "ne": "!=", "gt": ">", "ge": ">=", "lt": "<", "le": "<=",
    "div": "/", **{same: same for same in ("and", "or", "!=", "<", "<=", ">", ">=", "+", "-", "*", "/")},
}  # fmt: skip
_OTHER_KEYWORDS = {"empty", "mod", "instanceof"}


def _operand(token: str) -> str | None:
    if re.fullmatch(_STRING, token):
        text = re.sub(r"\\(.)", r"\1", token[1:-1])
        return '"{}"'.format(text.replace("\\", "\\\\").replace('"', '\\"'))
    return token if re.fullmatch(r"\w[\w.]*", token) and token not in _OTHER_KEYWORDS else None


def _rewritten(tokens: list[str]) -> str | None:
    """`!` takes only the operand after it, so each open bracket remembers the `not(` that end with it."""
    parts: list[str] = []
    brackets: list[int] = []
    negations, wants_operand = 0, True
    for token in tokens:
        if not wants_operand:
            if token == ")" and brackets:
                parts.append(")" * brackets.pop())
            elif token in _OPERATORS:
                parts.append(f" {_OPERATORS[token]} ")
                wants_operand = True
            else:
                return None
        elif token in ("!", "not"):
            negations += 1
        elif token == "-" and not negations:
            parts.append(token)
        elif token == "(":
            parts.append("not(" * negations or "(")
            brackets.append(max(negations, 1))
            negations = 0
        elif token not in _OPERATORS and (operand := _operand(token)):
            parts.append("not(" * negations + operand + ")" * negations)
            negations, wants_operand = 0, False
        else:
            return None
    return None if wants_operand or brackets else "".join(parts)


def as_feel(condition: str) -> str | None:
    """None for anything beyond names, values and operators, such as a method call."""
    wrapped = re.fullmatch(r"[$#]\{(.*)\}", condition.strip(), re.DOTALL)
    if not wrapped or len(wrapped[1]) > _LONGEST or not (text := _rewritten(_TOKEN.findall(wrapped[1]))):
        return None
    try:
        feel.parse_expression(text)
    except FlowError:
        return None
    return text


def translate_conditions(process: Element) -> list[str]:
    count = 0
    for condition in process.iter(bpmn("conditionExpression")):
        if text := as_feel(condition.text or ""):
            condition.text = text
            condition.attrib.pop("language", None)
            count += 1
    return [_("Conditions were rewritten in Paraf's notation: %(n)s.", n=count)] if count else []
