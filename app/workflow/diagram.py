"""A BPMN file as plain nodes and edges: what the checks read, and where task names come from."""

import copy
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from app.core.i18n import LANGUAGES, Localized, _l, localized
from app.workflow.errors import FlowError
from app.workflow.xml import Element, read_xml, tag_of, text_of, write_xml

BPMN = "http://www.omg.org/spec/BPMN/20100524/MODEL"
PARAF = "urn:paraf:bpmn:1"
REQUESTER_LANE = "REQUESTER"
_NODE_SUFFIXES = ("Task", "Event", "Gateway", "ubProcess")
_OTHER_NODES = {"task", "callActivity", "transaction"}


@dataclass(frozen=True)
class Node:
    id: str
    kind: str
    names: Localized
    lane: str | None
    parent: str | None  # the subprocess that it is in
    options: Mapping[str, str]  # its paraf: attributes
    default_edge: str | None
    attached_to: str | None
    interrupts: bool
    triggers: tuple[str, ...]  # its event definitions
    duration: str
    repeats: bool

    @property
    def name(self) -> str:
        return localized(self.names)

    @property
    def is_approval(self) -> bool:
        return self.kind == "userTask" and self.lane != REQUESTER_LANE

    @property
    def quorum(self) -> int:
        """How many different people must approve."""
        wanted = self.options.get("approvals", "1")
        return max(int(wanted), 1) if wanted.isdecimal() and len(wanted) < 3 else 1


@dataclass(frozen=True)
class Edge:
    id: str
    source: str
    target: str
    condition: str


def _names(element: Element) -> Localized:
    plain = " ".join(element.get("name", "").split()) or element.get("id", "")
    return {code: element.get(f"{{{PARAF}}}name{code.title()}") or plain for code in LANGUAGES}


def _is_node(element: Element) -> bool:
    tag = tag_of(element)
    return element.tag.startswith(f"{{{BPMN}}}") and (tag.endswith(_NODE_SUFFIXES) or tag in _OTHER_NODES)


class Diagram:
    def __init__(self, source: bytes | str) -> None:
        self.root = read_xml(source)
        if self.root.tag != f"{{{BPMN}}}definitions":
            raise FlowError(_l("This is not a BPMN 2.0 file."))
        self.processes = [one for one in self.root.iterfind(f"{{{BPMN}}}process") if any(map(_is_node, one))]
        self.nodes: dict[str, Node] = {}
        self.edges: list[Edge] = []
        self.outgoing: dict[str, list[Edge]] = defaultdict(list)
        self.incoming: dict[str, list[Edge]] = defaultdict(list)
        # Lanes nest, and an inner one comes later in the file.
        self._lanes = {
            (member.text or "").strip(): lane.get("name", "").strip() or None
            for lane in self.root.iter(f"{{{BPMN}}}lane")
            for member in lane.iterfind(f"{{{BPMN}}}flowNodeRef")
        }
        for process in self.processes:
            self._read_scope(process, None)

    def _read_scope(self, scope: Element, parent: Node | None) -> None:
        for element in scope:
            if element.tag == f"{{{BPMN}}}sequenceFlow":
                ends = (element.get(name, "") for name in ("id", "sourceRef", "targetRef"))
                edge = Edge(*ends, condition=text_of(element, "conditionExpression"))  # type: ignore[misc]
                self.edges.append(edge)
                self.outgoing[edge.source].append(edge)
                self.incoming[edge.target].append(edge)
            elif _is_node(element):
                node = self._read_node(element, parent)
                self.nodes[node.id] = node
                self._read_scope(element, node)

    def _read_node(self, element: Element, parent: Node | None) -> Node:
        key, tags = element.get("id", ""), [tag_of(child) for child in element]
        own = f"{{{PARAF}}}"
        return Node(
            id=key,
            kind=tag_of(element),
            names=_names(element),
            lane=self._lanes.get(key) or (parent.lane if parent else None),
            parent=parent.id if parent else None,
            options={
                name[len(own) :]: value for name, value in element.attrib.items() if name.startswith(own)
            },
            default_edge=element.get("default"),
            attached_to=element.get("attachedToRef"),
            interrupts=element.get("cancelActivity", "true") == "true",
            triggers=tuple(tag for tag in tags if "ventDefinition" in tag),
            duration=text_of(element, "timerEventDefinition/timeDuration").strip('"'),
            repeats=any(tag.endswith("LoopCharacteristics") for tag in tags),
        )

    def of_kind(self, *kinds: str) -> list[Node]:
        return [node for node in self.nodes.values() if node.kind in kinds]

    def timers_on(self, key: str) -> list[Node]:
        return [node for node in self.nodes.values() if node.attached_to == key]

    def for_display(self, lane_names: Mapping[str, str]) -> str:
        """The file with every label in the reader's language, and lanes by their role's name."""
        root = copy.deepcopy(self.root)
        for element in root.iter(f"{{{BPMN}}}*"):
            if tag_of(element) == "lane":
                element.set("name", lane_names.get(element.get("name"), element.get("name", "")))
            elif element.get("name"):
                element.set("name", localized(_names(element)))
        return write_xml(root)


def lanes_of(nodes: Iterable[Node]) -> list[str]:
    return list(dict.fromkeys(node.lane for node in nodes if node.lane))
