from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from app.foundation.core.errors import TooLarge
from app.foundation.core.formatting import format_number
from app.foundation.core.i18n import _
from app.foundation.core.money import plain


@dataclass(frozen=True)
class Limits:
    file_bytes: int = 20 * 2**20
    unpacked_bytes: int = 150 * 2**20
    rows: int = 100_000
    columns: int = 200
    cells: int = 2_000_000
    characters: int = 32_767  # in a cell, as in Excel

    @property
    def rows_with_headings(self) -> int:
        return self.rows + 100


LIMITS = Limits()


@dataclass(frozen=True, slots=True)
class Formatted:
    """A number that its cell shows otherwise: 123 as `00123`, or 0.11 as `11%`, whose value is then 11."""

    value: Decimal
    text: str


@dataclass(frozen=True, slots=True)
class Broken:
    """An error such as `#N/A`, or a formula that was never worked out."""

    text: str


@dataclass(frozen=True, slots=True)
class Overlong(Broken):
    """Only its start is kept, so that nothing has to search through the rest."""

    length: int


Cell = str | Decimal | bool | date | Formatted | Broken  # an empty one is ""


class Line(NamedTuple):
    number: int  # as the spreadsheet shows it
    cells: tuple[Cell, ...]

    def at(self, column: int) -> Cell:
        return self.cells[column] if column < len(self.cells) else ""


@dataclass
class Sheet:
    name: str = ""
    rows: list[Line] = field(default_factory=list)  # without the empty ones
    is_hidden: bool = False
    is_delimited: bool = False
    is_windows_1252: bool = False
    _recent: dict[object, Cell] = field(default_factory=dict)  # units and prices repeat, and one copy will do

    def add(self, number: int, cells: list[Cell]) -> None:
        if any(cell != "" for cell in cells):
            if len(self._recent) > 5000:
                self._recent.clear()
            shared = (self._recent.setdefault((type(cell), cell), cell) for cell in cells)
            self.rows.append(Line(number, tuple(shared)))


def text_of(cell: Cell) -> str:
    if isinstance(cell, Formatted | Broken):
        return cell.text
    return plain(cell) if isinstance(cell, Decimal) else str(cell)


def overlong(text: str) -> Overlong | None:
    return Overlong(text[:60], len(text)) if len(text) > LIMITS.characters else None


def too_many_cells() -> TooLarge:
    return TooLarge(
        _(
            "A file can have %(rows)s rows, %(columns)s columns and %(cells)s cells at most. Split it.",
            rows=format_number(LIMITS.rows),
            columns=LIMITS.columns,
            cells=format_number(LIMITS.cells),
        )
    )
