from dataclasses import dataclass
from typing import Self

from flask import request

from app.crud.listing import LAST_PAGE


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
    def last_row(self) -> int:
        return min(self.offset + self.size, self.count)
