"""The units in which a product is bought and sold, besides the base unit that its stock is counted in."""

import re
from decimal import Decimal

from app.erp.catalog.models import OtherUnit, Product
from app.foundation.core.errors import Invalid
from app.foundation.core.formatting import format_number
from app.foundation.core.i18n import _
from app.foundation.core.money import plain
from app.foundation.crud.fields import Field, Number, Source, Text

MOST_UNITS = 10
ONE = Decimal(1)
_NAME = Text("unit", "", required=True, length=20)
_FACTOR = Number("factor", "", required=True, positive=True, places=6, maximum=Decimal(1_000_000))
_TYPED = re.compile(r"(?:1\s+)?([^=]+?)\s*=\s*([0-9][0-9.,]*)\s*([^=]*)")


def unit_key(name: str | None) -> str:
    """Case and spacing do not make another unit."""
    return " ".join((name or "").lower().split())


def factors_of(product: Product) -> dict[str, Decimal]:
    """By name, the base unit first."""
    return {product.unit: ONE} | {one["unit"]: Decimal(one["factor"]) for one in product.other_units or ()}


def factor_for(product: Product, unit: str | None) -> Decimal | None:
    """No unit means the base unit. None if the product does not know this one."""
    wanted = unit_key(unit or product.unit)
    return next((factor for name, factor in factors_of(product).items() if unit_key(name) == wanted), None)


class OtherUnits(Field):
    """Typed as `1 lusin = 12 pcs; 1 karton = 12 lusin`, and stored with each factor in the base unit."""

    schema = {
        "type": "array",
        "maxItems": MOST_UNITS,
        "items": {"type": "object", "properties": {"unit": {"type": "string"}, "factor": Number.schema}},
    }

    def convert(self, raw: object, source: Source) -> list[tuple[str, Decimal, str]]:
        """Each unit, a number, and the unit that the number counts, if it is named."""
        parts = (
            [one.strip() for one in re.split(r"[;\n]", raw) if one.strip()] if isinstance(raw, str) else raw
        )
        if not isinstance(parts, list):
            raise _unreadable()
        if len(parts) > MOST_UNITS:
            raise Invalid(_("A product can have at most %(n)s other units.", n=MOST_UNITS))
        return [_read(part, source) for part in parts]

    def write(self, record: Product, value: list[tuple[str, Decimal, str]] | None) -> None:
        known, stored = {unit_key(record.unit): ONE}, []
        for name, number, counted_in in value or ():
            if unit_key(name) in known:
                raise self._problem(_("“%(unit)s” is given twice, or is the base unit.", unit=name))
            if unit_key(counted_in or record.unit) not in known:
                message = _(
                    "“%(unit)s” is neither the base unit, %(base)s, nor a unit given before it.",
                    unit=counted_in,
                    base=record.unit,
                )
                raise self._problem(message)
            try:
                factor = _FACTOR.parse(number * known[unit_key(counted_in or record.unit)], Source())
            except Invalid as problem:
                raise self._problem(f"{name}: {problem}") from None
            known[unit_key(name)] = factor
            stored.append(OtherUnit(unit=name, factor=plain(factor)))
        record.other_units = stored or None

    def _problem(self, message: str) -> Invalid:
        return Invalid(f"{self.label}: {message}", {self.name: message})

    def filter_value(self, raw: object, source: Source) -> object:
        raise Invalid(_("This field cannot be filtered."))

    def to_input(self, value: list[OtherUnit] | None) -> str:
        return "; ".join(f"1 {one['unit']} = {format_number(Decimal(one['factor']))}" for one in value or ())

    def to_cell(self, value: list[OtherUnit], record: Product) -> str:
        return "; ".join(f"1 {one['unit']} = {_beyond_doubt(one['factor'])} {record.unit}" for one in value)

    def show(self, value: list[OtherUnit], record: Product) -> str:
        return "; ".join(f"{self.to_input([one])} {record.unit}" for one in value)


def _beyond_doubt(factor: str) -> str:
    """An import would have to ask whether `1.125` is over a thousand. `1.1250` is not."""
    return f"{factor}0" if re.fullmatch(r"[1-9][0-9]{0,2}\.[0-9]{3}", factor) else factor


def _unreadable() -> Invalid:
    return Invalid(_("Write each unit like this: 1 lusin = 12 pcs; 1 karton = 12 lusin."))


def _read(part: object, source: Source) -> tuple[str, Decimal, str]:
    if isinstance(part, dict) and part.keys() == {"unit", "factor"}:
        name, number, counted_in = part["unit"], part["factor"], ""
    elif isinstance(part, str) and len(part) <= 100 and (typed := _TYPED.fullmatch(part)):
        name, number, counted_in = typed.groups()
    else:
        raise _unreadable()
    name = _NAME.parse(name, source)
    if re.match(r"[0-9.,]+\s", name) or re.search("[=;]", name):  # "2 lusin = 24 pcs" names no unit "2 lusin"
        raise _unreadable()
    return name, _FACTOR.parse(number, source), counted_in
