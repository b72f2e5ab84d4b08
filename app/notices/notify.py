from collections.abc import Callable, Iterable
from uuid import UUID

from sqlalchemy import update

from app.access.grants import active_users
from app.access.models import AT_ONCE, DAILY, User
from app.core.db import session
from app.core.i18n import in_all_languages
from app.mail.outbox import mail_is_on, queue_mail
from app.notices.models import Notification

Wording = Callable[[], str]


def notify(
    user_ids: Iterable[int], title: Wording, body: Wording, link: str, *, task: tuple[UUID, int] | None = None
) -> None:
    """Worded in every language now, because the reader can switch later.

    With `task` (its id and its document's version), the mail links straight to the decision.
    """
    recipients = sorted(set(user_ids))
    if not recipients:
        return
    titles, bodies, preferences = (
        in_all_languages(title),
        in_all_languages(body),
        _mail_preferences(recipients),
    )
    task_id, version = task or (None, None)
    for user_id in recipients:
        mail = queue_mail(user_id, "notifications") if preferences.get(user_id) == AT_ONCE else None
        session.add(
            Notification(
                user_id=user_id,
                title=titles,
                body=bodies,
                link=link,
                task_id=task_id,
                document_version=version,
                mail=mail,
                awaits_digest=preferences.get(user_id) == DAILY,
            )
        )


def _mail_preferences(user_ids: list[int]) -> dict[int, str]:
    if not mail_is_on():
        return {}
    wanted = active_users().where(User.id.in_(user_ids)).with_only_columns(User.id, User.mail_preference)
    return dict(session.execute(wanted).all())


def retire(task_ids: list[UUID]) -> None:
    """A task that has closed no longer needs anyone's attention."""
    if task_ids:
        unread = update(Notification).where(Notification.task_id.in_(task_ids), ~Notification.is_read)
        session.execute(unread.values(is_read=True))
