"""A product's other units, from one cell or from pairs of columns, and amounts that are given in them."""

import re
from collections.abc import Mapping
from decimal import ROUND_HALF_UP, Decimal

from app.console.importing.reading import Reading, number_in
from app.console.importing.table import Layout, Row
from app.console.importing.trimming import is_figure
from app.erp.catalog.models import OtherUnit, Product
from app.erp.catalog.resources import PRODUCTS
from app.erp.catalog.units import ONE, OtherUnits, factors_of
from app.foundation.core.errors import Invalid
from app.foundation.core.formatting import format_list, format_number
from app.foundation.core.i18n import LazyText, _
from app.foundation.core.money import plain
from app.foundation.core.spelling import folded
from app.foundation.crud.fields import Field, Number, Source, Text
from app.foundation.sheets.cells import Cell, text_of

Stated = list[tuple[str, Decimal, str]]  # each unit, a number, and the unit that the number counts
_PLACES = range(2, 6)
_FACTOR = re.compile(r"(?<==) *([0-9][0-9.,]*)")
_PIECES = {"pcs", "pc", "piece", "buah", "bh", "biji", "botol", "btl", "sachet", "lembar"}
_PACKS = {"dus", "box", "karton", "ctn", "carton", "lusin", "kodi", "pak", "pack", "bal", "krat", "rim"}


def _pair(n: int) -> tuple[Field, Field]:
    return (
        Text(f"unit_{n}", LazyText(lambda: _("Unit %(n)s", n=n)), length=20),
        Number(f"ratio_{n}", LazyText(lambda: _("Base units in unit %(n)s", n=n)), places=6),
    )


EXTRAS = tuple(one for n in _PLACES for one in _pair(n))
FEEDS = {f"unit_{n}": ["other_units"] for n in _PLACES}
ALIASES = {f"unit_{n}": f"satuan {n}, sat {n}, uom {n}" for n in _PLACES} | {
    f"ratio_{n}": (
        f"rasio satuan {n}, rasio {n}, konversi satuan {n}, konversi {n}, isi satuan {n}, isi {n},"
        f" unit {n} ratio, ratio unit {n}, unit ratio {n}, conversion {n}"
    )
    for n in _PLACES
}
ALIASES["unit_2"] += ", satuan kedua, satuan besar, second unit"
ALIASES["unit_3"] += ", satuan ketiga, third unit"
ALIASES["ratio_2"] += ", rasio, konversi, isi, ratio, conversion"


class UnitsColumn(OtherUnits):
    """Holds what a row states and what is stored in one form, so that the two can be compared and shown."""

    def read(self, record: Product) -> Stated:
        return [(one["unit"], Decimal(one["factor"]), record.unit) for one in record.other_units or ()]

    def to_json(self, value: Stated) -> list[OtherUnit]:
        return [OtherUnit(unit=name, factor=plain(factor)) for name, factor, _base in value]

    def show(self, value: Stated, record: Product) -> str:  # type: ignore[override]
        return "; ".join(f"1 {name} = {format_number(factor)} {base}" for name, factor, base in value)


_DECLARED = {one.name: one for one in PRODUCTS.fields}
_STORED = _DECLARED["other_units"]
COLUMN = UnitsColumn(_STORED.name, _STORED.label, hint=_STORED.hint)


def read_units(reading: Reading, field: OtherUnits, cell: Cell) -> Stated:
    """Its numbers are in the file's style, whatever the person's language."""
    text = _FACTOR.sub(lambda found: plain(number_in(reading, found[1])), text_of(cell))
    return field.convert(text, Source())


def unit_among(factors: Mapping[str, Decimal], unit: str | None) -> str:
    """As the product spells it. No unit means the base unit, which is the first."""
    if unit is None or unit in factors:
        return unit or next(iter(factors))
    if (known := next((name for name in factors if folded(name) == folded(unit)), None)) is None:
        raise Invalid(
            _(
                "This product has no unit “%(unit)s”. Its units are %(units)s.",
                unit=unit,
                units=format_list(list(factors)),
            )
        )
    return known


def factor_among(factors: Mapping[str, Decimal], unit: str | None) -> Decimal:
    return factors[unit_among(factors, unit)]


def per_base_unit(layout: Layout, price: Decimal, factor: Decimal) -> Decimal:
    if (rounded := (price / factor).quantize(Decimal("0.01"), ROUND_HALF_UP)) * factor != price:
        layout.note(_("Calculated amounts are rounded to two decimals."))
    return rounded


def note_no_cost(products: str) -> str:
    return _(
        "This stock has no cost, so it is posted at no value, and selling it will show no cost of sales:"
        " %(products)s. To avoid that, add its purchase price to the file before you import it.",
        products=products,
    )


def refine(layout: Layout) -> None:
    """A column of numbers holds no units, whatever its header."""
    for name in ("unit", *FEEDS):
        if (column := layout.column_of(name)) is not None:
            cells = list(layout.cells(column))[:100]
            if sum(map(is_figure, cells)) * 2 > len(cells):
                layout.unmap(name)


def review(layout: Layout) -> None:
    for pair in ((f"unit_{n}", f"ratio_{n}") for n in _PLACES):
        if any(layout.column_of(name) is None for name in pair):
            layout.unmap(*pair)
    if (column := layout.column_of("other_units")) is not None:
        layout.worded.add(column)


def complete(reading: Reading, row: Row) -> None:
    """Moves the pairs of columns into `other_units`."""
    base = folded(row.values.get("unit", ""))
    for n in _PLACES:
        unit, ratio = row.values.pop(f"unit_{n}", None), row.values.pop(f"ratio_{n}", None)
        if unit is None:
            if ratio not in (None, 0, ONE):
                reading.leave_out(row, f"ratio_{n}", plain(ratio))
        elif not ratio:
            row.problems.setdefault(
                f"ratio_{n}", _("Say how many base units are in one %(unit)s.", unit=unit)
            )
        elif folded(unit) in _PIECES and base in _PACKS and ratio > 1:
            row.problems[f"ratio_{n}"] = _(
                "This would make 1 %(unit)s = %(n)s %(base)s. Put the smallest unit first.",
                unit=unit,
                n=format_number(ratio),
                base=row.values["unit"],
            )
        elif (folded(unit), ratio) != (base, ONE):
            row.values["other_units"] = [*row.values.get("other_units", ()), (unit, ratio, "")]
            reading.layout.note(_("Each ratio is read as a number of base units: with 12, 1 lusin = 12 pcs."))


def settle(row: Row) -> dict[str, Decimal]:
    """Counts the row's other units in its base unit. Gives all the factors that its product will have."""
    stored = row.record
    sketch = Product(
        unit=row.values.get("unit") or (stored.unit if stored else _DECLARED["unit"].default),
        other_units=stored.other_units if stored else None,
    )
    if "other_units" in row.values:
        COLUMN.write(sketch, row.values["other_units"])
        row.values["other_units"] = COLUMN.read(sketch)
    return factors_of(sketch)
