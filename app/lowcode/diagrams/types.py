"""What a column's type and default become."""

import re
from collections.abc import Mapping
from datetime import date, datetime
from decimal import Decimal

from app.foundation.core.i18n import _
from app.foundation.core.spelling import folded
from app.lowcode.diagrams.design import NOW, TEXTS, Slot
from app.lowcode.diagrams.diagram import Column, Unreadable
from app.lowcode.diagrams.names import snake

_SPELLINGS = {
    "text": (
        "varchar string char character nvarchar nchar charactervarying citext str uuid guid time url phone"
    ),
    "longtext": "text longtext mediumtext tinytext ntext json jsonb clob",
    "email": "email",
    "integer": "int integer smallint tinyint mediumint int2 int4 serial year",
    "bigint": "bigint int8 long bigserial",
    "number": "decimal numeric number float double doubleprecision real float4 float8",
    "money": "money currency",
    "flag": "bool boolean bit",
    "day": "date",
    "moment": "timestamp timestamptz datetime datetime2 timestampwithtimezone timestampwithouttimezone",
    "choice": "enum",
}
_KINDS = {spelling: kind for kind, spellings in _SPELLINGS.items() for spelling in spellings.split()}
_MONEY = {
    "amount", "price", "total", "subtotal", "cost", "fee", "balance", "debit", "credit", "salary", "budget",
    "harga", "biaya", "nominal", "nilai", "saldo", "gaji",
}  # fmt: skip
_MEASURES = {
    "day", "days", "hour", "hours", "weight", "kg", "km", "qty", "percent", "pct", "rate", "points", "score",
    "hari", "jam", "berat", "persen",
}  # fmt: skip
_SECRET = re.compile(
    r"(^|_)(password|secret)(_|$)|(^|_)(npwp|nik|tin|tax_id|bank_account|account_number|rekening)$"
)
_QUOTED_TYPE = re.compile(
    r"([a-z ]+?) ?(?:\(([0-9, ]+)\))?(?: unsigned|( with(?:out)? time zone))?", re.IGNORECASE
)
_NOW = {"now", "currenttimestamp", "currentdate", "today", "getdate"}
LONGEST_TEXT, MOST_CHOICES = 4000, 200


def _sizes(column: Column) -> list[int]:
    if not all(re.fullmatch("[0-9]{1,9}|max", one, re.IGNORECASE) for one in column.arguments):
        raise Unreadable(column.line, _("The size of “%(name)s” must be a whole number.", name=column.name))
    return [int(one) for one in column.arguments if one.isdigit()]


def _choices(column: Column, enums: Mapping[str, list[str]]) -> list[str]:
    """From an enum of that name, from the type's brackets, or from a note that is nothing but a list."""
    listed = re.split(r" *[,|] *", column.note.strip())
    in_note = listed if len(listed) > 1 and all(0 < len(one.split()) <= 3 for one in listed) else []
    choices = list(dict.fromkeys(filter(None, enums.get(column.type) or column.arguments or in_note)))
    if len(choices) > MOST_CHOICES or any(len(one) > 100 for one in choices):
        raise Unreadable(
            column.line, _("An enum can have %(n)s values, of 100 characters at most.", n=MOST_CHOICES)
        )
    return choices


def _shape_number(slot: Slot, column: Column) -> None:
    sizes, words = _sizes(column), set(snake(column.name).split("_"))
    is_roomy = folded(column.type) in ("decimal", "numeric", "number") and (sizes or [18])[0] >= 8
    is_money = slot.kind == "money" or bool(is_roomy and words & _MONEY and not words & _MEASURES)
    slot.size, slot.places = (*sizes, 0)[:2] if sizes else (18, 2 if is_money else 4)
    if not slot.places < slot.size <= 38 or slot.places > 8:
        raise Unreadable(column.line, _("A number can have 38 digits, of which 8 at most are decimals."))
    slot.kind = "money" if is_money and slot.places <= 2 else "number"


def shape(slot: Slot, column: Column, enums: Mapping[str, list[str]]) -> None:
    if column.type not in enums and (quoted := _QUOTED_TYPE.fullmatch(column.type)):
        column.type = quoted[1] + (quoted[3] or "")
        column.arguments = quoted[2].replace(" ", "").split(",") if quoted[2] else column.arguments
    kind = "choice" if column.type in enums else _KINDS.get(folded(column.type) or "string")
    if kind is None or column.type.endswith("[]"):
        raise Unreadable(
            column.line,
            _(
                "The type “%(type)s” is not known. Use one of: %(options)s.",
                type=column.type[:40],
                options="varchar, text, integer, decimal, money, boolean, date, timestamp, enum",
            ),
        )
    slot.kind = "email" if kind == "text" and snake(column.name) == "email" else kind
    if kind == "choice":
        slot.choices, slot.size = _choices(column, enums), 100
        slot.kind = "choice" if slot.choices else "text"
        slot.hint = "" if slot.choices and not (column.type in enums or column.arguments) else slot.hint
    elif kind in ("number", "money"):
        _shape_number(slot, column)
    elif kind in TEXTS:
        slot.size = min(
            max([*_sizes(column), LONGEST_TEXT if kind == "longtext" else 200][0], 1), LONGEST_TEXT
        )
        slot.is_secret = kind == "text" and not slot.unique and bool(_SECRET.search(snake(column.name)))


def _is_number(slot: Slot, text: str) -> bool:
    digits = {"integer": 9, "bigint": 18}.get(slot.kind, min(slot.size - slot.places, 15))
    return bool(re.fullmatch(rf"-?[0-9]{{1,{digits}}}(\.[0-9]{{1,9}})?", text)) and Decimal(text) == round(
        Decimal(text), slot.places
    )


def default_for(slot: Slot, text: str) -> str | None:
    """In one spelling; None if it does not fit the column."""
    if slot.kind in ("day", "moment"):
        try:
            return (
                NOW
                if folded(text) in _NOW
                else (date if slot.kind == "day" else datetime).fromisoformat(text).isoformat()
            )
        except ValueError:
            return None
    if slot.kind == "flag":
        return {"true": "true", "1": "true", "false": "false", "0": "false"}.get(text.lower())
    if slot.kind == "choice":
        return next((one for one in slot.choices if one.lower() == text.lower()), None)
    if slot.kind in TEXTS:
        return text if 0 < len(text) <= slot.size and not (slot.is_secret or text.endswith("()")) else None
    return text if slot.kind != "reference" and _is_number(slot, text) else None
