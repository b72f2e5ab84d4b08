"""The settings that other engines act on and Paraf does not, as opposed to what only describes a diagram."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from app.flows.bpmn.diagram import BPMN, PARAF
from app.flows.bpmn.foreign.markup import namespace_of, remove, shortened
from app.flows.bpmn.foreign.processes import BPMNDI, bpmn, is_node
from app.flows.bpmn.xml import Element, tag_of, text_of
from app.foundation.core.i18n import Label, _l

ASSIGNEE, USER, GROUP = _l("assignee"), _l("candidate user"), _l("candidate group")
DUE_DATE, FOLLOW_UP = _l("due date"), _l("follow-up date")
FORM, FIELD, FIELD_RULE = _l("form"), _l("form field"), _l("rule of a form field")
MAPPING, CODE, OTHER = _l("variable mapping"), _l("call to code"), _l("setting")

_NAMES: tuple[tuple[Label, str], ...] = (
    (ASSIGNEE, "assignee humanPerformer performer resourceRole"),
    (USER, "candidateUsers"),
    (GROUP, "candidateGroups potentialOwner"),
    (_l("who may start it"), "candidateStarterUsers candidateStarterGroups startPermission"),
    (DUE_DATE, "dueDate"),
    (FOLLOW_UP, "followUpDate"),
    (FORM, "formKey formRef formHandlerClass formDefinition userTaskForm rendering"),
    (FIELD, "formData formProperty"),
    (_l("priority"), "priority taskPriority priorityDefinition"),
    (_l("listener"), "taskListener taskListeners executionListener executionListeners eventListener"),
    (MAPPING, "inputOutput ioMapping resultVariable resultVariableName mapDecisionResult"),
    (CODE, "delegateExpression taskDefinition preScript postScript serviceTaskOperator serviceName"),
    (_l("repetition"), "elementVariable loopCharacteristics"),
    (OTHER, "skipExpression userTaskDefinition"),
)
_LABELS = {name: label for label, names in _NAMES for name in names.split()}
# Words too common to mean anything, except in the namespace of an engine.
_ENGINE_LABELS = {
    **dict.fromkeys(("class", "expression", "topic", "type", "connector", "field", "script"), CODE),
    **dict.fromkeys(("in", "out", "initiator"), MAPPING),
    "collection": _LABELS["elementVariable"],
}
_ENGINE = re.compile(r"camunda|zeebe|flowable|activiti|spiffworkflow|operaton|cibseven|drools|paraf")
_EDITOR = re.compile(r"/(modeler|design)\b")
_HOUSEKEEPING = {
    "async", "asyncBefore", "asyncAfter", "asyncLeave", "exclusive", "jobPriority", "failedJobRetryTimeCycle",
    "versionTag", "historyTimeToLive", "isStartableInTasklist", "diagramRelationId", "modelerTemplate",
    "modelerTemplateVersion", "modelerTemplateIcon", "properties", "userTask", "metaData", "localization",
    "formFieldValidation", "formRefBinding", "formRefVersion", "packageName", "version", "unitTests",
}  # fmt: skip
_BUNDLES = {"assignmentDefinition", "taskSchedule"}  # each of their attributes is a setting
_STANDARD = {
    **{tag: _LABELS[tag] for tag in ("humanPerformer", "performer", "resourceRole", "potentialOwner")},
    "rendering": FORM,
    "assignment": MAPPING,
    "transformation": MAPPING,
    "ioBinding": CODE,
    "correlationSubscription": OTHER,
}
_NO_IMPLEMENTATION = {"", "unspecified", "webservice"}  # what modellers write when nothing was chosen
_OWNERS = {bpmn(tag) for tag in ("participant", "lane", "sequenceFlow", "messageFlow")}


@dataclass(frozen=True)
class Setting:
    owner: Element  # the step, arrow, lane or process that it belongs to
    element: Element
    attribute: str | None  # None: the setting is the element itself
    label: Label
    value: str

    def __str__(self) -> str:
        return f"{self.label} “{shortened(self.value, 200)}”" if self.value else str(self.label)

    def remove(self) -> None:
        if self.attribute:
            self.element.attrib.pop(self.attribute, None)
        else:
            remove([self.element])


def local(name: str) -> str:
    return name.rpartition("}")[2]


def with_owners(root: Element) -> Iterator[tuple[Element, Element]]:
    """The elements in file order, each with its owner. Nothing is read inside another tool's elements."""
    pending = [(root, root)]
    while pending:
        element, owner = pending.pop()
        if is_standard(element):
            if is_node(element) or element.tag in _OWNERS or element.getparent() is root:
                owner = element
            if tag_of(element) not in ("documentation", "text"):
                pending.extend((child, owner) for child in reversed(element))
        if namespace_of(element.tag) != BPMNDI:
            yield element, owner


