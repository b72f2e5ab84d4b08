"""Where a document stands, for its page: who has it, what happened, and the way through the diagram."""

from dataclasses import dataclass
from typing import Any

from app.access.grants import roles_by_code
from app.access.models import User
from app.core.actor import Actor
from app.core.i18n import _
from app.workflow import history, instances, tasks
from app.workflow.approvable import Approvable
from app.workflow.diagram import REQUESTER_LANE
from app.workflow.eligibility import eligible_users
from app.workflow.models import REVISION, DocumentEvent, FlowInstance, FlowVersion, Incident, Task
from app.workflow.versions import find_current


@dataclass(frozen=True)
class Progress:
    events: list[DocumentEvent]
    waiting: list[tuple[Task, list[User]]]
    own_task: Task | None
    incident: Incident | None
    version: FlowVersion | None
    drawing: dict[str, Any] | None


def drawing_of(
    version: FlowVersion, instance: FlowInstance | None = None, current: Any = (), failed: Any = None
) -> dict[str, Any]:
    """What the browser's diagram viewer needs."""
    lanes = {code: str(role) for code, role in roles_by_code().items()}
    lanes |= {REQUESTER_LANE: _("Requester"), "OPERATOR": _("Operator")}
    return {
        "xml": version.definition.diagram.for_display(lanes),
        "taken": instance.path if instance else [],
        "current": list(current),
        "failed": [failed] if failed else [],
    }


def progress_of(actor: Actor, document: Approvable) -> Progress:
    instance = instances.latest_instance(document.id) if document.round else None
    if instance and instance.outcome == "withdraw":
        instance = None
    version = instance.flow_version if instance else find_current(document.__tablename__, document.company_id)
    waiting = [(task, eligible_users(task)) for task in tasks.open_tasks(document.id)]
    incident = instances.open_incident(instance) if instance and instance.has_incident else None
    own = (
        task
        for task, people in waiting
        if task.kind != REVISION and actor.user_id in {one.id for one in people}
    )
    current = [task.element_id for task, _people in waiting]
    return Progress(
        events=history.events_of(document),
        waiting=waiting,
        own_task=next(own, None),
        incident=incident,
        version=version,
        drawing=drawing_of(version, instance, current, incident and incident.element_id) if version else None,
    )
