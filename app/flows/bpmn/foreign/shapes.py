"""The shapes and lines of diagram interchange, which BPMN and DMN write alike."""

import re
from collections.abc import Iterable

from lxml import etree

from app.flows.bpmn.foreign.layout import Box, Point
from app.flows.bpmn.xml import Element, children

_FARTHEST = 1_000_000
_NUMBER = re.compile(r"\s*[-+]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?\s*")


def _numbers(element: Element, names: Iterable[str]) -> list[int] | None:
    texts = [element.get(name, "") for name in names]
    if all(_NUMBER.fullmatch(text) and abs(float(text)) < _FARTHEST for text in texts):
        return [round(float(text)) for text in texts]
    return None


def box_of(shape: Element) -> Box | None:
    found = [_numbers(bounds, Box._fields) for bounds in children(shape, "Bounds")]
    return Box(*found[0]) if len(found) == 1 and found[0] and min(found[0][2:]) > 0 else None


def is_line(edge: Element) -> bool:
    points = [_numbers(point, "xy") for point in children(edge, "waypoint")]
    return len(points) > 1 and all(points)


def add_bounds(shape: Element, box: Box) -> None:
    sides = {name: str(value) for name, value in box._asdict().items()}
    etree.SubElement(shape, f"{{{shape.nsmap['dc']}}}Bounds", sides)


def add_waypoints(edge: Element, points: Iterable[Point]) -> None:
    for x, y in points:
        etree.SubElement(edge, f"{{{edge.nsmap['di']}}}waypoint", x=str(x), y=str(y))
