"""Phones and emails, of which a cell often holds several."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

from app.console.importing.reading import Reading, UnknownWord, identifier_in
from app.console.importing.records import RecordImporter
from app.console.importing.table import Row
from app.foundation.core.errors import Invalid
from app.foundation.core.i18n import _
from app.foundation.core.spelling import folded
from app.foundation.crud.fields import Field
from app.foundation.sheets.cells import Cell, text_of

PHONE_HEADERS = (
    "nomor telepon, no telepon, no telp, telp, tlp, no tlp, telpon, no telpon, phone number, telephone,"
    " telepon 1, telp 1, phone 1, telp hp, no telp hp, telepon hp, no hp, nomor hp, hp, hp wa, no hp wa,"
    " handphone, no handphone, ponsel, mobile, mobile phone, whatsapp, no whatsapp, no wa, wa"
)
EMAIL_HEADERS = "alamat email, email address, surel"
_PHONE = re.compile(r"(?:\(?\+)?\(?(?:0[0-9]{2,3}\)? ?/ ?)?[0-9][0-9 \xa0().\u2010-\u2015-]*[0-9]")
_NEXT_PHONE = re.compile(r"[ -]+(?=\(?0|62)")
_LONGEST_PHONES = 200
_EMAIL = re.compile(r"[^\s;,/<>()]+@[^\s;,/<>()]+")
_BETWEEN = " \n\t;,/|&-"


@dataclass(frozen=True)
class FirstOf:
    """The value that a cell gives, and the rest of its text."""

    value: str
    rest: str


def _first(value: str, text: str, start: int, end: int) -> FirstOf:
    rest = " ".join(f"{text[:start].strip(_BETWEEN)} {text[end:].strip(_BETWEEN)}".split())
    return FirstOf(value, rest if folded(rest) else "")


def read_first_phone(reading: Reading, field: Field, cell: Cell) -> FirstOf:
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


def read_first_email(reading: Reading, field: Field, cell: Cell) -> FirstOf:
    text = text_of(cell)
    if len(text) > 500 or not (found := _EMAIL.search(text)) or text.count("@") == 1:
        return FirstOf(field.parse(text, reading.source), "")
    if folded(text[: found.start()]):  # a space inside the first address
        return FirstOf(field.parse(text, reading.source), "")
    return _first(field.parse(found[0], reading.source), text, *found.span())


class ContactImporter(RecordImporter):
    """A record has one phone and one email. A cell with more gives its first, and a note has the rest."""

    def complete(self, reading: Reading, rows: Sequence[Row]) -> None:
        super().complete(reading, rows)
        for row in rows:
            for name, cell in row.values.items():
                if isinstance(cell, FirstOf):
                    row.values[name] = cell.value
                    if cell.rest:
                        reading.leave_out(row, name, cell.rest)
