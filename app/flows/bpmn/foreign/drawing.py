"""The drawing of a process: the author's own if it shows everything, otherwise a new one."""

from lxml import etree

from app.flows.bpmn.foreign.lanes import lanes_in
from app.flows.bpmn.foreign.layout import Box
from app.flows.bpmn.foreign.markup import Ids, remove
from app.flows.bpmn.foreign.placement import HEADER, Placement, flows_in, scopes_in
from app.flows.bpmn.foreign.processes import BPMNDI, bpmn, needs_id, nodes_in
from app.flows.bpmn.foreign.shapes import add_bounds, add_waypoints, box_of, is_line
from app.flows.bpmn.xml import Element, tag_of
from app.foundation.core.i18n import _

_DIAGRAM, _PLANE, _SHAPE, _EDGE, _LABEL = (
    f"{{{BPMNDI}}}BPMN{kind}" for kind in ("Diagram", "Plane", "Shape", "Edge", "Label")
)
_LINES = ("Flow", "ssociation")


def complete(root: Element, process: Element, *, afresh: bool) -> list[str]:
    if not afresh and _reuse(root, process, Ids(root)):
        return []
    remove(root.iterfind(_DIAGRAM))
    _draw(root, process, Ids(root))
    return [_("The diagram was given a new layout.")]


def _pool(root: Element) -> Element | None:
    return root.find(f"{bpmn('collaboration')}/{bpmn('participant')}")


def _add_pool(root: Element, process: Element, ids: Ids) -> Element:
    collaboration = etree.Element(bpmn("collaboration"), id=ids.new("collaboration"))
    process.addprevious(collaboration)
    pool = etree.SubElement(collaboration, bpmn("participant"), id=ids.new("pool"))
    pool.set("processRef", process.get("id"))
    if process.get("name"):
        pool.set("name", process.get("name"))
    return pool


def _add(plane: Element, tag: str, key: str, ids: Ids) -> Element:
    return etree.SubElement(plane, tag, id=ids.new(f"{key}_di"), bpmnElement=key)


def _add_pool_shape(plane: Element, pool: Element, box: Box, ids: Ids) -> None:
    shape = _add(plane, _SHAPE, pool.get("id"), ids)
    shape.set("isHorizontal", "true")
    add_bounds(shape, box)
    plane.insert(0, shape)


def _sound_figures(root: Element, planes: list[Element]) -> dict[str, Element]:
    """Each element's shape or line. Those that are repeated, unreadable or of nothing are removed."""
    model = {one.get("id"): one for one in root.iter(bpmn("*")) if one.get("id")}
    figures: dict[str, Element] = {}
    for figure in [figure for plane in planes for figure in plane]:
        key = figure.get("bpmnElement")
        if key not in model or key in figures:
            sound = False
        elif tag_of(model[key]).endswith(_LINES):
            sound = figure.tag == _EDGE and is_line(figure)
        else:
            drawable = needs_id(model[key]) or tag_of(model[key]) in ("dataInput", "dataOutput")
            drawable &= tag_of(model[key]) not in ("definitions", "collaboration", "process", "laneSet")
            sound = drawable and figure.tag == _SHAPE and box_of(figure) is not None
        if sound:
            figures[key] = figure
            remove(label for label in figure.iterfind(_LABEL) if len(label) and not box_of(label))
        else:
            remove([figure])
    return figures


def _reuse(root: Element, process: Element, ids: Ids) -> bool:
    """Trims the file's drawing to this process, and says whether it is whole."""
    scopes, nodes = scopes_in(process), {node.get("id") for node in nodes_in(process)}
    inner = {scope.get("id") for scope in scopes[1:]}
    planes = [plane for one in root.iterfind(_DIAGRAM) if (plane := one.find(_PLANE)) is not None]
    outer = [plane for plane in planes if plane.get("bpmnElement") not in inner]
    if not outer:
        return False
    main = max(outer, key=lambda plane: len({one.get("bpmnElement") for one in plane} & nodes))
    # A collapsed subprocess has a drawing of its own. The editor opens the file's first.
    kept = [
        main,
        *{one.get("bpmnElement"): one for one in planes if one.get("bpmnElement") in inner}.values(),
    ]
    remove(root.iterfind(_DIAGRAM))
    for plane in kept:
        _append_diagram(root, plane.getparent())
        for part in (plane, plane.getparent()):
            part.set("id", part.get("id") or ids.new(tag_of(part)))
    figures = _sound_figures(root, kept)
    lanes = [lane.get("id") for lane in lanes_in(process)]
    if not figures.keys() >= {*nodes, *lanes, *(key for scope in scopes for key in flows_in(scope))}:
        return False
    pool = _pool(root)
    if (pool is not None or lanes) and (pool is None or pool.get("id") not in figures):
        # Lanes cannot be edited outside a pool, and a pool without a shape hides all that is in it.
        keys = lanes or [key for key in nodes if figures[key].getparent() is main]
        boxes = [box for key in keys if (box := box_of(figures[key]))]
        if not boxes or any(figures[key].get("isHorizontal") == "false" for key in lanes):
            return False
        pool = _add_pool(root, process, ids) if pool is None else pool
        _add_pool_shape(main, pool, _around(boxes, margin=0 if lanes else 50), ids)
    main.set("bpmnElement", (process if pool is None else pool.getparent()).get("id"))
    return True


def _around(boxes: list[Box], margin: int) -> Box:
    x, y = min(box.x for box in boxes) - margin - HEADER, min(box.y for box in boxes) - margin
    right, bottom = max(box.right for box in boxes) + margin, max(box.bottom for box in boxes) + margin
    return Box(x, y, right - x, bottom - y)


def _append_diagram(root: Element, diagram: Element) -> None:
    if (relationship := root.find(bpmn("relationship"))) is None:
        root.append(diagram)
    else:
        relationship.addprevious(diagram)


def _draw(root: Element, process: Element, ids: Ids) -> None:
    placement, pool = Placement(root, process, ids), _pool(root)
    if pool is None:
        pool = _add_pool(root, process, ids)
    diagram = etree.Element(_DIAGRAM, id=ids.new("drawing"))
    _append_diagram(root, diagram)
    plane = etree.SubElement(diagram, _PLANE, id=ids.new("plane"), bpmnElement=pool.getparent().get("id"))
    _add_pool_shape(plane, pool, placement.pool, ids)
    flags = {
        **{lane.get("id"): "isHorizontal" for lane in lanes_in(process)},
        **{scope.get("id"): "isExpanded" for scope in scopes_in(process)},
        **{choice.get("id"): "isMarkerVisible" for choice in process.iter(bpmn("exclusiveGateway"))},
    }
    for key, box in placement.shapes.items():
        shape = _add(plane, _SHAPE, key, ids)
        if key in flags:
            shape.set(flags[key], "true")
        add_bounds(shape, box)
    for key, points in placement.lines.items():
        add_waypoints(_add(plane, _EDGE, key, ids), points)
