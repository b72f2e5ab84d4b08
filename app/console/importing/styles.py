"""Deciding from the whole file whether `1.250` is a thousand and more, and whether `1/2/2026` is February."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from app.console.importing.table import Layout, Options
from app.foundation.core.formatting import format_date, format_number
from app.foundation.core.i18n import _
from app.foundation.core.money import CURRENCIES
from app.foundation.core.spelling import day_readings, number_readings
from app.foundation.crud.fields import Day, Money, Number

FIGURE = re.compile(r"[0-9]+(?:[.,][0-9]+)*")


@dataclass(frozen=True)
class Question:
    option: str  # of `Options`
    row: int
    column: str
    text: str
    answers: Mapping[str, str]  # what the cell is in each style


@dataclass
class Styles:
    numbers: str | None = None
    dates: str | None = None
    questions: list[Question] = field(default_factory=list)  # about the first cell that could be either


@dataclass(frozen=True)
class _Doubt:
    row: int
    column: int
    text: str
    readings: dict[str, Any]


def _survey(
    layout: Layout, kind: type, read: Callable[[str], dict[str, Any]]
) -> tuple[set[str], list[_Doubt]]:
    """The styles that some cell insists on, and each column's first cell that could be either."""
    certain, doubts = set[str](), dict[tuple[int, bool], _Doubt]()
    for column, one in layout.mapping.items():
        is_worded = kind is Number and column in layout.worded
        for line in layout.rows if is_worded or isinstance(one, kind) else ():
            if not isinstance(cell := line.at(column), str):
                continue
            for text in FIGURE.findall(cell) if is_worded else (cell,):
                if text.isdigit():
                    continue
                if len(readings := read(text)) == 1:
                    certain.update(readings)
                elif len(set(readings.values())) > 1:
                    # One of each mark, since `1.250` and `1,250` in a column cannot both be thousands.
                    doubts.setdefault((column, "," in text), _Doubt(line.number, column, text, readings))
    return certain, sorted(doubts.values(), key=lambda doubt: doubt.row)


def _as_thousands(doubts: list[_Doubt]) -> Iterator[str]:
    return (max(doubt.readings, key=lambda style: abs(doubt.readings[style])) for doubt in doubts)


def _number_style(layout: Layout, certain: set[str], doubts: list[_Doubt], currency: str) -> str | None:
    """Three decimals are never a price or a count.

    A file that says so, as `25.000` beside `0.05`, is asked.
    """
    fields: Mapping[int, Any] = layout.mapping
    coarse = [doubt for doubt in doubts if getattr(fields[doubt.column], "places", 3) < 3]
    if not certain and not CURRENCIES[currency].places:
        certain = set(_as_thousands([doubt for doubt in coarse if isinstance(fields[doubt.column], Money)]))
    return next(iter(certain)) if len(certain) == 1 and set(_as_thousands(coarse)) <= certain else None


def decide_styles(layout: Layout, options: Options, currency: str) -> Styles:
    certain, numbers = _survey(layout, Number, number_readings)
    orders, days = _survey(layout, Day, day_readings)
    styles = Styles(
        options.numbers or _number_style(layout, certain, numbers, currency),
        options.dates or (next(iter(orders)) if len(orders) == 1 else None),
    )
    shown: dict[str, tuple[list[_Doubt], Callable[[Any], str]]] = {
        "numbers": (numbers, _without_doubt),
        "dates": (days, format_date),
    }
    for option, (doubts, show) in shown.items():
        for doubt in doubts[:1]:
            answers = {style: show(value) for style, value in doubt.readings.items()}
            styles.questions.append(
                Question(option, doubt.row, layout.title(doubt.column), doubt.text, answers)
            )
    return styles


def _without_doubt(value: Any) -> str:
    if abs(value) >= 1000:
        return _("%(n)s, with no decimals", n=round(value))
    return _("%(n)s, with decimals", n=format_number(value, 1))
