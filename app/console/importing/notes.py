"""Telling the person what was guessed or left out."""

from collections.abc import Iterator, Sequence

from app.console.importing.table import Layout
from app.foundation.core.formatting import format_number
from app.foundation.core.i18n import _

_LISTED = 20


def first_few(items: Sequence[str], separator: str = ", ") -> str:
    listed = separator.join(items[:_LISTED])
    if len(items) <= _LISTED:
        return listed
    return _("%(items)s and %(n)s more", items=listed, n=format_number(len(items) - _LISTED))


def left_out_notes(layout: Layout) -> Iterator[str]:
    for column, cells in sorted(layout.left_out.items()):
        rows: dict[str, list[int]] = {}
        for number, text in sorted(cells):
            rows.setdefault(text[:80], []).append(number)
        quoted = [
            _("“%(text)s” (row %(n)s)", text=text, n=numbers[0])
            if len(numbers) == 1
            else _("“%(text)s” (%(n)s rows)", text=text, n=format_number(len(numbers)))
            for text, numbers in rows.items()
        ]
        yield _(
            "Paraf has no place for these under “%(column)s”, so the rows go in without them: %(cells)s.",
            column=layout.title(column),
            cells=first_few(quoted),
        )
