from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from app.flows.bpmn.errors import FlowError
from app.foundation.core.i18n import _l


@dataclass(frozen=True)
class Function:
    takes: tuple[type, ...]  # `object` takes null too; any other null makes the result null
    run: Callable[..., Any]
    gives: type = bool


def _date(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise FlowError(_l("“%(text)s” is not a date such as 2026-08-17.", text=text)) from None


def same(left: object, right: object) -> bool:
    """Python takes True for 1; FEEL does not."""
    if isinstance(left, list) and isinstance(right, list):
        return len(left) == len(right) and all(map(same, left, right))
    return type(left) is type(right) and left == right


def _list_contains(items: list[object], wanted: object) -> bool:
    return any(same(item, wanted) for item in items)


FUNCTIONS = {
    "abs": Function((Decimal,), Decimal.copy_abs, Decimal),
    "contains": Function((str, str), lambda text, part: part in text),
    "count": Function((list,), lambda items: Decimal(len(items)), Decimal),
    "date": Function((str,), _date, date),
    "ends with": Function((str, str), str.endswith),
    "list contains": Function((list, object), _list_contains),
    "lower case": Function((str,), str.lower, str),
    "starts with": Function((str, str), str.startswith),
    "upper case": Function((str,), str.upper, str),
}
