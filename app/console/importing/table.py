"""The table that was found in a file, and one of its rows on its way in."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from xlsxwriter.utility import xl_col_to_name

from app.console.importing.programs import Program, folded_list
from app.foundation.core.errors import Refusal
from app.foundation.core.spelling import folded
from app.foundation.crud.fields import Field
from app.foundation.sheets.cells import Cell, Line, Sheet, text_of

CREATE, UPDATE, KEEP = "create", "update", "keep"
# A remark in brackets may be dropped only if it cannot change what the numbers mean, as "(gram)" would.
HARMLESS = re.compile(
    r"[(\[]\s*(rp\.?|idr|php|₱|%|wajib|opsional|required|optional|hari|days"
    r"|do not edit|jangan diubah|yes/no|ya/tidak|y/[nt])\s*[)\]]",
    re.IGNORECASE,
)


@dataclass
class Options:
    """What the person has settled. Whatever is None is worked out from the file."""

    sheet: str | None = None
    header_row: int | None = None
    columns: list[str] | None = None  # a field's name for each column; empty to leave it out
    numbers: str | None = None
    dates: str | None = None
    skip_failed: bool = False


@dataclass
class Layout:
    sheet: Sheet
    header: Line | None
    mapping: dict[int, Field]
    rows: list[Line] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)  # nothing is imported until these are settled
    fields: dict[str, Field] = field(default_factory=dict)  # all that a record has, mapped or not
    program: Program | None = None  # whose export this is
    lenient: set[int] = field(default_factory=set)  # columns in which an unknown word does not cost the row
    worded: set[int] = field(default_factory=set)  # columns with numbers among words, as `1,5 kg`
    left_out: dict[int, list[tuple[int, str]]] = field(default_factory=dict)  # by column: a row and its text

    @property
    def width(self) -> int:
        return max(len(line.cells) for line in (*filter(None, [self.header]), *self.rows[:200], Line(0, ())))

    def column_of(self, name: str | None) -> int | None:
        return next((column for column, one in self.mapping.items() if one.name == name), None)

    def heading(self, column: int) -> str:
        return text_of(self.header.at(column)) if self.header else ""

    def title(self, column: int) -> str:
        return self.heading(column) or xl_col_to_name(column)

    def cells(self, column: int) -> Iterator[Cell]:
        return (cell for line in self.rows if (cell := line.at(column)) != "")

    def is_filled(self, column: int) -> bool:
        return any(True for _cell in self.cells(column))

    def headed(self, headers: str) -> list[int]:
        """The columns that hold anything under one of these headers, in the order of the headers."""
        found = [(folded(HARMLESS.sub("", self.heading(one))), one) for one in range(self.width)]
        return [
            column
            for wanted in dict.fromkeys(folded_list(headers))
            for heading, column in found
            if heading == wanted and self.is_filled(column)
        ]

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def unmap(self, *names: str) -> None:
        self.mapping = {column: one for column, one in self.mapping.items() if one.name not in names}


@dataclass
class Row:
    """One line on its way in. `values` holds what its cells gave, by field."""

    line: Line
    values: dict[str, Any] = field(default_factory=dict)
    problems: dict[str | None, str] = field(default_factory=dict)  # by field; None for the row as a whole
    action: str = KEEP
    before: dict[str, Any] = field(default_factory=dict)  # the old values of what it changes
    record: Any = None  # the stored one that it names
    saved: Any = None  # the one that it added or changed

    def refuse(self, refusal: Refusal) -> None:
        self.problems.update(refusal.fields.items() or [(None, str(refusal))])
