"""One process in at most one pool, with only the markup that Paraf knows."""

from collections import defaultdict

from lxml import etree

from app.flows.bpmn.diagram import BPMN, PARAF
from app.flows.bpmn.errors import FlowError
from app.flows.bpmn.foreign.markup import XSI, listed, name_of, namespace_of, rebuilt, remove
from app.flows.bpmn.xml import Element, tag_of
from app.foundation.core.i18n import _, _l

BPMNDI = "http://www.omg.org/spec/BPMN/20100524/DI"
DC = "http://www.omg.org/spec/DD/20100524/DC"
DI = "http://www.omg.org/spec/DD/20100524/DI"
MOST_NODES = 600
SUBPROCESSES = {"subProcess", "adHocSubProcess", "transaction"}
ARTIFACTS = {"textAnnotation", "dataObjectReference", "dataStoreReference"}
FLAGS = ("cancelActivity", "triggeredByEvent", "isForCompensation")
_PREFIXES: dict[str | None, str] = {
    "bpmn": BPMN,
    "bpmndi": BPMNDI,
    "dc": DC,
    "di": DI,
    "xsi": XSI,
    "paraf": PARAF,
    "bioc": "http://bpmn.io/schema/bpmn/biocolor/1.0",
    "color": "http://www.omg.org/spec/BPMN/non-normative/color/1.0",
}
_NAMED = {
    "definitions", "collaboration", "participant", "process", "laneSet", "childLaneSet", "lane", "group",
    "sequenceFlow", "association", "dataInputAssociation", "dataOutputAssociation", *ARTIFACTS,
}  # fmt: skip
_BEFORE_CONNECTIONS = {"documentation", "extensionElements", "auditing", "monitoring", "categoryValueRef"}


def bpmn(tag: str) -> str:
    return f"{{{BPMN}}}{tag}"


def is_node(element: Element) -> bool:
    tag = tag_of(element)
    return namespace_of(element.tag) == BPMN and (
        tag.endswith(("Task", "Event", "Gateway")) or tag in ("task", "callActivity", *SUBPROCESSES)
    )


def contents(process: Element) -> list[Element]:
    """The children of a process and of its subprocesses, outer ones first."""
    found = list(process)
    for element in found:
        if is_node(element) and tag_of(element) in SUBPROCESSES:
            found.extend(element)
    return found


def nodes_in(process: Element) -> list[Element]:
    return list(filter(is_node, contents(process)))


def is_identified(element: Element) -> bool:
    return namespace_of(element.tag) in (BPMN, BPMNDI, DC, DI)


def needs_id(element: Element) -> bool:
    return is_node(element) or (namespace_of(element.tag) == BPMN and tag_of(element) in _NAMED)


def require_bpmn(root: Element) -> None:
    if root.tag != bpmn("definitions"):
        raise FlowError(_l("This is not a BPMN 2.0 file."))
    if only_process(root) is None:
        raise FlowError(_l("The file has no process."))


def only_process(root: Element) -> Element:
    return root.find(bpmn("process"))


def _importance(process: Element) -> tuple[bool, bool, int, int]:
    tags = [tag_of(node) for node in nodes_in(process)]
    by_people = sum(tag in ("userTask", "task", "manualTask") for tag in tags)
    return bool(tags), process.get("isExecutable") in ("true", "1"), by_people, len(tags)


def main_process(root: Element) -> Element:
    return max(root.iterfind(bpmn("process")), key=_importance)


def keep_main(root: Element) -> tuple[Element, list[str]]:
    main = main_process(root)
    if sum(map(is_node, main.iter())) > MOST_NODES:
        raise FlowError(_l("The diagram has more than %(n)s steps.", n=MOST_NODES))
    main.set("isExecutable", "true")
    before = {element.get("id") for element in root.iter()}
    pools = root.findall(f"{bpmn('collaboration')}/{bpmn('participant')}")
    own = next((pool for pool in pools if pool.get("processRef") == main.get("id")), None)
    others = [pool for pool in pools if pool is not own]
    pooled = {pool.get("processRef") for pool in others}
    processes = [process for process in root.iterfind(bpmn("process")) if process is not main]
    left_out = others + [one for one in processes if one.get("id") not in pooled and nodes_in(one)]
    remove([*others, *processes, *root.iter(bpmn("messageFlow"))])
    remove(one for one in root.iterfind(bpmn("collaboration")) if own is None or one is not own.getparent())
    _drop_notes_about(root, before - {element.get("id") for element in root.iter()})
    if not left_out:
        return main, []
    kept = name_of(own if own is not None and own.get("name") else main)
    message = _(
        "A flow has one process, so “%(name)s” was kept and these were left out: %(names)s.",
        name=kept,
        names=listed(map(name_of, left_out)),
    )
    return main, [message]


def _drop_notes_about(root: Element, gone: set[str]) -> None:
    loose: set[str] = set()
    tied: set[str] = set()
    for link in list(root.iter(bpmn("association"))):
        ends = {link.get("sourceRef", ""), link.get("targetRef", "")}
        if ends & gone:
            remove([link])
        (loose if ends & gone else tied).update(ends)
    loose -= tied
    remove(note for note in root.iter(bpmn("textAnnotation")) if note.get("id") in loose)


def without_vendors(original: Element) -> tuple[Element, list[str]]:
    root, changes = rebuilt(original, _PREFIXES, {})
    root.set("targetNamespace", root.get("targetNamespace") or "urn:paraf:flows")
    return root, changes


def spell_flags(process: Element) -> None:
    """XML Schema also allows 1 and 0, which the editor and the engine would both read as false."""
    for element in process.iter(bpmn("*")):
        for name in FLAGS:
            if (value := element.get(name)) is not None:
                element.set(name, {"1": "true", "0": "false"}.get(value.strip(), value.strip()))


def list_connections(process: Element) -> None:
    """The standard makes `incoming` and `outgoing` optional, but the editor goes by them."""
    flows: dict[tuple[str, str], list[str]] = defaultdict(list)
    for flow in [one for one in contents(process) if one.tag == bpmn("sequenceFlow")]:
        flows[flow.get("targetRef"), "incoming"].append(flow.get("id"))
        flows[flow.get("sourceRef"), "outgoing"].append(flow.get("id"))
    for node in nodes_in(process):
        remove(node.iterchildren(bpmn("incoming"), bpmn("outgoing")))
        entries = []
        for side in ("incoming", "outgoing"):
            for key in flows[node.get("id"), side]:
                entries.append(etree.Element(bpmn(side)))
                entries[-1].text = key
        place = sum(tag_of(child) in _BEFORE_CONNECTIONS for child in node)
        node[place:place] = entries
