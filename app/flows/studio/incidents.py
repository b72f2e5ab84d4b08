"""Incidents, as pages and API."""

from typing import Any

from app.flows.approvals import instances
from app.flows.approvals.models import DONE, OPEN, Incident
from app.flows.approvals.progress import drawing_of
from app.flows.bpmn.kinds import KINDS
from app.foundation.core.actor import Actor
from app.foundation.core.i18n import _, _l, localized
from app.foundation.core.permissions import OVERSIGHT
from app.foundation.crud.fields import Computed, Integer, Moment, Status, Text
from app.foundation.crud.resource import Action, Resource


class Incidents(Resource):
    model = Incident
    key = "incidents"
    module = OVERSIGHT
    icon = "triangle-exclamation"
    name = _l("Incident")
    plural = _l("Incidents")
    purpose = _l("Flows that stopped on a failing step. Nothing is lost: mend the cause, then retry.")
    permissions = ("read", "retry", "cancel")
    order = ("created_at", "desc")
    search = ("document_label",)
    show_template = "studio/run.html"
    fields = (
        Text("document_label", _l("Document"), listed=True, readonly=True),
        Computed("step", _l("Step"), lambda incident: localized(incident.step_names), listed=True),
        Computed(
            "message", _l("Cause"), lambda incident: localized(incident.messages), listed=True, wide=True
        ),
        Status("status", _l("Status"), {OPEN: _l("Open"), DONE: _l("Closed")}, {OPEN: "bad", DONE: "good"}),
        Integer("attempts", _l("Attempts"), readonly=True),
        Moment("created_at", _l("Since"), listed=True, readonly=True),
        Computed("document_id", _l("Document"), lambda incident: incident.instance.document_id, shown=False),
    )
    actions = (
        Action(
            "retry",
            _l("Retry"),
            instances.retry,
            done=lambda incident: (
                _("The step failed again.") if incident.status == OPEN else _("The flow is running again.")
            ),
            permission="retry",
            offered=lambda actor, incident: incident.status == OPEN,
            style="primary",
            locks=False,
        ),
        Action(
            "cancel",
            _l("Cancel the run"),
            instances.give_up,
            done=_l("The run was cancelled."),
            permission="cancel",
            offered=lambda actor, incident: incident.status == OPEN,
            confirm=_l("Cancel this run? A document goes back to its requester as a draft."),
            style="danger",
            locks=False,
        ),
    )

    def page_context(self, actor: Actor, record: Any) -> dict[str, Any]:
        instance = record.instance
        failed = record.element_id if record.status == OPEN else None
        return {
            "drawing": drawing_of(instance.flow_version, instance, failed=failed),
            "document_link": actor.can(instance.kind, "read")
            and KINDS[instance.kind].link(instance.document_id),
        }


INCIDENTS = Incidents()
