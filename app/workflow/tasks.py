"""The task rows of a round: opening them, offering them, parking them and closing them."""

from collections.abc import Iterable
from typing import Any
from uuid import UUID

from sqlalchemy import select

from app.access.actors import admin_ids
from app.access.grants import roles_by_code
from app.core import clock
from app.core.db import session
from app.core.formatting import format_money
from app.core.i18n import _
from app.notices.notify import notify
from app.workflow import history
from app.workflow.approvable import Approvable
from app.workflow.eligibility import eligible_users
from app.workflow.kinds import KINDS
from app.workflow.models import CANCELLED, OPEN, FlowInstance, Task


def open_tasks(document_id: UUID) -> list[Task]:
    waiting = select(Task).filter_by(document_id=document_id, status=OPEN).order_by(Task.created_at)
    return list(session.scalars(waiting.execution_options(populate_existing=True)))


def open_task(instance: FlowInstance, document: Approvable, **facts: Any) -> Task:
    task = Task(
        instance_id=instance.id,
        document_type=instance.kind,
        document_id=document.id,
        number=document.number,
        title=document.title,
        total=document.total,
        currency=document.currency,
        requester_id=document.requester_id,
        **facts,
    )
    session.add(task)
    session.flush()
    return task


def close(tasks: Iterable[Task], status: str = CANCELLED) -> None:
    for task in tasks:
        task.status, task.closed_at, task.is_parked = status, clock.now(), False


def summary(document: Approvable | Task) -> str:
    return f"{document.title} · {format_money(document.total, document.currency)} · {document.requester}"


def task_link(task: Task) -> str:
    return f"/inbox/{task.id}"


def role_name(code: str | None) -> str:
    return str(roles_by_code().get(code or "", code or ""))


def offer(task: Task, document: Approvable, *, is_new: bool) -> None:
    """Parks a task that nobody may decide, and tells people when it becomes theirs."""
    people = eligible_users(task)
    if people and (is_new or task.is_parked):
        if task.is_parked:
            history.note(document, "resumed", task=task)
        notify([user.id for user in people], lambda: str(task), lambda: summary(task), task_link(task))
    elif not people and not task.is_parked:
        history.note(document, "parked", task=task)
        notify(
            admin_ids(),
            lambda: _("Nobody can decide on %(number)s", number=task.number),
            lambda: _(
                "“%(step)s” needs an active %(role)s who has had no part in the document.",
                step=task.name,
                role=role_name(task.role_code),
            ),
            KINDS[task.document_type].link(task.document_id),
        )
    task.is_parked = not people
