"""Rows and columns, for a page or a file."""

import csv
import io
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Any

import xlsxwriter
from flask import Response, send_file

from app.foundation.core.db import count_rows, session
from app.foundation.core.errors import TooLarge
from app.foundation.core.formatting import format_date, format_money, format_number
from app.foundation.core.i18n import Label, _
from app.foundation.core.money import plain
from app.foundation.core.spelling import as_spreadsheet_text
from app.foundation.crud.paging import Page

TEXT, MONEY, NUMBER = "text", "money", "number"
HEADING, TOTAL = "heading", "total"
MOST_EXPORTED = 200_000
XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


@dataclass(frozen=True)
class Column:
    key: str
    label: Label
    kind: str = TEXT


@dataclass(frozen=True)
class Row:
    cells: Sequence[Any]
    link: str | None = None
    style: str = ""


@dataclass
class Table:
    """A long one has a `query`, whose rows come between `rows` and `foot` and are read by the page."""

    columns: Sequence[Column]
    rows: Sequence[Row] = ()
    currency: str = "IDR"
    query: Any = None
    row_of: Callable[[Any], Row] = Row
    foot: Sequence[Row] = ()
    notes: list[str] = field(default_factory=list)

    def on(self, page: Page) -> list[Row]:
        if self.query is None:
            page.count = len(self.rows)
            head, middle = [], list(self.rows[page.offset : page.offset + page.size])
        else:
            page.count = count_rows(self.query)
            head = list(self.rows) if page.number == 1 else []
            middle = list(map(self.row_of, session.execute(self.query.offset(page.offset).limit(page.size))))
        return [*head, *middle, *(self.foot if page.last_row == page.count else ())]

    def every_row(self, most: int = MOST_EXPORTED) -> Iterator[Row]:
        if len(self.rows) + (0 if self.query is None else count_rows(self.query)) > most:
            raise TooLarge(
                _(
                    "This has more than %(n)s rows, which is too many for one file. Narrow it down.",
                    n=format_number(most),
                )
            )
        yield from self.rows
        if self.query is not None:
            yield from map(self.row_of, session.execute(self.query.execution_options(yield_per=1000)))
        yield from self.foot

    def shown(self, row: Row) -> list[str]:
        return [self._shown(column, cell) for column, cell in zip(self.columns, row.cells, strict=True)]

    def _shown(self, column: Column, cell: Any) -> str:
        if isinstance(cell, Decimal):
            return format_money(cell, self.currency) if column.kind == MONEY else format_number(cell)
        return format_date(cell) if isinstance(cell, date) else "" if cell is None else str(cell)

    def as_json(self) -> list[dict[str, str]]:
        keys = [column.key for column in self.columns]
        return [dict(zip(keys, map(_exact, row.cells), strict=True)) for row in self.every_row()]

    def as_csv(self, above: Sequence[str] = ()) -> bytes:
        """With a byte-order mark, for Excel."""
        file = io.StringIO()
        writer = csv.writer(file)
        writer.writerows([as_spreadsheet_text(line)] for line in above)
        writer.writerow(as_spreadsheet_text(str(column.label)) for column in self.columns)
        for row in self.every_row():
            writer.writerow(
                _unmistakable(cell) if isinstance(cell, Decimal | int) else as_spreadsheet_text(_exact(cell))
                for cell in row.cells
            )
        return file.getvalue().encode("utf-8-sig")

    def as_xlsx(self, above: Sequence[str] = ()) -> bytes:
        output = io.BytesIO()
        with xlsxwriter.Workbook(output, {"constant_memory": True}) as book:
            _fill_sheet(book, self, above)
        return output.getvalue()


def _exact(cell: Any) -> str:
    return plain(cell) if isinstance(cell, Decimal) else "" if cell is None else str(cell)


def _unmistakable(number: Decimal | int) -> str:
    """`1.125` gets a zero more, or it could be read as a thousand."""
    text = _exact(number)
    return text + "0" * bool(re.fullmatch(r"-?[1-9][0-9]{0,2}\.[0-9]{3}", text))


def _fill_sheet(book: Any, table: Table, above: Sequence[str]) -> None:
    sheet = book.add_worksheet()
    looks = {
        TEXT: "@",
        MONEY: "#,##0.00",
        NUMBER: "General",
        "date": "yyyy-mm-dd",
        "datetime": "yyyy-mm-dd hh:mm",
    }
    formats = {
        (kind, bold): book.add_format({"num_format": look, "bold": bold})
        for kind, look in looks.items()
        for bold in (False, True)
    }
    for index, column in enumerate(table.columns):
        sheet.set_column(index, index, 28 if column.kind == TEXT else 18, formats[column.kind, False])
    for index, line in enumerate(above):
        sheet.write_string(index, 0, line, formats[TEXT, index == 0])
    top = len(above) + bool(above)
    for index, column in enumerate(table.columns):
        sheet.write_string(top, index, str(column.label), formats[TEXT, True])
    sheet.freeze_panes(top + 1, 0)
    for number, row in enumerate(table.every_row(), top + 1):
        for index, (column, cell) in enumerate(zip(table.columns, row.cells, strict=True)):
            # A spreadsheet keeps 15 digits, so a longer number goes as text.
            if isinstance(cell, Decimal | int) and len(Decimal(cell).normalize().as_tuple().digits) <= 15:
                sheet.write_number(
                    number, index, cell, formats[MONEY if column.kind == MONEY else NUMBER, bool(row.style)]
                )
            elif isinstance(cell, date):
                sheet.write_datetime(number, index, cell, formats[type(cell).__name__, bool(row.style)])
            elif cell is not None:
                sheet.write_string(number, index, _exact(cell), formats[TEXT, bool(row.style)])


def download(content: bytes, filename: str) -> Response:
    kinds = {"csv": "text/csv", "xlsx": XLSX, "pdf": "application/pdf", "xml": "application/xml"}
    response = send_file(
        io.BytesIO(content), kinds.get(filename.rpartition(".")[2], "text/plain"), True, filename
    )
    response.headers["Cache-Control"] = "no-store"
    return response
