"""The files that go back to the person: an empty template, and the rows that failed."""

import io
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import xlsxwriter

from app.console.importing.importer import Importer
from app.foundation.core.i18n import _
from app.foundation.crud.fields import Choice, Choices, Day, Field, Flag
from app.foundation.crud.tables import Column, Row, Table
from app.foundation.sheets.cells import Broken, Formatted, Sheet, text_of

_LONGEST_LIST = 250  # characters, as Excel allows


def _advice(field: Field) -> str:
    listed = map(str, field.options().values()) if isinstance(field, Choices) else ()
    return " ".join(filter(None, (str(field.hint), ", ".join(listed))))


def template_of(importer: Importer) -> bytes:
    """Text columns are formatted as text, so that a spreadsheet keeps leading zeros and long numbers."""
    output = io.BytesIO()
    with xlsxwriter.Workbook(output) as book:
        sheet, bold = book.add_worksheet(), book.add_format({"bold": True})
        text, day = book.add_format({"num_format": "@"}), book.add_format({"num_format": "d mmm yyyy"})
        for column, field in enumerate(importer.columns()):
            title = str(field.label) + " *" * bool(field.required and field.default is None)
            look = None if field.numeric else day if isinstance(field, Day) else text
            sheet.set_column(column, column, max(len(title) + 3, 14), look)
            sheet.write_string(0, column, title, bold)
            if advice := _advice(field):
                sheet.write_comment(0, column, advice)
            if isinstance(field, Choice | Flag) and not isinstance(field, Choices):
                labels = [str(label) for label in field.options().values()]
                if (
                    0 < len(joined := ",".join(labels)) <= _LONGEST_LIST
                    and joined.count(",") < len(labels)
                    and '"' not in joined
                ):
                    sheet.data_validation(
                        1, column, 5000, column, {"validate": "list", "source": labels, "show_error": False}
                    )
        sheet.freeze_panes(1, 0)
    return output.getvalue()


def failed_rows(
    sheet: Sheet, columns: Sequence[Mapping[str, Any]], errors: Iterable[Mapping[str, Any]]
) -> bytes:
    """As they were, with why in a last column, so that the file can be corrected and imported."""
    reasons = defaultdict(list)
    for error in errors:
        reasons[error["row"]].append(": ".join(filter(None, (error["column"], error["message"]))))

    def as_it_was(cell: Any) -> Any:
        return text_of(cell) if isinstance(cell, Formatted | Broken | bool) else None if cell == "" else cell

    rows = [
        Row(
            [
                *(as_it_was(line.at(index)) for index in range(len(columns))),
                line.number,
                " ".join(reasons[line.number]),
            ]
        )
        for line in sheet.rows
        if line.number in reasons
    ]
    titles = [*(one["header"] or one["field"] for one in columns), _("Row in the original"), _("Problem")]
    return Table([Column(str(index), title) for index, title in enumerate(titles)], rows).as_xlsx()
