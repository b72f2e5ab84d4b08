"""Other tools' tasks, as the kinds that Paraf runs."""

from app.flows.bpmn.diagram import PARAF
from app.flows.bpmn.foreign.markup import listed, namespace_of, remove
from app.flows.bpmn.foreign.processes import bpmn
from app.flows.bpmn.xml import Element
from app.foundation.core.i18n import _

_DECISION = f"{{{PARAF}}}decision"


def _take_decision(task: Element) -> str | None:
    for name in task.attrib:
        if name.endswith("}decisionRef") and namespace_of(name) != PARAF:
            return task.attrib.pop(name)
    for call in task.iterfind("{*}extensionElements/{*}calledDecision"):
        key = call.attrib.pop("decisionId", None)
        if not call.attrib:  # the rest, such as a variable for the result, is listed as lost
            remove([call])
        return key
    for call in task.iterfind("{*}extensionElements/{*}calledDecisionId"):
        remove([call])
        return (call.text or "").strip()
    return None


def adopt(process: Element) -> list[str]:
    plain = list(process.iter(bpmn("task"), bpmn("manualTask")))
    for task in plain:
        task.tag = bpmn("userTask")
    decisions = []
    for task in process.iter(bpmn("businessRuleTask")):
        if not task.get(_DECISION) and (decision := _take_decision(task)):
            task.set(_DECISION, decision)
            decisions.append(decision)
    changes = []
    if plain:
        changes.append(_("Plain and manual tasks became tasks for a person: %(n)s.", n=len(plain)))
    if decisions:
        changes.append(_("The flow needs these decision tables: %(names)s.", names=listed(decisions)))
    return changes
