"""A diagram and its tables, parsed once and shared by every instance that runs them."""

import copy
import functools
import re
from collections.abc import Callable, Iterable
from typing import Any
from weakref import WeakValueDictionary

from SpiffWorkflow.bpmn.parser.BpmnParser import BpmnParser
from SpiffWorkflow.bpmn.parser.TaskParser import TaskParser
from SpiffWorkflow.bpmn.parser.util import full_tag
from SpiffWorkflow.bpmn.specs.defaults import ServiceTask

from app.core.i18n import _l
from app.workflow.decisions import read_tables
from app.workflow.diagram import BPMN, Diagram
from app.workflow.errors import FlowError
from app.workflow.xml import Element

# The engine tries a gateway's conditions in the order that their targets are drawn, so it gets no drawing.
# Data elements mean nothing here, and a dangling one can hang its parser.
_WITHHELD = (
    "BPMNDiagram", "dataInputAssociation", "dataOutputAssociation", "dataObject", "dataObjectReference",
    "dataStore", "dataStoreReference", "ioSpecification", "extensionElements", "collaboration",
)  # fmt: skip


class _AutomaticStep(ServiceTask):
    """The engine only passes through it; `Run` does the work just before."""

    def _run_hook(self, my_task: Any) -> bool:
        return True


class _Parser(BpmnParser):
    OVERRIDE_PARSER_CLASSES = {
        full_tag("serviceTask"): (TaskParser, _AutomaticStep),
        full_tag("businessRuleTask"): (TaskParser, _AutomaticStep),
    }


def _for_engine(diagram: Diagram) -> Element:
    root = copy.deepcopy(diagram.root)
    for element in list(root.iter(*(f"{{*}}{tag}" for tag in _WITHHELD))):
        element.getparent().remove(element)
    for process in root.iter(f"{{{BPMN}}}process"):
        process.set("isExecutable", "true")
    for duration in root.iter(f"{{{BPMN}}}timeDuration"):
        duration.text = '"{}"'.format((duration.text or "").strip().strip('"'))
    return root


def words_in(texts: Iterable[str]) -> frozenset[str]:
    return frozenset(re.findall(r"[A-Za-z_][A-Za-z0-9_]*", " ".join(texts)))


class Definition:
    def __init__(self, bpmn: bytes | str, dmn: bytes | str | None = None) -> None:
        self.diagram = Diagram(bpmn)
        self.tables = read_tables(dmn) if dmn else {}
        self.questions = {one.name: one for node in self.diagram.nodes.values() for one in node.questions}
        # Null until someone answers. As task data, a branch's null could replace an answer at a join.
        self.unanswered: dict[str, Any] = dict.fromkeys(("decision", *self.questions))
        self.routes: dict[str, Any] = {}  # what `forecast` has worked out

    @functools.cached_property
    def words(self) -> frozenset[str]:
        """Every word in its expressions, so at least every variable that it reads."""
        cells = (text for table in self.tables.values() for text in table.texts)
        return words_in((*(edge.condition for edge in self.diagram.edges), *cells))

    @functools.cached_property
    def specs(self) -> tuple[Any, dict[str, Any]]:
        """SpiffWorkflow's form of the process, and of its subprocesses."""
        try:
            parser, process = _Parser(), self.diagram.processes[0].get("id")
            parser.add_bpmn_xml(_for_engine(self.diagram))
            return parser.get_spec(process), parser.get_subprocess_specs(process)
        except Exception as error:
            element = getattr(error, "id", None)
            raise FlowError(_l("The engine cannot run this diagram."), element) from error


@functools.lru_cache(maxsize=128)
def definition_of(bpmn: str, dmn: str | None) -> Definition:
    return Definition(bpmn, dmn)


_by_checksum: WeakValueDictionary[str, Definition] = WeakValueDictionary()


def definition_by_checksum(checksum: str | None, source: Callable[[], tuple[str, str | None]]) -> Definition:
    """Spares fetching the files of one that is still parsed."""
    if not checksum:
        return definition_of(*source())
    return _by_checksum.get(checksum) or _by_checksum.setdefault(checksum, definition_of(*source()))
