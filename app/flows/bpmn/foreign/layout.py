"""Geometry: steps in columns from left to right, in rows within bands, joined by right-angled lines."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import NamedTuple, TypeAlias

Point: TypeAlias = tuple[int, int]
Cell: TypeAlias = tuple[int, int]  # column and row
_GUTTER = 70  # between columns, where lines run up and down
_CHANNEL = 50  # above and below a row, where lines run past other steps
_EVENT = 36


class Box(NamedTuple):
    x: int
    y: int
    width: int
    height: int

    @property
    def right(self) -> int:
        return self.x + self.width

    @property
    def bottom(self) -> int:
        return self.y + self.height

    @property
    def middle(self) -> Point:
        return self.x + self.width // 2, self.y + self.height // 2


@dataclass
class Step:
    width: int
    height: int
    band: int = 0
    host: str | None = None  # a boundary event sits on it
    beside: str | None = None  # a note shares its column
    branches: bool = False


def in_order(keys: Sequence[str], links: Sequence[tuple[str, str]]) -> list[str]:
    """Every link points forwards in the result, except those that close a loop."""
    targets = defaultdict(list)
    for source, target in links:
        targets[source].append(target)
    entered = {target for _source, target in links}
    seen: set[str] = set()
    finished: list[str] = []
    for start in sorted(keys, key=lambda key: key in entered):
        path = [] if start in seen else [start]
        seen.add(start)
        while path:
            if not targets[path[-1]]:
                finished.append(path.pop())
            elif (target := targets[path[-1]].pop()) not in seen:
                seen.add(target)
                path.append(target)
    return finished[::-1]


class Grid:
    """One process or subprocess, with its top left corner at the origin."""

    def __init__(self, steps: Mapping[str, Step], links: Sequence[tuple[str, str]], bands: int) -> None:
        self._steps = steps
        self._cells, rows_in_band = self._arrange(links, bands)
        self._used = set(self._cells.values())
        self._tracks: Counter[int] = Counter()
        guests = Counter(step.host for step in steps.values())
        sizes = {key: (max(steps[key].width, 50 * guests[key]), steps[key].height) for key in self._cells}
        widths = [0] * (1 + max((column for column, _row in self._used), default=0))
        heights = [_EVENT] * sum(rows_in_band)
        for key, (column, row) in self._cells.items():
            widths[column] = max(widths[column], sizes[key][0])
            heights[row] = max(heights[row], sizes[key][1])
        self._xs = list(accumulate((width + _GUTTER for width in widths), initial=_GUTTER // 2))
        self._ys = list(accumulate((height + 2 * _CHANNEL for height in heights), initial=0))
        self.width, self.height = self._xs[-1] + _GUTTER // 2, self._ys[-1]
        self.band_edges = [self._ys[row] for row in accumulate(rows_in_band, initial=0)]
        self.boxes: dict[str, Box] = {}
        for key, (column, row) in self._cells.items():
            width, height = sizes[key]
            x = (self._xs[column] + self._xs[column + 1] - width) // 2
            self.boxes[key] = Box(x, (self._ys[row] + self._ys[row + 1] - height) // 2 - 10, width, height)
        # The first event is the rightmost and leads to the nearest row, so their lines do not cross.
        for key, step in reversed(list(steps.items())):
            if step.host:
                guests[step.host] -= 1
                host = self.boxes[step.host]
                x = host.right - 43 - 50 * guests[step.host]
                self.boxes[key] = Box(x, host.bottom - _EVENT // 2, _EVENT, _EVENT)

    def _anchor(self, key: str) -> str:
        return self._steps[key].host or key

    def _arrange(self, links: Sequence[tuple[str, str]], bands: int) -> tuple[dict[str, Cell], list[int]]:
        steps = self._steps
        links = sorted(links, key=lambda link: bool(steps[link[0]].host))  # the main path gets the top row
        sources = defaultdict(list)
        for source, target in links:
            sources[self._anchor(target)].append(source)
        free = [key for key, step in steps.items() if not step.host and not step.beside]
        order = in_order(free, [(self._anchor(source), self._anchor(target)) for source, target in links])
        cells: dict[str, Cell] = {}
        taken: dict[tuple[int, int], set[int]] = defaultdict(set)
        packed: Counter[tuple[int, int]] = Counter()  # every row above this one is taken
        rows = [1] * bands
        for key in order + [key for key, step in steps.items() if step.beside]:
            step = steps[key]
            earlier = [(one, cells[self._anchor(one)]) for one in sources[key] if self._anchor(one) in cells]
            column = max((cell[0] + 1 for _one, cell in earlier), default=0)
            if step.beside:
                column = cells[self._anchor(step.beside)][0]
            row = min(
                (
                    cell[1] + bool(steps[one].host)
                    for one, cell in earlier
                    if steps[self._anchor(one)].band == step.band
                ),
                default=0,
            )
            stack = step.band, column
            row = max(row, packed[stack])
            while row in taken[stack]:
                row += 1
            taken[stack].add(row)
            while packed[stack] in taken[stack]:
                packed[stack] += 1
            cells[key] = column, row
            rows[step.band] = max(rows[step.band], row + 1)
        first = list(accumulate(rows, initial=0))
        return {key: (column, first[steps[key].band] + row) for key, (column, row) in cells.items()}, rows

    def _is_clear(self, row: int, after: int, before: int) -> bool:
        return not any((column, row) in self._used for column in range(after + 1, before))

    def _can_drop(self, column: int, start: int, end: int) -> bool:
        rows = range(start + 1, end + 1) if start < end else range(end, start)
        return not any((column, row) in self._used for row in rows)

    def route(self, source: str, target: str) -> list[Point]:
        start, end, step = self.boxes[source], self.boxes[target], self._steps[source]
        column, row = self._cells[self._anchor(source)]
        to_column, to_row = self._cells[self._anchor(target)]
        (x, y), to_y = start.middle, end.middle[1]
        arrival, before = (end.x, to_y), self._xs[to_column]
        if column < to_column:
            open_end = self._is_clear(to_row, column, to_column)
            turns = (step.branches and row != to_row) or (step.host and row < to_row)
            if turns and open_end and self._can_drop(column, row, to_row):
                return [(x, start.bottom if row < to_row else start.y), (x, to_y), arrival]
            if not step.host and self._is_clear(row, column, to_column):
                return _plain([(start.right, y), (before, y), (before, to_y), arrival])
            if not step.host and open_end:
                after = self._xs[column + 1] - 12
                return _plain([(start.right, y), (after, y), (after, to_y), arrival])
        self._tracks[row] += 1
        track = self._tracks[row] % 4
        below, before = self._ys[row + 1] - 2 - 6 * track, before + 6 * track - 12
        return _plain([(x, start.bottom), (x, below), (before, below), (before, to_y), arrival])


def _plain(points: list[Point]) -> list[Point]:
    """Without bends that go nowhere."""
    distinct = [points[0], *(point for previous, point in pairwise(points) if point != previous)]
    return [distinct[0], distinct[-1]] if len({y for _x, y in distinct}) == 1 else distinct


def straight(start: Box, end: Box) -> list[Point]:
    """A line between the facing sides of two shapes."""
    if start.bottom <= end.y:
        return [(start.middle[0], start.bottom), (end.middle[0], end.y)]
    if end.bottom <= start.y:
        return [(start.middle[0], start.y), (end.middle[0], end.bottom)]
    if start.x < end.x:
        return [(start.right, start.middle[1]), (end.x, end.middle[1])]
    return [(start.x, start.middle[1]), (end.right, end.middle[1])]
