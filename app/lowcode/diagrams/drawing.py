"""Laying a diagram out: each table to the right of those that it points at."""

from dataclasses import dataclass

from app.lowcode.diagrams.diagram import Diagram, Table

WIDTH, ROW, HEADING, ACROSS, DOWN = 270, 19, 30, 60, 22
_TALLEST_STACK = 1100


@dataclass
class Box:
    table: Table
    x: int
    y: int
    targets: dict[str | None, str]  # by column

    @property
    def height(self) -> int:
        return HEADING + ROW * len(self.table.columns) + 8

    def middle_of(self, column: str | None) -> int:
        names = [one.name for one in self.table.columns]
        return self.y + HEADING + ROW * (names.index(column) if column in names else 0) + ROW // 2 + 3


@dataclass
class Drawing:
    boxes: list[Box]
    paths: list[str]
    width: int
    height: int


def _depths(diagram: Diagram) -> dict[str, int]:
    depths: dict[str, int] = {}
    names = {one.name for one in diagram.tables}

    def depth_of(name: str) -> int:
        if name not in depths:
            depths[name] = -1  # a cycle ends here
            parents = (one.parent for one in diagram.relations if one.child == name and one.parent in names)
            depths[name] = 1 + max(map(depth_of, parents), default=-1)
        return depths[name]

    return {one.name: depth_of(one.name) for one in diagram.tables}


def draw(diagram: Diagram) -> Drawing:
    depths, boxes, x, y, stacked = _depths(diagram), dict[str, Box](), ACROSS // 2, 4, 0
    for table in sorted(diagram.tables, key=lambda one: depths[one.name]):
        if boxes and (depths[table.name] != stacked or y > _TALLEST_STACK):
            x, y = x + WIDTH + ACROSS, 4
        targets = {one.column: one.parent for one in diagram.relations if one.child == table.name}
        box = boxes[table.name] = Box(table, x, y, targets)
        y, stacked = y + box.height + DOWN, depths[table.name]
    paths = []
    for relation in (one for one in diagram.relations if one.parent in boxes):
        child, parent = boxes[relation.child], boxes[relation.parent]
        start, end = child.middle_of(relation.column), parent.y + HEADING // 2
        edge, bend = (parent.x + WIDTH, 40) if parent.x < child.x else (parent.x, -30)
        paths.append(f"M{child.x} {start} C{child.x - 30} {start} {edge + bend} {end} {edge} {end}")
    return Drawing(
        list(boxes.values()),
        paths,
        x + WIDTH + 4,
        max((one.y + one.height for one in boxes.values()), default=0) + 4,
    )
