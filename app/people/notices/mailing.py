"""Notifications as mail: one at a time, or gathered into a digest each morning."""

from datetime import datetime, time, timedelta
from uuid import UUID
from zoneinfo import ZoneInfo

from sqlalchemy import select, update

from app.foundation.core import clock
from app.foundation.core.db import serialize_on, session, transaction
from app.foundation.core.i18n import _, localized
from app.foundation.mail.letters import Item, Letter
from app.foundation.mail.models import Mail
from app.foundation.mail.outbox import queue_mail
from app.people.access.models import ACTIVE, User
from app.people.notices.models import Notification
from app.people.notices.task_links import TaskLink, path_for
from app.people.tenants.settings import configuration

DIGEST_TIME = time(7)
_MOST_ITEMS = 30


def _item(notification: Notification, user: User) -> Item:
    path, button = notification.link, _("Open in Paraf")
    if notification.task_id and notification.document_version:
        path = path_for(TaskLink(user, notification.task_id, notification.document_version))
        button = _("Review and decide")
    return Item(localized(notification.title), localized(notification.body), path, button)


def write(mail: Mail, user: User) -> Letter | None:
    unread = select(Notification).filter_by(mail_id=mail.id, is_read=False).order_by(Notification.created_at)
    notifications = session.scalars(unread).all()
    if not notifications or user.status != ACTIVE:
        return None
    items = [_item(notification, user) for notification in notifications[:_MOST_ITEMS]]
    if more := len(notifications) - len(items):
        items.append(Item(_("And %(n)s more", n=more), "", "/notifications/", _("Open in Paraf")))
    subject = (
        _("Your daily digest (%(n)s)", n=len(notifications)) if mail.kind == "digest" else items[0].heading
    )
    footer = _("Choose how often you get these mails under My account.")
    if any(notification.task_id for notification in notifications):
        footer = (
            _("Do not forward this mail: for three days, its links can decide in your name.") + " " + footer
        )
    return Letter(user.full_name, user.email, f"[{user.tenant.name}] {subject}", items, footer)


def _last_digest_time() -> datetime:
    local = clock.now().astimezone(ZoneInfo(configuration().timezone))
    this_morning = datetime.combine(local.date(), DIGEST_TIME, local.tzinfo)
    return this_morning if this_morning <= local else this_morning - timedelta(days=1)


def queue_digests(tenant_id: UUID) -> None:
    """Takes what arrived before the last 07:00. So it can run at any time, and sends once a day."""
    with transaction(tenant_id):
        serialize_on("digests")
        ripe = (Notification.awaits_digest, Notification.created_at < _last_digest_time())
        for user_id in session.scalars(select(Notification.user_id).where(*ripe).distinct()).all():
            mail = queue_mail(user_id, "digest")
            session.flush()
            theirs = update(Notification).where(*ripe, Notification.user_id == user_id)
            session.execute(theirs.values(awaits_digest=False, mail_id=mail and mail.id))
