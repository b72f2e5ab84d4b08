"""Weights and sizes, which Paraf keeps in kilograms and centimetres whatever a file has."""

import re
from collections.abc import Mapping
from decimal import ROUND_HALF_UP, Decimal
from statistics import median_high, median_low
from typing import NamedTuple

from app.console.importing.programs import folded_list
from app.console.importing.reading import Reading, number_in
from app.console.importing.table import Layout, Row
from app.console.importing.trimming import figure_in
from app.foundation.core.errors import Invalid
from app.foundation.core.i18n import _, _l
from app.foundation.core.spelling import folded, number_readings
from app.foundation.crud.fields import Field, Number, Text
from app.foundation.sheets.cells import Cell, Formatted, text_of

Units = Mapping[str, Decimal]


def _units(sizes: Mapping[str, str]) -> Units:
    return {word: Decimal(size) for size, words in sizes.items() for word in folded_list(words)}


_KILOGRAMS = _units(
    {
        "1": "kg, kgs, kilo, kilogram, kilograms",
        "0.001": "g, gr, gm, grm, gram, grams",
        "0.000001": "mg, miligram",
        "0.1": "ons",  # the Indonesian one, which is no ounce
        "100": "kuintal, kwintal",
        "1000": "ton",
        "0.45359237": "lb, lbs",
        "0.028349523125": "oz",
    }
)
_CENTIMETRES = _units(
    {
        "1": "cm, sentimeter, centimeter",
        "0.1": "mm, milimeter, millimeter",
        "100": "m, meter, mtr",
        "2.54": "in, inch, inci, inches",
    }
)
_SIDES = ("length", "width", "height")
_HEADERS = {
    "weight": "berat, weight, berat barang, berat produk, bobot, berat bersih, net weight, product weight",
    "dimensions": "dimensi, dimensions, dimension, dimensi pxlxt, ukuran pxlxt, pxlxt, ukuran, size",
    "length": "panjang, length",
    "width": "lebar, width",
    "height": "tinggi, height",
}
_WORDED = re.compile(r"(.*?[0-9]) *([a-z]+)\.?", re.IGNORECASE)
_LIGHTEST_IN_GRAMS = 100

EXTRAS = (
    Number("weight_grams", _l("Weight in grams"), places=3),
    Text("weight_unit", _l("Unit of weight")),
    Number("length", _l("Length"), places=3),
    Number("width", _l("Width"), places=3),
    Number("height", _l("Height"), places=3),
    Text("size_unit", _l("Unit of size")),
)
FEEDS = {"weight_grams": ["weight"], **{side: ["dimensions"] for side in _SIDES}}


def _units_of(name: str) -> Units:
    return _KILOGRAMS if name.startswith("weight") else _CENTIMETRES


def _with_units(name: str) -> list[tuple[str, str]]:
    """Each header of a field, alone and with each unit after it."""
    return [
        (header + (unit and link + unit), unit)
        for header in folded_list(_HEADERS[name])
        for unit in ("", *_units_of(name))
        for link in ("", "dalam", "in")
    ]


_HEADER_UNITS = {header: unit for name in _HEADERS for header, unit in _with_units(name)}
ALIASES = {
    **{name: ",".join(dict(_with_units(name))) for name in _HEADERS},
    "weight_unit": "satuan berat, unit berat, weight unit",
    "size_unit": "satuan dimensi, satuan ukuran, dimension unit",
}


class Measure(NamedTuple):
    number: Decimal
    unit: str  # empty if its cell names none


def _known_unit(word: str, units: Units) -> str:
    if folded(word) not in units:
        example = "kg, gram, ons" if units is _KILOGRAMS else "cm, mm, m"
        raise Invalid(_("“%(text)s” is not a unit such as %(units)s.", text=word[:60], units=example))
    return folded(word)


def read_measure(reading: Reading, field: Field, cell: Cell) -> Measure:
    text = text_of(cell)
    if text.endswith("%"):
        raise Invalid(_("“%(text)s” is a percentage, and this is not one.", text=text[:60]))
    if len(text) < 60 and (worded := _WORDED.fullmatch(text)):
        number = number_in(reading, cell if isinstance(cell, Formatted) else worded[1])
        return Measure(number, _known_unit(worded[2], _units_of(field.name)))
    return Measure(number_in(reading, cell), "")


def _sides_in(cell: Cell) -> list[str]:
    return [one.strip() for one in re.split("[x×*]", text_of(cell).lower())]


def _read_sides(reading: Reading, field: Field, cell: Cell) -> list[Measure]:
    """In `30 x 20 x 10 mm` the last unit is that of all three."""
    if len(parts := _sides_in(cell)) != len(_SIDES):
        raise Invalid(_("Enter length, width and height, such as 30 x 20 x 10."))
    sides = [read_measure(reading, field, one) for one in parts]
    return [Measure(one.number, one.unit or sides[-1].unit) for one in sides]


