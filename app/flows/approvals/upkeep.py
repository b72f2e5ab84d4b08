"""Looking at waiting tasks again when people's roles or delegations change, or run out."""

from typing import Any
from uuid import UUID

from sqlalchemy import select

from app.flows.approvals import instances, tasks
from app.flows.approvals.approvals import locked_task
from app.flows.approvals.eligibility import assignment_lapsed, seats_at
from app.flows.approvals.models import OPEN, REVISION, FlowInstance, Task
from app.foundation.core import clock
from app.foundation.core.db import session, transaction
from app.foundation.core.jobs import enqueue


def review_tasks(tenant_id: UUID) -> None:
    """A job, and one transaction per task, because documents must be locked one at a time."""
    with transaction(tenant_id):
        deciders: dict[Any, list[int]] = {}
        outdated = []
        for task in session.scalars(select(Task).where(Task.status == OPEN, Task.kind != REVISION)).all():
            alike = (
                task.document_type,
                task.role_code,
                task.branch_id,
                task.assignee_id,
                task.assigned_how,
                task.assigned_by_id,
                *task.barred_ids,
            )
            if alike not in deciders:
                deciders[alike] = [seat.user.id for seat in seats_at(task)]
            if deciders[alike] != task.offered_ids or assignment_lapsed(task):
                outdated.append(task.id)
    for task_id in outdated:
        with transaction(tenant_id):
            task, document = locked_task(task_id)
            if task.status == OPEN:
                tasks.offer(task, document)


def review_soon(_sender: Any) -> None:
    enqueue(review_tasks)


def fire_overdue_timers(tenant_id: UUID) -> None:
    with transaction(tenant_id):
        soon = FlowInstance.wake_at < clock.now() + instances.QUEUED_AHEAD
        overdue = []
        for key, moment in session.execute(select(FlowInstance.id, FlowInstance.wake_at).where(soon)).all():
            if moment and moment >= clock.now():
                enqueue(instances.fire_timers, at=moment, instance_id=str(key))
            else:
                overdue.append(key)
    for instance_id in overdue:
        instances.fire_timers(tenant_id, str(instance_id))
