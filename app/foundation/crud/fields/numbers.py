import re
from dataclasses import KW_ONLY, dataclass
from decimal import Decimal
from typing import Any

from flask import g
from sqlalchemy import Column

from app.foundation.core.errors import Invalid
from app.foundation.core.formatting import format_money, format_number
from app.foundation.core.i18n import _, language
from app.foundation.core.money import LARGEST_AMOUNT, plain
from app.foundation.core.spelling import read_number
from app.foundation.crud.fields.base import Field, Source

_LONGEST_SPELLING = 40


@dataclass
class Number(Field):
    _: KW_ONLY
    places: int = 2
    positive: bool = False  # otherwise zero is allowed too
    signed: bool = False  # may be negative
    maximum: Decimal = LARGEST_AMOUNT
    unit: str = ""

    widget = "number"
    schema = {"type": "string", "format": "decimal", "example": "1250000.5"}
    numeric = True

    def learn(self, column: Column[Any]) -> None:
        super().learn(column)
        if precision := getattr(column.type, "precision", None):
            self.places = getattr(column.type, "scale", 0)
            self.maximum = min(self.maximum, Decimal(10 ** (precision - self.places) - 1))

    def convert(self, raw: Any, source: Source) -> Any:
        value = self.filter_value(raw, source)
        if (value < 0 and not self.signed) or (self.positive and not value):
            raise Invalid(
                _("This must be more than zero.") if self.positive else _("This cannot be negative.")
            )
        if abs(value) > self.maximum:
            raise Invalid(_("This cannot be more than %(limit)s.", limit=format_number(self.maximum)))
        if value != round(value, self.places):
            too_fine = _("Use at most %(places)s decimal places.", places=self.places)
            raise Invalid(too_fine if self.places else _("This must be a whole number."))
        return value or abs(value)

    def filter_value(self, raw: Any, source: Source) -> Decimal:
        value = None
        if isinstance(raw, str | int | float | Decimal) and len(text := str(raw)) <= _LONGEST_SPELLING:
            if source.typed:
                value = read_number(text, language())
            elif re.fullmatch(r"-?[0-9]+(\.[0-9]+)?(E[+-]?[0-9]{1,2})?", text, re.IGNORECASE):
                value = Decimal(text)
        if value is None:
            example = format_number(Decimal("1250000.5")) if source.typed else "1250000.5"
            raise Invalid(_("Enter a number such as %(example)s.", example=example))
        return value

    def to_input(self, value: Any) -> str:
        return "" if value is None else format_number(value)

    def to_json(self, value: Any) -> Any:
        return None if value is None else plain(value)

    def to_cell(self, value: Any, record: Any) -> Any:
        return Decimal(value)

    def show_stored(self, stored: Any, record: Any) -> str:
        return self.show(Decimal(stored), record)

    def show(self, value: Any, record: Any) -> str:
        return f"{format_number(value)} {self.unit}".strip().replace(" %", "%")


class Money(Number):
    """Shown in the record's own currency, or the tenant's if it has none."""

    def show(self, value: Any, record: Any) -> str:
        return format_money(value, getattr(record, "currency", None) or g.actor.currency)


@dataclass
class Integer(Number):
    _: KW_ONLY
    places: int = 0
    maximum: Decimal = Decimal(999_999_999)

    schema = {"type": "integer"}

    def convert(self, raw: Any, source: Source) -> int:
        return int(super().convert(raw, source))

    def filter_value(self, raw: Any, source: Source) -> Decimal:
        """Kept within what an integer column can be compared with."""
        value = super().filter_value(raw, source)
        if value != value.to_integral_value():
            raise Invalid(_("This must be a whole number."))
        bound = Decimal(2**31 if self.maximum < 2**31 else 2**63)
        return max(min(value, bound - 1), -bound)

    def to_json(self, value: Any) -> Any:
        return value
