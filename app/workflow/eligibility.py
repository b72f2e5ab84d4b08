"""Who may decide a task. No diagram has a say in this."""

from collections.abc import Sequence

from sqlalchemy import ColumnElement, and_, not_, or_

from app.access.grants import active_users, users_holding, users_who_can
from app.access.models import User
from app.core.actor import Actor
from app.core.db import session
from app.core.errors import Forbidden
from app.core.i18n import _
from app.workflow.approvable import Approvable
from app.workflow.models import APPROVAL, OPEN, DocumentEvent, Task


def approver_ids(decisions: Sequence[DocumentEvent]) -> set[int]:
    return {event.user_id for event in decisions if event.action == "approve" and event.user_id}


def barred_ids(document: Approvable, decisions: Sequence[DocumentEvent]) -> list[int]:
    return sorted({*document.contributor_ids, *approver_ids(decisions)})


def eligible_users(task: Task) -> list[User]:
    users = active_users()
    if task.kind != APPROVAL:
        return list(session.scalars(users.where(User.id == task.assignee_id)))
    qualified = (
        User.id.in_(users_holding(task.role_code or "")),
        User.id.in_(users_who_can(task.document_type, "approve")),
    )
    return list(session.scalars(users.where(*qualified, User.id.not_in(task.barred_ids))))


def require_eligible(
    actor: Actor, task: Task, document: Approvable, decisions: Sequence[DocumentEvent]
) -> None:
    """Asks the database, with the document locked: the actor's roles may be older than that lock."""
    if task.kind == APPROVAL:
        if actor.user_id in document.contributor_ids:
            raise Forbidden(
                _("You created, edited or submitted this document, so someone else must decide on it.")
            )
        if actor.user_id in approver_ids(decisions):
            raise Forbidden(
                _("You already approved this document in this round. Another person must take this step.")
            )
    if actor.user_id not in {user.id for user in eligible_users(task)}:
        raise Forbidden(_("This task is not yours to decide: it is for another role or person."))


def open_for(actor: Actor) -> ColumnElement[bool]:
    """Criteria for the tasks in someone's inbox."""
    approvable = [subject for subject, action in actor.permissions if action == "approve"]
    by_role = and_(
        Task.role_code.in_(actor.roles),
        Task.document_type.in_(approvable),
        not_(Task.barred_ids.contains([actor.user_id])),
    )
    return and_(Task.status == OPEN, or_(Task.assignee_id == actor.user_id, by_role))
