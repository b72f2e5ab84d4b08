"""Conditions in Java's expression language, as Camunda 7, Flowable and Activiti write them, in FEEL."""

import re

from app.flows.bpmn import feel
from app.flows.bpmn.errors import FlowError
from app.flows.bpmn.foreign.losses import Loss, loss_at
from app.flows.bpmn.foreign.markup import shortened
from app.flows.bpmn.foreign.processes import bpmn
from app.flows.bpmn.xml import Element
from app.foundation.core.i18n import _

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
# Modellers write these as the file's language, whatever its conditions are in.
_BOILERPLATE = re.compile("xpath|xhtml", re.IGNORECASE)
_SCRIPT = re.compile("script|groovy|python|ruby", re.IGNORECASE)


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
    # Java's `+` reads texts as numbers, and FEEL's joins them.
    if re.search(r'""\)* \+ | \+ \(*""', re.sub(_STRING, '""', text)):
        return None
    try:
        feel.parse_expression(text)
    except FlowError:
        return None
    return text


def is_foreign_language(language: str) -> bool:
    return bool(language.strip()) and "feel" not in language.lower()


def _depends_on_empties(text: str) -> bool:
    """Java takes an empty value for false or zero, so a negation or a sum can come out true there."""
    without_strings = re.sub(_STRING, '""', text)
    return bool(re.search(r"\bnot\(| [-+*/] |-[A-Za-z_(]", without_strings))


def translate_conditions(process: Element) -> tuple[list[str], list[Loss]]:
    """A condition in any other language is marked as such, so that it is not taken for FEEL."""
    count, losses = 0, []
    root = process.getparent()
    inherited = root.get("expressionLanguage", "")
    if not is_foreign_language(inherited) or _BOILERPLATE.search(inherited):
        inherited = ""
    else:
        del root.attrib["expressionLanguage"]
    for condition in process.iter(bpmn("conditionExpression")):
        written, language = condition.text or "", condition.get("language", "")
        if not _SCRIPT.search(language) and (text := as_feel(written)):
            condition.text = text
            condition.attrib.pop("language", None)
            count += 1
            if _depends_on_empties(text):
                what = _(
                    "how “%(old)s” treats an empty answer. Check that “%(new)s” takes the right path then",
                    old=shortened(written, 200),
                    new=shortened(text, 200),
                )
                losses.append(loss_at(condition.getparent(), what))
        elif inherited and not language:
            condition.set("language", inherited)
    changes = [_("Conditions were rewritten in Paraf's notation: %(n)s.", n=count)] if count else []
    return changes, losses
