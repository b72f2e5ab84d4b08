"""Looking at waiting tasks again when people's roles change, or run out."""

from typing import Any
from uuid import UUID

from sqlalchemy import select

from app.access.sod import access_changed
from app.core import clock
from app.core.db import PLATFORM_ID, session, transaction
from app.core.jobs import enqueue, job
from app.tenants.models import Tenant
from app.workflow import instances, tasks
from app.workflow.approvals import locked_task
from app.workflow.eligibility import eligible_users
from app.workflow.models import OPEN, REVISION, FlowInstance, Task


@job("workflow.review_tasks")
def review_tasks(tenant_id: UUID) -> None:
    """A job, and one transaction per task, because documents must be locked one at a time."""
    with transaction(tenant_id):
        staffed: dict[Any, bool] = {}
        outdated = []
        for task in session.scalars(select(Task).where(Task.status == OPEN, Task.kind != REVISION)).all():
            alike = (task.document_type, task.role_code, task.assignee_id, *task.barred_ids)
            if alike not in staffed:
                staffed[alike] = bool(eligible_users(task))
            if staffed[alike] == task.is_parked:
                outdated.append(task.id)
    for task_id in outdated:
        with transaction(tenant_id):
            task, document = locked_task(task_id)
            if task.status == OPEN:
                tasks.offer(task, document, is_new=False)


@access_changed.connect
def _review_soon(_sender: Any) -> None:
    enqueue(review_tasks)


@job("workflow.sweep", cron="*/10 * * * *")
def sweep() -> None:
    """Catches what no event announces: a role that expired, or a timer whose job was lost."""
    with transaction(PLATFORM_ID):
        tenant_ids = session.scalars(select(Tenant.id).where(Tenant.is_active)).all()
    for tenant_id in tenant_ids:
        review_tasks(tenant_id)
        with transaction(tenant_id):
            overdue = session.scalars(select(FlowInstance.id).where(FlowInstance.wake_at < clock.now())).all()
        for instance_id in overdue:
            instances.fire_timers(tenant_id, str(instance_id))
