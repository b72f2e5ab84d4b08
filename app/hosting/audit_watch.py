"""Signs each tenant's chain as it grows, checks it, and tells people when it is broken."""

import logging
from datetime import timedelta
from uuid import UUID

from sqlalchemy import exists, select

from app.foundation.audit import checkpoints
from app.foundation.audit.chain import Verdict
from app.foundation.core import clock
from app.foundation.core.db import PLATFORM_ID, session, transaction
from app.foundation.core.i18n import _
from app.people.access.actors import admin_ids
from app.people.notices.models import Notification
from app.people.notices.notify import notify
from app.people.tenants.models import Tenant

log = logging.getLogger(__name__)
_PAUSE_BETWEEN_ALERTS = timedelta(hours=20)


def _tell_admins(tenant: Tenant, verdict: Verdict, link: str) -> None:
    recent = Notification.link == link, Notification.created_at > clock.now() - _PAUSE_BETWEEN_ALERTS
    if not session.scalar(select(exists().where(*recent))):
        notify(
            admin_ids(),
            lambda: _("The audit log of %(name)s has been tampered with", name=tenant.name),
            lambda: _("The first entry that cannot be trusted is number %(n)s.", n=verdict.first_bad),
            link,
        )


def _alert(tenant_id: UUID, verdict: Verdict) -> None:
    log.error("The audit chain of tenant %s is broken at entry %s", tenant_id, verdict.first_bad)
    links = {PLATFORM_ID: f"/tenants/show/{tenant_id}", tenant_id: "/audit-log/"}
    for audience, link in links.items():
        with transaction(audience):
            _tell_admins(session.get_one(Tenant, tenant_id), verdict, link)


def seal_chain(tenant_id: UUID) -> None:
    with transaction(tenant_id):
        verdict = checkpoints.seal()
    if verdict.problem:
        _alert(tenant_id, verdict)


def check_chain(tenant_id: UUID) -> None:
    with transaction(tenant_id):
        verdict = checkpoints.verify()
    if verdict.problem:
        _alert(tenant_id, verdict)
