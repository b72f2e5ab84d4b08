"""The recurring job. It does what no event announces, and what a worker that died left undone."""

import logging

from sqlalchemy import select

from app.core.db import PLATFORM_ID, session, transaction
from app.core.jobs import job
from app.mail.outbox import send_forgotten
from app.notices.mailing import queue_digests
from app.tenants.models import Tenant
from app.workflow.upkeep import fire_overdue_timers, review_tasks

log = logging.getLogger(__name__)
CHORES = (review_tasks, fire_overdue_timers, queue_digests, send_forgotten)


@job("sweep", cron="*/10 * * * *")
def sweep() -> None:
    with transaction(PLATFORM_ID):
        tenant_ids = session.scalars(select(Tenant.id).where(Tenant.is_active)).all()
    for tenant_id in tenant_ids:
        for chore in CHORES:
            try:
                chore(tenant_id)
            except Exception:  # one tenant's trouble must not hold up the others
                log.exception("%s failed for tenant %s", chore.__name__, tenant_id)
