"""Published flows and incidents, as pages and API."""

from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from app.core.actor import Actor
from app.core.errors import invalid_field
from app.core.i18n import Label, _, _l, localized
from app.core.permissions import OVERSIGHT
from app.crud.fields import Choice, Computed, Field, Integer, Moment, Money, Reference, Status, Text
from app.crud.resource import Action, Resource
from app.workflow import instances, versions
from app.workflow.kinds import KINDS
from app.workflow.models import DONE, OPEN, FlowVersion, Incident
from app.workflow.progress import drawing_of
from app.workflow.staffing import staffing_gaps

ROUTINGS = {
    "single": _l("One approver"),
    "tiered": _l("Tiered by amount"),
    "parallel": _l("In parallel"),
    "committee": _l("Committee"),
}
ROUTINGS_EXPLAINED = {
    "parallel": _l("An Approver and Finance both decide, in any order."),
    "committee": _l("A set number of Approvers must agree. One rejection ends it."),
    "single": _l("An Approver decides on every document. Needs at least two people."),
    "tiered": _l(
        "An Approver first, then Finance and a Director for larger amounts. Needs at least four people."
    ),
}


_SHIPPED_NAMES = {
    "Approval tiers": _l("Approval tiers"),
    "Finance approves": _l("Finance approves"),
    "A director approves": _l("A director approves"),
}


class FlowChoice(Choice):
    def options(self) -> dict[str, Label]:
        return {key: kind.label for key, kind in KINDS.items() if kind.needs_approval}

    def show(self, value: Any, record: Any) -> str:
        return str(KINDS[value].label)


class _Instruction(Field):
    """Says how to build the version, and is not stored."""

    write_only = True


@dataclass
class Routing(_Instruction, Choice):
    pass


@dataclass
class Threshold(_Instruction, Money):
    pass


@dataclass
class Quorum(_Instruction, Integer):
    pass


def routing_fields(*routings: str) -> tuple[Field, ...]:
    tiered_only = _l("For the tiered flow.")
    return (
        Routing(
            "routing",
            _l("Routing"),
            {key: ROUTINGS[key] for key in routings or ROUTINGS},
            explained=ROUTINGS_EXPLAINED,
            required=True,
            default="tiered",
            wide=True,
        ),
        Threshold(
            "finance_above",
            _l("Finance approves above"),
            required=True,
            default=versions.FINANCE_ABOVE,
            hint=tiered_only,
        ),
        Threshold(
            "director_above",
            _l("A director approves above"),
            required=True,
            default=versions.DIRECTOR_ABOVE,
            hint=tiered_only,
        ),
    )


def require_rising(finance_above: Decimal, director_above: Decimal) -> None:
    if director_above <= finance_above:
        raise invalid_field("director_above", _("This must be more than the amount for Finance."))


class Flows(Resource):
    model = FlowVersion
    key = "flows"
    module = OVERSIGHT
    icon = "diagram-project"
    name = _l("Flow version")
    plural = _l("Approval flows")
    purpose = _l(
        "The newest version applies to new submissions. A document already on its way keeps its version."
    )
    add_label = _l("Publish a new version")
    permissions = ("read", "create")
    order = ("created_at", "desc")
    search = ("note",)
    show_template = "workflow/flow.html"
    fields = (
        FlowChoice("kind", _l("Document type"), listed=True, filtered=True),
        Integer("number", _l("Version"), listed=True, readonly=True),
        Reference("company", _l("Only for company"), listed=True, hint=_l("Leave empty for every company.")),
        *routing_fields(),
        Quorum(
            "approvals",
            _l("Approvals needed"),
            required=True,
            default=2,
            positive=True,
            maximum=Decimal(99),
            hint=_l("For a committee."),
        ),
        Text("note", _l("Note"), listed=True, wide=True),
        Reference("published_by", _l("Published by"), listed=True, readonly=True),
        Moment("created_at", _l("Published"), listed=True, readonly=True),
        Text("currency", _l("Currency"), readonly=True),
        Text("checksum", _l("Hash"), readonly=True, shown=False),
    )

    def before_save(self, actor: Actor, record: Any, adding: bool) -> None:
        require_rising(record.finance_above, record.director_above)
        flow = versions.shipped_flow(
            record.kind,
            record.routing,
            record.approvals,
            finance_above=record.finance_above,
            director_above=record.director_above,
        )
        record.bpmn, record.dmn, record.published_by_id = flow["bpmn"], flow["dmn"], actor.user_id
        versions.seal(record)

    def page_context(self, actor: Actor, record: Any) -> dict[str, Any]:
        return {
            "drawing": drawing_of(record),
            "shipped_name": lambda name: _SHIPPED_NAMES.get(name, name),
            "tables": record.definition.tables.values(),
            "is_current": versions.find_current(record.kind, record.company_id) is record,
            "gaps": staffing_gaps(record) if KINDS[record.kind].needs_approval else [],
        }


class Incidents(Resource):
    model = Incident
    key = "incidents"
    module = OVERSIGHT
    icon = "triangle-exclamation"
    name = _l("Incident")
    plural = _l("Incidents")
    purpose = _l("Flows that stopped on a failing step. Nothing is lost: mend the cause, then retry.")
    permissions = ("read", "retry")
    order = ("created_at", "desc")
    search = ("document_label",)
    show_template = "workflow/incident.html"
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
    )

    def page_context(self, actor: Actor, record: Any) -> dict[str, Any]:
        instance = record.instance
        failed = record.element_id if record.status == OPEN else None
        return {
            "drawing": drawing_of(instance.flow_version, instance, failed=failed),
            "document_link": actor.can(instance.kind, "read")
            and KINDS[instance.kind].link(instance.document_id),
        }


FLOWS, INCIDENTS = Flows(), Incidents()
