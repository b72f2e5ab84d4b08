"""DMN files of any version as DMN 1.3, the only one that the table editor opens."""

from lxml import etree

from app.flows.bpmn.diagram import PARAF
from app.flows.bpmn.errors import FlowError
from app.flows.bpmn.foreign.layout import Box, straight
from app.flows.bpmn.foreign.markup import Ids, namespace_of, rebuilt, remove, repair_ids
from app.flows.bpmn.foreign.shapes import add_bounds, add_waypoints, box_of, is_line
from app.flows.bpmn.xml import Element, children, tag_of
from app.foundation.core.i18n import _, _l

DMN = "https://www.omg.org/spec/DMN/20191111/MODEL/"
_DMNDI = "https://www.omg.org/spec/DMN/20191111/DMNDI/"
_PREFIXES: dict[str | None, str] = {
    None: DMN,
    "dmndi": _DMNDI,
    "dc": "http://www.omg.org/spec/DMN/20180521/DC/",
    "di": "http://www.omg.org/spec/DMN/20180521/DI/",
    "paraf": PARAF,
}
_SHAPES = {"decision", "inputData", "businessKnowledgeModel", "knowledgeSource"}
_LINES = {"informationRequirement", "knowledgeRequirement", "authorityRequirement"}
_NAMED = {
    "definitions", "decisionTable", "input", "inputExpression", "output", "rule", "inputEntry", "outputEntry",
    "literalExpression", "DMNDiagram", *_SHAPES, *_LINES,
}  # fmt: skip
_JAVA_NUMBERS = {"integer", "long", "double"}


def _successors(root: Element) -> dict[str, str]:
    moved = {namespace_of(root.tag): DMN}
    for space in {namespace_of(element.tag) for element in root.iter()}:
        prefix = space.rstrip("/").rpartition("/")[2].lower()
        if "omg.org/spec/DMN/" in space and prefix in ("dmndi", "dc", "di"):
            moved[space] = _PREFIXES[prefix]
    return moved


def upgraded(original: Element) -> tuple[Element, list[str]]:
    if tag_of(original) != "definitions" or "/DMN/" not in original.tag:
        raise FlowError(_l("This is not a DMN file."))
    changes = [] if namespace_of(original.tag) == DMN else [_("The file was converted to DMN 1.3.")]
    root, dropped = rebuilt(original, _PREFIXES, _successors(original))
    changes += dropped + repair_ids(
        root, lambda one: namespace_of(one.tag) != PARAF, lambda one: tag_of(one) in _NAMED
    )
    root.set("name", root.get("name") or root.get("id"))
    root.set("namespace", root.get("namespace") or "urn:paraf:flows")
    for element in root.iterfind(".//*[@typeRef]"):
        kind = element.get("typeRef").rpartition(":")[2]  # a qualified name in DMN 1.1
        element.set("typeRef", "number" if kind in _JAVA_NUMBERS else kind)
    _draw_missing(root)
    return root, changes


def _part(parent: Element, tag: str) -> Element:
    found = parent.find(f"{{{_DMNDI}}}{tag}")
    return etree.SubElement(parent, f"{{{_DMNDI}}}{tag}") if found is None else found


def _draw_missing(root: Element) -> None:
    """The editor's overview lists only decisions that have a shape."""
    ids, diagram = Ids(root), _part(_part(root, "DMNDI"), "DMNDiagram")
    diagram.set("id", diagram.get("id") or ids.new("drawing"))
    remove(shape for shape in children(diagram, "DMNShape") if not box_of(shape))
    remove(edge for edge in children(diagram, "DMNEdge") if not is_line(edge))
    drawn = {figure.get("dmnElementRef") for figure in diagram}
    boxes = {one.get("dmnElementRef", ""): box for one in diagram if (box := box_of(one))}

    def add(tag: str, key: str) -> Element:
        return etree.SubElement(diagram, f"{{{_DMNDI}}}{tag}", id=ids.new(f"{key}_di"), dmnElementRef=key)

    top = 100 + max((box.bottom for box in boxes.values()), default=0)
    elements = {one.get("id"): one for one in root if tag_of(one) in _SHAPES and one.get("id")}
    for number, key in enumerate([key for key in elements if key not in boxes]):
        boxes[key] = Box(160 + 260 * (number % 4), top + 160 * (number // 4), 180, 80)
        add_bounds(add("DMNShape", key), boxes[key])
    for key, element in elements.items():
        for link in element:
            if tag_of(link) in _LINES and link.get("id") and link.get("id") not in drawn:
                source = next((one.get("href", "") for one in link.iterfind("*[@href]")), "")
                if start := boxes.get(source.removeprefix("#")):
                    add_waypoints(add("DMNEdge", link.get("id")), straight(start, boxes[key]))
