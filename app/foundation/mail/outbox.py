"""Queueing mail, and sending it with retries."""

import logging
from collections.abc import Callable
from datetime import timedelta
from typing import Any
from uuid import UUID, uuid4

from flask import current_app
from flask_babel import force_locale
from sqlalchemy import select

from app.foundation.core import clock
from app.foundation.core.db import locked, session, transaction
from app.foundation.core.jobs import enqueue
from app.foundation.mail import smtp
from app.foundation.mail.letters import Letter, as_message
from app.foundation.mail.models import FAILED, NEEDLESS, PENDING, SENT, Mail

log = logging.getLogger(__name__)
# Writes a mail to a user, or gives None if there is no longer anything to say.
Writer = Callable[[Mail, Any], Letter | None]
WRITERS: dict[str, Writer] = {}
RETRY_PAUSES = [timedelta(minutes=minutes) for minutes in (1, 5, 15, 60, 180, 360, 720)]


def mail_is_on() -> bool:
    return current_app.config["PARAF"].smtp is not None


def queue_mail(user_id: int, kind: str, about_id: UUID | None = None) -> Mail | None:
    if not mail_is_on():
        return None
    mail = Mail(id=uuid4(), user_id=user_id, kind=kind, about_id=about_id)
    session.add(mail)
    enqueue(send, mail_id=str(mail.id))
    return mail


def send(tenant_id: UUID, mail_id: str) -> None:
    """The row stays locked while it is sent, so two workers cannot both send it."""
    with transaction(tenant_id):
        mail = session.scalars(locked(select(Mail).filter_by(id=UUID(mail_id)))).one()
        if mail.status != PENDING or not mail_is_on():
            return
        user = session.get_one(current_app.appbuilder.sm.user_model, mail.user_id)  # type: ignore[attr-defined]
        with force_locale(user.language):
            letter = WRITERS[mail.kind](mail, user)
            message = as_message(letter, mail.id) if letter else None
        if message is None:
            mail.status = NEEDLESS
            return
        mail.attempts += 1
        try:
            smtp.deliver(current_app.config["PARAF"].smtp, message)
        except OSError as error:
            _note_failure(mail, error)
        else:
            mail.status, mail.last_error = SENT, None


def _note_failure(mail: Mail, error: OSError) -> None:
    mail.last_error = f"{type(error).__name__}: {error}"[:300]
    log.warning("Mail %s was not sent (attempt %s): %s", mail.id, mail.attempts, mail.last_error)
    if smtp.is_permanent(error) or mail.attempts > len(RETRY_PAUSES):
        mail.status = FAILED
    else:
        mail.due_at = clock.now() + RETRY_PAUSES[mail.attempts - 1]
        enqueue(send, at=mail.due_at, mail_id=str(mail.id))


def send_forgotten(tenant_id: UUID) -> None:
    """Mail whose job died with its worker."""
    with transaction(tenant_id):
        late = select(Mail.id).where(Mail.status == PENDING, Mail.due_at < clock.now() - timedelta(minutes=5))
        for mail_id in session.scalars(late).all() if mail_is_on() else ():
            enqueue(send, mail_id=str(mail_id))
