"""Cells that are pasted into a document's form, or a file that is dropped into it."""

from typing import Any

from app.console.importing.documents import LinesImporter
from app.console.importing.layout import find_layout
from app.console.importing.reading import Reading
from app.console.importing.styles import decide_styles
from app.console.importing.table import Layout, Options
from app.console.importing.uploads import importer_named
from app.foundation.core.actor import Actor
from app.foundation.core.errors import Invalid
from app.foundation.core.i18n import _, language
from app.foundation.sheets import read_sheets
from app.foundation.sheets.delimited import read_text


def _layout(importer: LinesImporter, given: str | bytes) -> Layout:
    sheets = read_sheets(given) if isinstance(given, bytes) else [read_text(given.replace("\0", ""), "\t")]
    if not sheets[0].rows:
        raise Invalid(_("This file is empty."))
    layout = find_layout(sheets, importer, Options())
    if layout.header is None and (usual := importer.usual_columns(layout)):
        layout = find_layout(sheets, importer, Options(sheet=layout.sheet.name, header_row=0, columns=usual))
        names = ", ".join(str(one.label) for one in layout.mapping.values())
        layout.notes.append(_("With no header, the columns are read as: %(fields)s.", fields=names))
    if not layout.mapping:
        raise Invalid(_("These columns cannot be told apart. Copy them with their header."))
    if layout.doubts:
        raise Invalid(" ".join(layout.doubts))
    return layout


def read_lines(actor: Actor, kind: object, given: str | bytes) -> dict[str, Any]:
    """Inputs for each row. A cell that cannot be read is named, and left for the person to fill."""
    importer = importer_named(actor, kind)
    if not isinstance(importer, LinesImporter):
        raise Invalid(_("Choose one of the listed options."))
    layout, lines = _layout(importer, given), importer.lines
    if len(layout.rows) > lines.limit:
        raise Invalid(
            _("Use at most %(limit)s lines; this has %(n)s.", limit=lines.limit, n=len(layout.rows))
        )
    styles = decide_styles(layout, Options(), actor.currency)
    styles.numbers = styles.numbers or language()  # as if it were typed; the form shows what came of it
    notes = [
        _("“%(text)s” is read as %(value)s.", text=one.text, value=one.answers[styles.numbers])
        for one in styles.questions
        if one.option == "numbers"
    ]
    rows, problems = [], []
    for row in Reading(importer, layout, styles, actor).rows(layout.rows):
        values = {**importer.filled(row), **{name: None for name in row.problems if name}}
        children = [one for one in lines.inputs if one.name in values]
        rows.append(
            {
                "inputs": {one.name: one.to_input(values[one.name]) for one in children},
                "captions": {
                    one.name: str(values[one.name])
                    for one in children
                    if one.widget == "reference" and values[one.name]
                },
            }
        )
        problems += [
            _("Row %(n)s: %(problem)s", n=row.line.number, problem=text) for text in row.problems.values()
        ]
    return {"rows": rows, "notes": [*layout.notes, *notes], "problems": problems}
