from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from app.core.i18n import _l
from app.workflow.errors import FlowError


@dataclass(frozen=True)
class Function:
    takes: tuple[type, ...]
    run: Callable[..., Any]


def _date(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise FlowError(_l("“%(text)s” is not a date such as 2026-08-17.", text=text)) from None


def _list_contains(items: list[Any], wanted: Any) -> bool:
    # Python takes True for 1; FEEL does not.
    return any(type(item) is type(wanted) and item == wanted for item in items)


FUNCTIONS = {
    "abs": Function((Decimal,), Decimal.copy_abs),
    "contains": Function((str, str), lambda text, part: part in text),
    "count": Function((list,), lambda items: Decimal(len(items))),
    "date": Function((str,), _date),
    "ends with": Function((str, str), str.endswith),
    "list contains": Function((list, object), _list_contains),
    "lower case": Function((str,), str.lower),
    "starts with": Function((str, str), str.startswith),
    "upper case": Function((str,), str.upper),
}
