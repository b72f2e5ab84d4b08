from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

from flask import request
from sqlalchemy import Select

from app.foundation.core.db import count_rows, session
from app.foundation.core.formatting import format_number

LAST_PAGE = 1_000_000
_COUNTED_AHEAD = 5000  # counting takes as long as the list is


@dataclass
class Page:
    """Which part of a list is on screen. Numbered from one."""

    number: int = 1
    size: int = 25
    count: int = 0

    @classmethod
    def requested(cls) -> Self:
        return cls(min(max(request.args.get("page", 1, type=int), 1), LAST_PAGE))

    @property
    def offset(self) -> int:
        return (self.number - 1) * self.size

    @property
    def most_counted(self) -> int:
        return self.offset + _COUNTED_AHEAD + 1

    @property
    def shown_count(self) -> str:
        is_cut = self.count == self.most_counted
        return format_number(self.count - is_cut) + "+" * is_cut

    @property
    def last_row(self) -> int:
        return min(self.offset + self.size, self.count)

    def fill(self, statement: Select[Any], count: int | None = None) -> Sequence[Any]:
        """This page's rows. Pass `count` if it is already known."""
        self.count = count_rows(statement.order_by(None).limit(self.most_counted)) if count is None else count
        return session.scalars(statement.offset(self.offset).limit(self.size)).all()
