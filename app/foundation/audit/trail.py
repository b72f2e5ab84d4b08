"""Recording what happens. Entries wait in the session and join the chain as the transaction commits."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from typing import Any
from uuid import UUID, uuid4

from sqlalchemy import event
from sqlalchemy.orm import Session, SessionTransaction

from app.foundation.audit import chain
from app.foundation.core import clock
from app.foundation.core.db import current_tenant_id, enter_tenant, session, session_factory
from app.foundation.core.money import plain

_UNSTORABLE = re.compile("[\x00\ud800-\udfff]")


@dataclass(frozen=True)
class Origin:
    """Who is behind the session's changes, and how they reached us."""

    channel: str = "system"
    user_id: int | None = None
    user_email: str | None = None
    ip_address: str | None = None
    user_agent: str | None = None
    session_id: str | None = None


def origin() -> Origin:
    return session.info.get("origin", Origin())


def set_origin(**facts: Any) -> None:
    session.info["origin"] = replace(origin(), **facts)


def storable(value: Any) -> Any:
    """The value as JSON that PostgreSQL hands back unchanged, which the hash relies on."""
    if value is None or isinstance(value, int) or (type(value) is str and value.isprintable()):
        return value
    if isinstance(value, Mapping):
        return {storable(str(key)): storable(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [storable(item) for item in value]
    if isinstance(value, Decimal):
        return plain(value)
    return _UNSTORABLE.sub("\ufffd", value.isoformat() if isinstance(value, date) else str(value))


def clipped(value: object, length: int) -> str | None:
    return None if value is None else storable(str(value))[:length]


def record(
    action: str,
    subject: Any = None,
    *,
    old: Mapping[str, Any] | None = None,
    new: Mapping[str, Any] | None = None,
    error: str | None = None,
    resource: tuple[str | None, object] = (None, None),
    tenant_id: UUID | None = None,
    **context: Any,
) -> None:
    """Notes an action on a record (`subject`), or on one that is only known by type and id (`resource`)."""
    source = origin()
    resource_type, resource_id = resource if subject is None else (subject.__table__.name, subject.id)
    session.connection()  # a commit with no transaction open would have nothing to hang the entry on
    tenant_id = tenant_id or current_tenant_id()
    entry = chain.draft(
        {
            "id": uuid4(),
            "tenant_id": tenant_id,
            "created_at": clock.now(),
            "user_id": source.user_id,
            "user_email": clipped(source.user_email, 320),
            "action": action,
            "resource_type": resource_type,
            "resource_id": clipped(resource_id, 64),
            "resource_label": clipped(subject, 200),
            "old_values": storable(old),
            "new_values": storable(new),
            "success": error is None,
            "error_message": clipped(error, 1000),
            "ip_address": clipped(source.ip_address, 45),
            "user_agent": clipped(source.user_agent, 300),
            "session_id": source.session_id,
            "context": storable({"channel": source.channel, **context}),
        }
    )
    _waiting(session()).append((tenant_id, entry))


def _waiting(current: Session) -> list[tuple[UUID, str]]:
    return current.info.setdefault("audit_entries", [])


@event.listens_for(session_factory, "before_commit")
def _join_chains(current: Session) -> None:
    """Last of all, so that the chain's lock is held briefly and no other lock is taken after it."""
    if current.in_nested_transaction():
        return
    current.flush()
    by_tenant: dict[UUID, list[str]] = {}
    for tenant_id, entry in current.info.pop("audit_entries", []):
        by_tenant.setdefault(tenant_id, []).append(entry)
    home = current.info.get("tenant_id")
    try:
        for tenant_id in sorted(by_tenant):
            enter_tenant(tenant_id)
            chain.append(by_tenant[tenant_id])
    finally:
        current.info["tenant_id"] = home


@event.listens_for(session_factory, "after_transaction_create")
def _mark_savepoint(current: Session, transaction: SessionTransaction) -> None:
    if transaction.nested:
        current.info.setdefault("audit_marks", {})[transaction] = len(_waiting(current))


@event.listens_for(session_factory, "after_soft_rollback")
def _forget_undone(current: Session, transaction: SessionTransaction) -> None:
    if transaction.nested:
        del _waiting(current)[current.info["audit_marks"][transaction] :]
    elif transaction.parent is None:
        _waiting(current).clear()
