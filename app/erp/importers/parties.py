"""Suppliers and customers, whose lists hold more than Paraf has fields for."""

import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from app.console.importing.contacts import (
    EMAIL_HEADERS,
    PHONE_HEADERS,
    ContactImporter,
    FirstOf,
    read_first_email,
    read_first_phone,
)
from app.console.importing.notes import first_few
from app.console.importing.reading import Reading, UnknownWord, number_in, option_in
from app.console.importing.table import Layout, Row
from app.console.importing.trimming import is_figure
from app.erp.importers.columns import INACTIVE, STATUS, MasterDataImporter
from app.foundation.core.errors import Invalid
from app.foundation.core.i18n import _, _l, in_all_languages
from app.foundation.core.spelling import folded
from app.foundation.crud.fields import Choice, Field, Integer, Text
from app.foundation.sheets.cells import Cell, text_of

CONTACT = {
    "phone": PHONE_HEADERS,
    "other_phone": "telepon 2, telp 2, no telp 2, hp 2, no hp 2, phone 2",
    "email": EMAIL_HEADERS,
    "address": "alamat lengkap, full address, street",
    "postal_code": "zip, zip code, postcode, post code",
    "tax_id": "no npwp, nomor npwp, npwp nik, tin, tax number, nomor pajak",
    "payment_terms": "syarat pembayaran, payment terms, termin, terms, tempo, top, jatuh tempo",
    **STATUS,
}
_ROLES = {"customers": {"customer", "pelanggan"}, "suppliers": {"vendor", "supplier", "pemasok"}}
_ROLE_HEADERS = "type, tipe, jenis, contact type, tipe kontak, jenis kontak"


def _read_terms(reading: Reading, field: Integer, cell: Cell) -> Any:
    """`30`, `30 hari`, `Net 30`, or `COD`."""
    if isinstance(cell, str):
        days = re.sub("^(net|n|tempo|top|kredit)[ /]*| *(hari|hr|days?)$", "", cell.lower())
        cell = "0" if folded(days) in ("cod", "tunai", "cash", "cashondelivery") else days or cell
        if not is_figure(cell):
            raise UnknownWord(_("This must be a whole number."))
    return field.convert(number_in(reading, cell), reading.source)


def _read_city(reading: Reading, field: Choice, cell: Cell) -> str | None:
    """Other programs keep a city as free text, so their `Bandung` never says Kota or Kabupaten."""
    try:
        return option_in(reading, field, text_of(cell))
    except Invalid as problem:
        if reading.layout.program:
            raise UnknownWord(str(problem)) from None
        raise


def _words_of(field: Field) -> set[str]:
    options = field.options() if isinstance(field, Choice) else {}
    return {folded(one) for key, label in options.items() for one in (key, *in_all_languages(label).values())}


class PartyImporter(ContactImporter, MasterDataImporter):
    extras = (INACTIVE, Text("other_phone", _l("Second phone")))
    feeds = {**MasterDataImporter.feeds, "other_phone": ["phone"]}
    readers = {
        **MasterDataImporter.readers,
        "phone": read_first_phone,
        "email": read_first_email,
        "payment_terms": _read_terms,
        "city": _read_city,
    }

    def refine(self, layout: Layout) -> None:
        if (typed := layout.column_of("customer_type")) is not None:
            words = {folded(text_of(cell)) for cell in layout.cells(typed)}
            if words and words.isdisjoint(_words_of(layout.mapping[typed])):
                layout.unmap("customer_type")
        spare = (
            one for one in layout.headed(f"telepon, phone, {CONTACT['phone']}") if one not in layout.mapping
        )
        if layout.column_of("other_phone") is None and (column := next(spare, None)) is not None:
            layout.mapping[column] = self.mappable_named("other_phone")

    def review(self, layout: Layout) -> None:
        super().review(layout)
        self._keep_own_role(layout)
        loose = ("customer_type", "payment_terms", "city", "province", "phone")
        layout.lenient.update(column for column, one in layout.mapping.items() if one.name in loose)

    def _keep_own_role(self, layout: Layout) -> None:
        """A list of contacts may have suppliers, customers and staff together."""
        own = _ROLES[self.key]
        others = {"employee", "karyawan"}.union(*_ROLES.values()) - own
        for column in layout.headed(_ROLE_HEADERS):
            roles = {
                line.number: set(re.findall(r"\w+", text_of(line.at(column)).lower())) for line in layout.rows
            }
            known = own | others | {"other", "others", "lainnya", "dan", "and"}
            if not all(one <= known for one in roles.values()):
                continue
            layout.mapping.pop(column, None)
            if strangers := {number for number, one in roles.items() if one & others and not one & own}:
                layout.rows = [line for line in layout.rows if line.number not in strangers]
                layout.notes.append(
                    _(
                        "Left out as another kind of contact, going by “%(column)s”: row %(rows)s.",
                        column=layout.title(column),
                        rows=first_few([str(one) for one in sorted(strangers)]),
                    )
                )

    def complete(self, reading: Reading, rows: Sequence[Row]) -> None:
        for row in (row for row in rows if "other_phone" in row.values):
            rest = row.values.pop("other_phone")
            with suppress(Invalid):
                other = read_first_phone(reading, reading.layout.fields["phone"], rest)
                if row.values.setdefault("phone", FirstOf(other.value, "")).value == other.value:
                    rest = other.rest
            if rest:
                reading.leave_out(row, "other_phone", rest)
        super().complete(reading, rows)