def _read_unit(reading: Reading, field: Field, cell: Cell) -> str:
    return _known_unit(text_of(cell), _units_of(field.name))


READERS = {
    **dict.fromkeys(("weight", "weight_grams", *_SIDES), read_measure),
    **dict.fromkeys(("weight_unit", "size_unit"), _read_unit),
    "dimensions": _read_sides,
}


def _unit_in_header(layout: Layout, column: int) -> str:
    """Also of a header that is not known, and was mapped by hand."""
    heading, units = layout.heading(column), _units_of(layout.mapping[column].name)
    words = [_HEADER_UNITS.get(folded(heading), ""), *re.findall("[a-z]+", heading.lower())[:0:-1]]
    return next((word for word in words if word in units), "")


def _is_clear(text: str) -> bool:
    return len(set(number_readings(text).values())) == 1


def refine(layout: Layout) -> None:
    """Weights that are mostly in the hundreds are grams. `Ukuran` may be S, M and L."""
    if (column := layout.column_of("weight")) is not None and not _unit_in_header(layout, column):
        # `1.250` is left out, as it may yet turn out to be one and a quarter.
        clear = (cell for cell in layout.cells(column) if not isinstance(cell, str) or _is_clear(cell))
        figures = [figure for cell in clear if (figure := figure_in(cell))]
        middle = median_high if all(one == int(one) for one in figures) else median_low
        if figures and middle(figures) >= _LIGHTEST_IN_GRAMS and layout.column_of("weight_grams") is None:
            layout.mapping[column] = EXTRAS[0]
    for column in layout.headed("ukuran, size"):
        is_size = all(len(_sides_in(cell)) == len(_SIDES) for cell in layout.cells(column) if cell != "-")
        if column == layout.column_of("dimensions") and not is_size:
            layout.unmap("dimensions")


def review(layout: Layout) -> None:
    if any(layout.column_of(side) is None for side in _SIDES):
        layout.unmap(*_SIDES)
    for twins in (("weight", "weight_grams"), ("dimensions", "length")):
        if all(layout.column_of(name) is not None for name in twins):
            layout.unmap(*(_SIDES if twins[1] in _SIDES else twins[1:]))
    layout.worded.update(column for column, one in layout.mapping.items() if one.name in READERS)


def _converted(reading: Reading, name: str, measure: Measure, in_row: str, places: int) -> Decimal:
    """The cell's own unit counts first, then its row's, then its header's."""
    layout, column = reading.layout, reading.layout.column_of(name) or 0
    if name not in reading.known:
        reading.known[name] = _unit_in_header(layout, column)
    if not (unit := measure.unit or in_row or reading.known[name]):
        unit = {"weight": "kg", "weight_grams": "gram"}.get(name, "cm")
        if f"{name} noted" not in reading.known:
            reading.known[f"{name} noted"] = True
            reading.layout.note(
                _(
                    "“%(column)s” names no unit, so it is read in %(unit)s. If that is wrong, put the unit in"
                    " the header, as in “%(column)s (%(other)s)”.",
                    column=layout.title(column),
                    unit=unit,
                    other={"kg": "gram", "gram": "kg", "cm": "mm"}[unit],
                )
            )
    if unit == "ons":
        reading.layout.note(_("An ons is read as 100 grams."))
    exact = measure.number * _units_of(name)[unit]
    if abs(exact) > 10**15:
        return exact  # for its field to refuse
    if (rounded := exact.quantize(Decimal(10) ** -places, ROUND_HALF_UP)) != exact:
        reading.layout.note(_("Weights are rounded to a gram, and sizes to a tenth of a millimetre."))
    return rounded


def complete(reading: Reading, row: Row) -> None:
    values, fields = row.values, reading.layout.fields
    weight_unit, size_unit = values.pop("weight_unit", ""), values.pop("size_unit", "")
    name = "weight_grams" if "weight_grams" in values else "weight"
    try:
        if name in values:
            kilograms = _converted(reading, name, values.pop(name), weight_unit, 3)
            values["weight"] = fields["weight"].convert(kilograms, reading.source)
        name = "dimensions" if "dimensions" in values else "length"
        sides = [("dimensions", one) for one in values.pop("dimensions", ())]
        sides += [(side, values.pop(side)) for side in _SIDES if side in values]
        if len(sides) == len(_SIDES) and all(one.number for _side, one in sides):
            sizes = (_converted(reading, side, one, size_unit, 2) for side, one in sides)
            given = dict(zip(_SIDES, sizes, strict=True))
            values["dimensions"] = fields["dimensions"].convert(given, reading.source)
        elif any(one.number for _side, one in sides):  # zeros are how exports say that there is no size
            reading.leave_out(row, name, " x ".join(text_of(one.number) for _side, one in sides))
    except Invalid as problem:
        row.problems[name] = str(problem)
