"""A BPMN file as plain nodes and edges: what the checks read, and where task names come from."""

import copy
import functools
from collections import defaultdict
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from app.flows.bpmn.errors import FlowError
from app.flows.bpmn.xml import Element, read_xml, tag_of, text_of, write_xml
from app.foundation.core.i18n import LANGUAGES, Localized, _l, localized

BPMN = "http://www.omg.org/spec/BPMN/20100524/MODEL"
PARAF = "urn:paraf:bpmn:1"
REQUESTER_LANE = "REQUESTER"
CHOOSING = ("exclusiveGateway", "inclusiveGateway")
QUESTION_TYPES: dict[str, type] = {"text": str, "number": Decimal, "date": date, "flag": bool}
_LABEL_WIDTH = 90
_NODE_SUFFIXES = ("Task", "Event", "Gateway", "ubProcess")
_OTHER_NODES = {"task", "callActivity", "transaction"}


@dataclass(frozen=True)
class Question:
    """A field that a task asks for. Its answer becomes a variable."""

    name: str
    type: str
    names: Localized
    required: bool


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
    questions: tuple[Question, ...]

    @property
    def name(self) -> str:
        return localized(self.names)

    @property
    def is_approval(self) -> bool:
        return self.kind == "userTask" and self.lane != REQUESTER_LANE

    @property
    def rejects(self) -> bool:
        return self.kind == "endEvent" and self.id.startswith("rejected")

    @property
    def terminates(self) -> bool:
        return self.kind == "endEvent" and "terminateEventDefinition" in self.triggers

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


def names_of(element: Element) -> Localized:
    plain = " ".join(element.get("name", "").split()) or element.get("id", "")
    return {code: element.get(f"{{{PARAF}}}name{code.title()}") or plain for code in LANGUAGES}


def _question(field: Element) -> Question:
    name = field.get("name", "")
    given = {code: field.get(f"name{code.title()}") for code in LANGUAGES}
    names = {code: label or next(filter(None, given.values()), name) for code, label in given.items()}
    return Question(name, field.get("type", "text"), names, field.get("required") == "true")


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
        self._attached: dict[str | None, list[Node]] = defaultdict(list)
        # Lanes nest, and an inner one comes later in the file.
        self._lanes = {
            (member.text or "").strip(): lane.get("name", "").strip() or None
            for lane in self.root.iter(f"{{{BPMN}}}lane")
            for member in lane.iterfind(f"{{{BPMN}}}flowNodeRef")
        }
        for process in self.processes:
            self._read_scope(process, None)
        self.places = {key: place for place, key in enumerate(self.nodes)}  # in the file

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
                self._attached[node.attached_to].append(node)
                self._read_scope(element, node)

    def _read_node(self, element: Element, parent: Node | None) -> Node:
        key, tags = element.get("id", ""), [tag_of(child) for child in element]
        own = f"{{{PARAF}}}"
        return Node(
            id=key,
            kind=tag_of(element),
            names=names_of(element),
            lane=self._lanes.get(key) or (parent.lane if parent else None),
            parent=parent.id if parent else None,
            options={
                name[len(own) :]: value for name, value in element.attrib.items() if name.startswith(own)
            },
            default_edge=element.get("default"),
            attached_to=element.get("attachedToRef"),
            interrupts=element.get("cancelActivity", "").strip().lower() not in ("false", "0"),
            triggers=tuple(tag for tag in tags if "ventDefinition" in tag),
            duration=text_of(element, "timerEventDefinition/timeDuration").strip('"'),
            repeats=any(tag.endswith("LoopCharacteristics") for tag in tags)
            or "true" in (element.get("triggeredByEvent"), element.get("isForCompensation")),
            questions=tuple(map(_question, element.iterfind(f"{{{BPMN}}}extensionElements/{own}field"))),
        )

    def of_kind(self, *kinds: str) -> list[Node]:
        return [node for node in self.nodes.values() if node.kind in kinds]

    def is_inclusive_join(self, node: Node) -> bool:
        return node.kind == "inclusiveGateway" and len(self.incoming[node.id]) > 1

    @functools.cached_property
    def _main_lines(self) -> set[str]:
        """What each process reaches without a timer that starts a branch beside its task."""
        found, pending = set(), [node.id for node in self.of_kind("startEvent")]
        while pending:
            if (key := pending.pop()) not in found:
                found.add(key)
                pending += [edge.target for edge in self.outgoing[key]]
                pending += [timer.id for timer in self.timers_on(key) if timer.interrupts]
        return found

    def leaves_subprocess(self, node: Node) -> bool:
        """Whether the flow goes on after this end. A side branch just stops, and a rejection is final."""
        is_inner_end = node.kind == "endEvent" and node.parent is not None and not node.rejects
        return is_inner_end and (node.terminates or node.id in self._main_lines)

    def timers_on(self, key: str) -> list[Node]:
        return self._attached[key]

    def for_display(self, lane_names: Mapping[str, str]) -> str:
        """The file with every label in the reader's language, and lanes by their role's name."""
        root = copy.deepcopy(self.root)
        widen_labels(root)
        for element in root.iter(f"{{{BPMN}}}*"):
            if tag_of(element) == "lane":
                element.set("name", lane_names.get(element.get("name"), element.get("name", "")))
            elif element.get("name"):
                element.set("name", localized(names_of(element)))
        return write_xml(root)


def widen_labels(root: Element) -> None:
    """A label's box fits the language and font that it was written in. Any other would break mid-word."""
    for box in root.iterfind(".//{*}BPMNLabel/{*}Bounds"):
        with suppress(ValueError):
            if (missing := _LABEL_WIDTH - float(box.get("width", ""))) > 0:
                box.attrib.update(
                    {"x": f"{float(box.get('x', '')) - missing / 2:g}", "width": str(_LABEL_WIDTH)}
                )


def lanes_of(nodes: Iterable[Node]) -> list[str]:
    return list(dict.fromkeys(node.lane for node in nodes if node.lane))
