"""Suppliers and customers, whose lists hold more than Paraf has fields for."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from app.console.importing.importer import Row
from app.console.importing.layout import Layout
from app.console.importing.notes import first_few
from app.console.importing.reading import Reading, UnknownWord, identifier_in, number_in, option_in
from app.console.importing.records import RecordImporter
from app.console.importing.trimming import is_figure
from app.erp.importers.columns import INACTIVE, STATUS, MasterDataImporter
from app.foundation.core.errors import Invalid
from app.foundation.core.i18n import _, _l, in_all_languages
from app.foundation.core.spelling import folded
from app.foundation.crud.fields import Choice, Field, Integer, Text
from app.foundation.sheets.cells import Cell, text_of

CONTACT = {
    "phone": (
        "nomor telepon, no telepon, no telp, telp, tlp, no tlp, telpon, no telpon, phone number, telephone,"
        " telepon 1, telp 1, phone 1, telp hp, no telp hp, telepon hp, no hp, nomor hp, hp, hp wa, no hp wa,"
        " handphone, no handphone, ponsel, mobile, mobile phone, whatsapp, no whatsapp, no wa, wa"
    ),
    "other_phone": "telepon 2, telp 2, no telp 2, hp 2, no hp 2, phone 2",
    "email": "alamat email, email address, surel",
    "address": "alamat lengkap, full address, street",
    "postal_code": "zip, zip code, postcode, post code",
    "tax_id": "no npwp, nomor npwp, npwp nik, tin, tax number, nomor pajak",
    "payment_terms": "syarat pembayaran, payment terms, termin, terms, tempo, top, jatuh tempo",
    **STATUS,
}
_ROLES = {"customers": {"customer", "pelanggan"}, "suppliers": {"vendor", "supplier", "pemasok"}}
_ROLE_HEADERS = "type, tipe, jenis, contact type, tipe kontak, jenis kontak"
_PHONE = re.compile(r"(?:\(?\+)?\(?(?:0[0-9]{2,3}\)? ?/ ?)?[0-9][0-9 \xa0().\u2010-\u2015-]*[0-9]")
_NEXT_PHONE = re.compile(r"[ -]+(?=\(?0|62)")
_LONGEST_PHONES = 200
_EMAIL = re.compile(r"[^\s;,/<>()]+@[^\s;,/<>()]+")
_BETWEEN = " \n\t;,/|&-"


@dataclass(frozen=True)
class _First:
    """The value that a cell gives, and the rest of its text."""

    value: str
    rest: str


def _first(value: str, text: str, start: int, end: int) -> _First:
    rest = " ".join(f"{text[:start].strip(_BETWEEN)} {text[end:].strip(_BETWEEN)}".split())
    return _First(value, rest if folded(rest) else "")


def read_first_phone(reading: Reading, field: Field, cell: Cell) -> _First:
    """Letters and a second number are cut off first, or they would be taken for more digits."""
    text = identifier_in(cell)
    for run in _PHONE.finditer(text[:_LONGEST_PHONES]):
        with suppress(Invalid):
            return _first(field.parse(run[0], reading.source), text, *run.span())
        for gap in _NEXT_PHONE.finditer(run[0]):  # two with only a space between them
            with suppress(Invalid):
                field.parse(run[0][gap.end() :], reading.source)
                value = field.parse(run[0][: gap.start()], reading.source)
                return _first(value, text, run.start(), run.start() + gap.start())
    problem = Invalid if re.search("[1-9]", text) else UnknownWord
    raise problem(_("Enter a phone number such as 0812 3456 7890 or +62 21 555 0123."))


def _read_first_email(reading: Reading, field: Field, cell: Cell) -> _First:
    text = text_of(cell)
    if len(text) > 500 or not (found := _EMAIL.search(text)) or text.count("@") == 1:
        return _First(field.parse(text, reading.source), "")
    if folded(text[: found.start()]):  # a space inside the first address
        return _First(field.parse(text, reading.source), "")
    return _first(field.parse(found[0], reading.source), text, *found.span())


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


class ContactImporter(RecordImporter):
    """A record has one phone and one email. A cell with more gives its first, and a note has the rest."""

    def complete(self, reading: Reading, rows: Sequence[Row]) -> None:
        super().complete(reading, rows)
        for row in rows:
            for name, cell in row.values.items():
                if isinstance(cell, _First):
                    row.values[name] = cell.value
                    if cell.rest:
                        reading.leave_out(row, name, cell.rest)


class PartyImporter(ContactImporter, MasterDataImporter):
    extras = (INACTIVE, Text("other_phone", _l("Second phone")))
    feeds = {**MasterDataImporter.feeds, "other_phone": ["phone"]}
    readers = {
        **MasterDataImporter.readers,
        "phone": read_first_phone,
        "email": _read_first_email,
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
                if row.values.setdefault("phone", _First(other.value, "")).value == other.value:
                    rest = other.rest
            if rest:
                reading.leave_out(row, "other_phone", rest)
        super().complete(reading, rows)
