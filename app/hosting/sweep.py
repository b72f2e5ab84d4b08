"""The recurring jobs. They do what no event announces, and what a worker that died left undone."""

import logging
from collections.abc import Callable, Sequence
from typing import Any
from uuid import UUID

from sqlalchemy import or_, select

from app.core.db import PLATFORM_ID, session, transaction
from app.core.jobs import job
from app.hosting.audit_watch import check_chain, seal_chain
from app.imports.uploads import tidy_uploads
from app.mail.outbox import send_forgotten
from app.notices.mailing import queue_digests
from app.plans.subscriptions import turn_the_day
from app.tenants.models import Tenant
from app.tenants.standing import ACTIVE
from app.workflow.upkeep import fire_overdue_timers, review_tasks

log = logging.getLogger(__name__)
CHORES = (review_tasks, fire_overdue_timers, queue_digests, send_forgotten)


def _for_each_tenant(chores: Sequence[Callable[[UUID], None]], *criteria: Any) -> None:
    with transaction(PLATFORM_ID):
        tenant_ids = session.scalars(select(Tenant.id).where(*criteria)).all()
    for tenant_id in tenant_ids:
        for chore in chores:
            try:
                chore(tenant_id)
            except Exception:  # one tenant's trouble must not hold up the others
                log.exception("%s failed for tenant %s", chore.__name__, tenant_id)


@job("sweep", cron="*/10 * * * *")
def sweep() -> None:
    _for_each_tenant(
        CHORES, Tenant.is_active, or_(Tenant.id == PLATFORM_ID, Tenant.subscription_status == ACTIVE)
    )
    _for_each_tenant([seal_chain, tidy_uploads])


@job("audit.check_chains", cron="25 19 * * *")  # 02:25 in Jakarta on a server that keeps UTC
def check_chains() -> None:
    _for_each_tenant([check_chain])


@job("plans.turn_the_day", cron="1 * * * *")  # Jakarta's day begins on the hour
def expire_subscriptions() -> None:
    turn_the_day()
