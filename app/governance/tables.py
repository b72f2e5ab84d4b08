"""A report's rows, and their form as a file."""

import csv
import io
from collections.abc import Sequence
from dataclasses import dataclass

from flask import Response

from app.core.i18n import Label
from app.core.spelling import as_spreadsheet_text


@dataclass(frozen=True)
class Table:
    columns: dict[str, Label]
    rows: Sequence[Sequence[object]]

    def texts(self) -> list[list[str]]:
        return [["" if cell is None else str(cell) for cell in row] for row in self.rows]

    def as_json(self) -> list[dict[str, str]]:
        return [dict(zip(self.columns, row, strict=True)) for row in self.texts()]

    def as_csv(self, name: str) -> Response:
        """With a byte-order mark for Excel."""
        file = io.StringIO()
        rows = [list(map(str, self.columns.values())), *self.texts()]
        csv.writer(file).writerows(map(as_spreadsheet_text, row) for row in rows)
        headers = {"Content-Disposition": f'attachment; filename="{name}.csv"'}
        return Response(file.getvalue().encode("utf-8-sig"), mimetype="text/csv", headers=headers)
