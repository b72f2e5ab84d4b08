"""A report as a PDF."""

import io
from collections.abc import Iterator, Sequence
from typing import Any

from reportlab.lib.pagesizes import A4, landscape
from reportlab.lib.units import mm
from reportlab.platypus import SimpleDocTemplate, Spacer

from app.flows.documents import paper
from app.foundation.core.i18n import _, language
from app.foundation.crud.tables import HEADING, TEXT, TOTAL, Row, Table

MOST_PRINTED = 3000
_ROWS_AT_ONCE = 300  # laying out one long table takes quadratic time


def build_pdf(story: list[Any], title: str, size: tuple[float, float] = A4) -> bytes:
    def number_page(canvas: Any, _template: Any) -> None:
        canvas.setFont("Regular", 7.5)
        canvas.drawRightString(size[0] - paper.MARGIN - 6, 11 * mm, _("Page %(n)s", n=canvas.getPageNumber()))

    output = io.BytesIO()
    margins = dict.fromkeys(("leftMargin", "rightMargin", "topMargin", "bottomMargin"), paper.MARGIN)
    template = SimpleDocTemplate(output, pagesize=size, title=title, lang=language(), **margins)
    template.build(story, onFirstPage=number_page, onLaterPages=number_page)
    return output.getvalue()


def _outline(rows: Sequence[Row]) -> Iterator[Any]:
    """Totals are tinted, and what stands under a heading is indented."""
    above = ""
    for place, row in enumerate(rows, 1):
        if row.style == TOTAL:
            yield "BACKGROUND", (0, place), (-1, place), paper.TINT
        elif not row.style and above == HEADING:
            yield "LEFTPADDING", (0, place), (0, place), 18
        above = row.style or above


def as_pdf(table: Table, above: Sequence[str]) -> bytes:
    paper.load_fonts()
    rows = list(table.every_row(MOST_PRINTED))
    texts = [table.shown(row) for row in rows]
    weights = [
        min(max(len(str(column.label)), *(len(cells[index]) for cells in texts), 0), 36) + 5
        for index, column in enumerate(table.columns)
    ]
    size = landscape(A4) if sum(weights) > 115 else A4
    room = (size[0] - 2 * paper.MARGIN - 12) / paper.WIDTH
    columns = [
        paper.Column(str(column.label), room * weight / sum(weights), column.kind != TEXT)
        for column, weight in zip(table.columns, weights, strict=True)
    ]
    story = [
        paper.para(above[0], 14, bold=True),
        *(paper.para(line, color=paper.MUTED) for line in above[1:]),
        Spacer(0, 10),
    ]
    for start in range(0, max(len(rows), 1), _ROWS_AT_ONCE):
        part = slice(start, start + _ROWS_AT_ONCE)
        bold = {index for index, row in enumerate(rows[part]) if row.style}
        story.append(paper.ruled(columns, texts[part], bold, list(_outline(rows[part]))))
    return build_pdf(
        [*story, Spacer(0, 8), *(paper.para(note, 8, color=paper.MUTED) for note in table.notes)],
        above[0],
        size,
    )
