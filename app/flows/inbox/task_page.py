"""What the page of one task shows, whether it was reached from the inbox or from a mail."""

from typing import Any

from flask import render_template, request

from app.flows.approvals import approvals, handover, questions
from app.flows.approvals.eligibility import Seat
from app.flows.approvals.models import APPROVAL, FORWARDED, OPEN, REASSIGNED, Task
from app.flows.approvals.tasks import role_name
from app.flows.documents.reading import readable
from app.foundation.core.actor import Actor
from app.foundation.core.i18n import _
from app.foundation.crud import registry
from app.foundation.crud.forms import Form


def _why_theirs(task: Task, seat: Seat) -> str:
    if task.kind != APPROVAL:
        return _("It is your own document, and the flow asks you to confirm it.")
    if task.assigned_how == FORWARDED:
        return _("%(name)s forwarded it to you, and you decide in their name.", name=str(seat.principal))
    if seat.principal:
        return _(
            "%(name)s delegated their approvals to you, and you decide in their name.",
            name=str(seat.principal),
        )
    if task.assigned_how == REASSIGNED:
        return _("%(name)s reassigned it to you.", name=str(task.assigned_by))
    return _("You hold the role %(role)s.", role=role_name(task.role_code))


def decision_form(task: Task) -> Form:
    return Form.posted((*approvals.DECISION_FIELDS, *questions.fields_for(questions.asked_by(task))))


def task_context(actor: Actor, task: Task) -> dict[str, Any]:
    resource = registry.RESOURCES[task.document_type]
    document = readable(resource, actor, task.document_id)
    context = resource.page_context(actor, document)
    progress = context["progress"]
    seat = progress.own_seats.get(task.id)
    in_own_right = seat and not seat.principal and task.role_code in actor.roles
    return {
        **context,
        "task": task,
        "resource": resource,
        "record": document,
        "seat": seat,
        "reasons": [_why_theirs(task, seat), *progress.reasons.get(task.engine_task_id, ())] if seat else [],
        "closed_because": None if task.status == OPEN else approvals.why_closed(task),
        "may_pass_on": in_own_right and handover.can_change_hands(task),
        "may_release": task.status == OPEN and handover.may_release(actor, task),
    }


def too_late(message: str) -> tuple[str, int]:
    """Gives back what they had typed, without showing the document."""
    return render_template(
        "inbox/decided.html", message=message, late=True, typed=request.form.get("comment")
    ), 409
