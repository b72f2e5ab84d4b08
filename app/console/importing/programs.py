"""What is known of another program's exports."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from app.foundation.core.spelling import folded
from app.foundation.sheets.cells import Line, text_of


def folded_list(words: str) -> list[str]:
    """Headers and codes are declared as one text, separated by commas."""
    return [one for one in map(folded, words.split(",")) if one]


@dataclass(frozen=True)
class Program:
    name: str
    signs: str  # headers that only its files have
    headers: Mapping[str, Mapping[str, str]]  # by kind of import and field, the surest first
    codes: Mapping[str, Mapping[str, str]] = field(default_factory=dict)  # by subject and meaning
    requires_sku: bool = True

    def wrote(self, kind: str, header: Line | None) -> bool:
        found = {folded(text_of(cell)) for cell in header.cells} if header else set()
        return kind in self.headers and not found.isdisjoint(folded_list(self.signs))