def is_standard(element: Element) -> bool:
    parent = element.getparent()
    return namespace_of(element.tag) == BPMN and (parent is None or parent.tag != bpmn("extensionElements"))


def described(element: Element) -> str:
    """All that an element says, without the markup."""
    parts = []
    for one in element.iter():
        parts += [f"{local(name)}={value}" for name, value in one.items() if name != "id"]
        parts.append((one.text or "").strip())
    return " ".join(filter(None, parts)) or element.get("id", "")


def _label(name: str) -> Label | None:
    space, word = namespace_of(name), local(name)
    if space == PARAF or _EDITOR.search(space):
        return None
    if word in _LABELS or not _ENGINE.search(space) or word in _HOUSEKEEPING:
        return _LABELS.get(word)
    return _ENGINE_LABELS.get(word, OTHER)


def _people(label: Label, text: str) -> Iterator[tuple[Label, str]]:
    """A list is told name by name. An expression stays whole, since its commas are its own."""
    if re.search(r"^\s*=|[$#]\{", text):
        yield label, text
        return
    for part in filter(None, map(str.strip, text.split(","))):
        if marked := re.fullmatch(r"(user|group)\((.*)\)", part):
            yield (USER if marked[1] == "user" else GROUP), marked[2].strip()
        else:
            yield label, part


def _in_attribute(name: str, value: str, label: Label) -> Iterator[tuple[Label, str]]:
    if label is USER or label is GROUP:
        yield from _people(label, value)
    elif any(label is plain for plain in (ASSIGNEE, DUE_DATE, FOLLOW_UP, FORM)):
        yield label, value
    else:
        yield label, f"{local(name)}={value}"


def _in_standard(element: Element, resources: Mapping[str, str]) -> Iterator[tuple[Label, str]]:
    label = _STANDARD[tag_of(element)]
    if label is ASSIGNEE or label is GROUP:
        reference = text_of(element, "resourceRef")
        named = resources.get(reference) or reference or element.get("name", "")
        if expression := text_of(element, "resourceAssignmentExpression"):
            yield from _people(label, expression)
        if reference or not expression:
            yield label, named
    else:
        yield label, described(element)


def _in_extension(element: Element) -> Iterator[tuple[Label, str]]:
    tag = tag_of(element)
    if tag in _BUNDLES:
        for name, value in element.items():
            if value.strip():
                yield from _in_attribute(name, value, _LABELS.get(name, OTHER))
    elif tag == "properties" and "spiffworkflow" in element.tag:
        for one in element:
            if one.get("name", "").startswith("form") and one.get("value"):
                yield FORM, one.get("value")
    elif tag == "formDefinition":
        yield FORM, element.get("formId") or element.get("formKey") or described(element)
    elif tag == "userTaskForm":  # JSON, in which each field has a key
        keys = re.findall(r'"key"\s*:\s*"([^"]*)"', element.text or "")
        yield FORM, f"{element.get('id', '')} ({', '.join(keys)})"
    elif (label := _label(element.tag)) is not None:
        text = described(element)
        yield label, f"{tag} {text}".strip() if label is OTHER or not text else text


def _attribute_label(name: str, value: str) -> Label | None:
    if name == "implementation":
        return None if value.lstrip("#").lower() in _NO_IMPLEMENTATION else CODE
    return CODE if name == "operationRef" else _label(name)


def settings_in(root: Element) -> Iterator[Setting]:
    resources = {
        one.get("id"): shortened(one.get("name", ""), 200) for one in root.iterfind(bpmn("resource"))
    }
    for element, owner in with_owners(root):
        if not is_standard(element):
            yield from (Setting(owner, element, None, *found) for found in _in_extension(element))
        elif tag_of(element) in _STANDARD:
            yield from (Setting(owner, element, None, *found) for found in _in_standard(element, resources))
        else:
            for name, value in element.items():
                if value.strip() and (label := _attribute_label(name, value)) is not None:
                    for found in _in_attribute(name, value, label):
                        yield Setting(owner, element, name, *found)
