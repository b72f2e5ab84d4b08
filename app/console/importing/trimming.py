"""Telling a table's records from its totals, footers and repeated headers."""

import re
from collections.abc import Iterator
from decimal import Decimal

from app.console.importing.table import Layout
from app.foundation.core.i18n import _
from app.foundation.core.spelling import number_readings
from app.foundation.sheets.cells import Cell, Formatted, Line, text_of

_TOTAL = re.compile(
    r"(grand|sub)?[ -]?(total|jumlah)( (total|keseluruhan|semua|akhir))?(?P<of> +\w.*|\W*)", re.IGNORECASE
)
_FOOTER = re.compile(
    r"(dicetak|mengetahui|menyetujui|printed|(dibuat|disetujui|diperiksa) oleh|(prepared|approved) by)\b"
    r"|(halaman|page) [0-9]|(catatan|keterangan|notes?) *:",
    re.IGNORECASE,
)
# What templates put under their header: a word on whether the column is needed, or a sentence of advice.
_HINT = re.compile(
    r"\W*((tidak |not )?(wajib|required|mandatory)( diisi| isi| bersyarat)?|op[st]ional|harus diisi"
    r"|conditional(ly)? (mandatory|required)|tidak (dapat|bisa) di(ubah|edit)|(not |un)editable)\W*",
    re.IGNORECASE,
)
_ADVICE = re.compile(
    r"^\W*(contoh|misal|example|e\.g\.?|petunjuk) ?:"
    r"|^\W*(masukk?an|pilih|tuliskan|enter|select|choose) \S+ \S"
    r"|\b(mohon|harap|silah?kan|please|diisi|isi dengan|isikan|kosongkan|jangan (di)?(ubah|hapus)|must be"
    r"|fill in|do not (edit|change|delete))\b",
    re.IGNORECASE,
)
_HINTS_WITHIN = 6


def figure_in(cell: Cell) -> Decimal | None:
    """Roughly, for the file's style is not settled yet: `1.250` counts as over a thousand."""
    if isinstance(cell, Decimal | Formatted):
        return cell.value if isinstance(cell, Formatted) else cell
    return max(number_readings(cell).values(), key=abs, default=None) if isinstance(cell, str) else None


def is_figure(cell: Cell) -> bool:
    return figure_in(cell) is not None


def _filled(line: Line) -> list[Cell]:
    return [cell for cell in line.cells if cell not in ("", "-")] or ["-"]


class _Sums:
    """Whether a figure is the sum of the rows just above it, however many."""

    def __init__(self) -> None:
        self.running: dict[int, Decimal] = {}
        self.earlier: dict[int, set[Decimal]] = {}

    def add(self, figures: dict[int, Decimal]) -> None:
        for column, figure in figures.items():
            self.earlier.setdefault(column, set()).add(self.running.get(column, Decimal(0)))
            self.running[column] = self.running.get(column, 0) + figure

    def give(self, figures: dict[int, Decimal]) -> bool:
        return all(
            not figure or self.running.get(column, 0) - figure in self.earlier.get(column, ())
            for column, figure in figures.items()
        )


def _totals(rows: list[Line]) -> Iterator[int]:
    """`Total` and counts. A product can be called Total Quartz, so a longer label must add up."""
    labels = {
        line.number: label
        for line in rows
        if isinstance(first := _filled(line)[0], str) and (label := _TOTAL.fullmatch(first))
    }
    must_add_up, sums = any(re.search(r"\w", one["of"]) for one in labels.values()), _Sums()
    for line in rows if labels else ():
        cells = enumerate(line.cells if must_add_up else ())
        figures = {column: figure for column, cell in cells if (figure := figure_in(cell)) is not None}
        label, rest = labels.get(line.number), _filled(line)[1:]
        if label and not re.search(r"\w", label["of"]):
            is_total = all(is_figure(cell) or re.fullmatch(r"[0-9.,]+ \w+", text_of(cell)) for cell in rest)
        else:
            is_total = bool(
                label and len(figures) == len(rest) and (sums.give(figures) if rest else ":" in label["of"])
            )
        if is_total:
            yield line.number
        else:
            sums.add(figures)


def _hints(layout: Layout, rows: list[Line]) -> Iterator[int]:
    """The rows between the header and the first record. Once one is found, long sentences count too."""
    is_template = layout.program is not None
    for line in rows[:_HINTS_WITHIN] if layout.header else ():
        texts = [text for column in layout.mapping if (text := text_of(line.at(column))) not in ("", "-")]
        texts = texts or list(map(text_of, _filled(line)))
        advised = [bool(_HINT.fullmatch(text) or _ADVICE.search(text)) for text in texts]
        long = [len(text.split()) > 5 for text in texts]
        is_for_a_number = any(one.numeric and line.at(column) != "" for column, one in layout.mapping.items())
        if not any(advised) and not (is_template and is_for_a_number):
            return
        if not all(map(max, advised, long)):
            return
        is_template = True
        yield line.number


def _listed(numbers: set[int]) -> str:
    return ", ".join(map(str, sorted(numbers)[:20]))


def drop_what_is_no_record(layout: Layout) -> None:
    def is_only_numbered(line: Line) -> bool:
        return (
            0 not in layout.mapping
            and line.at(0) != ""
            and len(filled := _filled(line)) == 1
            and is_figure(filled[0])
        )

    header = layout.header and layout.header.cells
    rows = [line for line in layout.rows if line.cells != header and not is_only_numbered(line)]
    if hints := set(_hints(layout, rows)):
        layout.notes.append(_("Left out as instructions: row %(rows)s.", rows=_listed(hints)))
        rows = rows[len(hints) :]
    left_out = set(_totals(rows))
    left_out |= {line.number for line in rows[-12:] if _FOOTER.match(text_of(_filled(line)[0]))}
    if left_out:
        layout.notes.append(_("Left out as totals or footers: row %(rows)s.", rows=_listed(left_out)))
    layout.rows = [line for line in rows if line.number not in left_out]
    lonely = {line.number for line in layout.rows if len(line.cells) - line.cells.count("") == 1}
    if 0 < len(lonely) <= len(layout.rows) / 2:
        layout.notes.append(
            _(
                "Only one cell is filled in row %(rows)s. If that is a heading, delete it.",
                rows=_listed(lonely),
            )
        )
