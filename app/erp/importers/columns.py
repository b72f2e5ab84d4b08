"""Columns that several kinds of file share: their headers, and how their cells are read."""

import re
from collections.abc import Mapping, Sequence

from app.console.importing.reading import NO, YES, CellReader, Reading, number_in, option_in, read_flag
from app.console.importing.records import RecordImporter
from app.console.importing.table import Layout, Row
from app.erp.importers.programs import PROGRAMS
from app.erp.tax.rates import as_percent, rates_on, standard_code
from app.foundation.core import clock
from app.foundation.core.errors import Invalid
from app.foundation.core.formatting import format_list
from app.foundation.core.i18n import _, _l
from app.foundation.core.spelling import folded, number_readings
from app.foundation.crud.fields import Choice, Field, Flag
from app.foundation.sheets.cells import Cell, text_of

SKU = (
    "sku, kode barang, kode produk, kode item, item code, product code, item sku, no barang, nomor barang,"
    " item no, item number, part number, id barang, kd barang, kode brg, kd brg, kode sku,"
    " sku code, kode, code"
)
UNIT = "satuan barang, uom, unit of measure, sat, nama satuan, unit satuan, satuan hitung"
TAX = "kode pajak, tarif pajak, tax rate, tarif ppn, ppn, vat, vat rate"
STATUS = {
    "is_active": "status, is active, status aktif",
    "is_inactive": "non aktif, tidak aktif, inactive, suspended, dihentikan, diarsipkan, archived, archive",
}
INACTIVE = Flag("is_inactive", _l("Inactive"))


def read_tax(reading: Reading, field: Choice, cell: Cell) -> str | None:
    """A code or a name, yes or no, or a rate that only one code has."""
    if isinstance(cell, str):
        cell = re.sub(r"^(ppn|vat) *(?=[0-9])", "", cell, flags=re.IGNORECASE)
    if re.sub("[ -]", "", text_of(cell).lower()) in {*YES, *NO, "t"}:
        return standard_code(reading.actor) if read_flag(reading, field, cell) else None
    if not number_readings(text_of(cell)):
        return option_in(reading, field, text_of(cell))
    rate = number_in(reading, cell)
    percent = rate * 100 if rate < 1 and "%" not in text_of(cell) else rate
    rates = rates_on(clock.today(reading.actor.timezone), reading.actor.country)
    codes = [code for code, one in rates.items() if percent in (one.rate, as_percent(one.share_of_price))]
    if not percent or len(codes) == 1:
        return codes[0] if percent else None
    names = format_list(codes or list(rates))
    raise Invalid(_("“%(text)s” must be one of: %(options)s.", text=text_of(cell), options=names))


def _read_inactive(reading: Reading, field: Flag, cell: Cell) -> bool:
    """`Aktif` under `Non Aktif` is a state, and no yes."""
    is_state = folded(text_of(cell)).endswith(("aktif", "active"))
    return read_flag(reading, field, cell) != is_state


class MasterDataImporter(RecordImporter):
    """Records that can be inactive, and that other programs export."""

    programs = PROGRAMS
    extras: Sequence[Field] = (INACTIVE,)
    feeds = {"is_inactive": ["is_active"]}
    readers: Mapping[str, CellReader] = {"is_inactive": _read_inactive}

    def review(self, layout: Layout) -> None:
        """`Status` is as often the firm's own words, such as `VIP` or `Habis`."""
        layout.lenient.update(layout.headed("status"))

    def complete(self, reading: Reading, rows: Sequence[Row]) -> None:
        for row in (row for row in rows if "is_inactive" in row.values):
            is_active = not row.values.pop("is_inactive")
            if row.values.setdefault("is_active", is_active) != is_active:
                row.problems["is_inactive"] = _("Another column of this row says the opposite.")
