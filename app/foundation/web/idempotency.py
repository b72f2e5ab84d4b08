"""`Idempotency-Key`: an API write that is sent again gets its first answer, and is not done twice.

The answer is stored in the write's own transaction, so there is either both or neither.
"""

import hashlib
from collections.abc import Callable
from datetime import datetime, timedelta
from uuid import UUID

from flask import Response, g, request
from sqlalchemy import Index, String, delete, select
from sqlalchemy.dialects.postgresql import insert
from sqlalchemy.orm import Mapped, mapped_column

from app.foundation.core import clock
from app.foundation.core.db import enter_tenant, serialize_on, session, transaction
from app.foundation.core.encryption import Encrypted
from app.foundation.core.errors import Invalid
from app.foundation.core.i18n import _
from app.foundation.core.models import MOMENT, TenantRow, reference

HEADER, LONGEST_KEY = "Idempotency-Key", 255
KEPT_FOR = timedelta(hours=24)


class StoredAnswer(TenantRow):
    __tablename__ = "stored_answers"
    __table_args__ = (
        Index("uq_stored_answers_key", "tenant_id", "user_id", "key", unique=True),
        Index("ix_stored_answers_created_at", "tenant_id", "created_at"),
    )
    audited = False

    user_id: Mapped[int] = reference("ab_user")
    key: Mapped[str] = mapped_column(String(LONGEST_KEY))
    fingerprint: Mapped[str] = mapped_column(String(64))
    status: Mapped[int]
    body: Mapped[str] = mapped_column(Encrypted("stored answer"))
    created_at: Mapped[datetime] = mapped_column(MOMENT, default=clock.now)


def _fingerprint() -> str:
    """Of an upload's parts, since a client picks another boundary between them each time."""
    parts: list[object] = [request.method, request.full_path]
    if request.mimetype == "multipart/form-data":
        parts += request.form.items(multi=True)
        for name, file in request.files.items(multi=True):
            parts += [name, file.filename, hashlib.sha256(file.read()).digest()]
            file.seek(0)
    else:
        parts.append(request.get_data())
    return hashlib.sha256(repr(parts).encode()).hexdigest()


def is_keyed() -> bool:
    is_write = request.method in ("POST", "PUT", "DELETE") and request.path.startswith("/api/")
    return is_write and HEADER in request.headers and g.get("actor") is not None


def at_most_once(write: Callable[[], Response]) -> Response:
    key, actor, fingerprint = request.headers[HEADER], g.actor, _fingerprint()
    if not (0 < len(key) <= LONGEST_KEY and key.isascii() and key.isprintable()):
        raise Invalid(_("An Idempotency-Key has 1 to %(n)s plain characters.", n=LONGEST_KEY))
    serialize_on(f"idempotency:{actor.user_id}:{key}")
    if stored := session.scalar(select(StoredAnswer).filter_by(user_id=actor.user_id, key=key)):
        if stored.fingerprint != fingerprint:
            raise Invalid(_("This Idempotency-Key was used for another request."))
        return Response(stored.body, stored.status, {"Idempotent-Replayed": "true"}, "application/json")
    response = write()
    if response.status_code < 400 and response.is_json:
        enter_tenant(actor.tenant_id)
        answer = {"status": response.status_code, "body": response.get_data(as_text=True)}
        row = insert(StoredAnswer).values(user_id=actor.user_id, key=key, fingerprint=fingerprint, **answer)
        session.execute(row.on_conflict_do_nothing())  # a bulk decision commits item by item, and so lets go
    return response


def forget_old_answers(tenant_id: UUID) -> None:
    with transaction(tenant_id):
        session.execute(delete(StoredAnswer).where(StoredAnswer.created_at < clock.now() - KEPT_FOR))
