"""What a process remembers of a tenant's configuration, which every request reads and few change.

It is kept under the tenant's revision. Any write to a watched table gives a new one in the same commit, and
each transaction reads it afresh, so no process ever answers from a state older than its request.
"""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any, TypeVar
from uuid import UUID, uuid4

from sqlalchemy import Engine, event, select
from sqlalchemy.dialects.postgresql import insert
from sqlalchemy.orm import Mapped, Session, SessionTransaction, mapped_column

from app.core.db import current_tenant_id, enter_tenant, session, session_factory
from app.core.models import Base, tenant_column

Value = TypeVar("Value")
_MOST_KEPT = 8000
_watched: set[str] = set()
_kept: OrderedDict[Hashable, Any] = OrderedDict()
_lock = threading.Lock()


class Revision(Base):
    __tablename__ = "revisions"

    tenant_id: Mapped[UUID] = tenant_column(primary_key=True)
    revision: Mapped[UUID] = mapped_column()


def watch(*tables: str) -> None:
    _watched.update(tables)


def note_revision(revision: UUID | None) -> None:
    """For a caller who has read it along with something else."""
    session.info.setdefault("revisions", {})[current_tenant_id()] = revision


def remembered(key: Hashable, load: Callable[[], Value]) -> Value:
    """`load` may read watched tables only, and must give plain values that nobody changes."""
    info, tenant_id = session.info, current_tenant_id()
    if (own := info.get("reconfigured", {}).get(tenant_id)) is not None:  # not committed, so not for others
        if key not in own:
            own[key] = load()
        return own[key]
    if tenant_id not in info.get("revisions", ()):
        note_revision(session.scalar(select(Revision.revision)))
        return remembered(key, load)  # the query may have flushed a change
    whole = (tenant_id, info["revisions"][tenant_id], key)
    with _lock:
        if whole in _kept:
            _kept.move_to_end(whole)
            return _kept[whole]
    value = load()
    if tenant_id not in info.get("reconfigured", ()):
        with _lock:
            _kept[whole] = value
            if len(_kept) > _MOST_KEPT:
                _kept.popitem(last=False)
    return value


@event.listens_for(Engine, "after_execute")
def _notice_change(_connection: Any, statement: Any, *_details: Any) -> None:
    if getattr(statement, "is_dml", False) and statement.table.name in _watched:
        session.info.setdefault("reconfigured", {})[current_tenant_id()] = {}


@event.listens_for(session_factory, "after_soft_rollback")
def _forget_undone(current: Session, _transaction: SessionTransaction) -> None:
    for own in current.info.get("reconfigured", {}).values():
        own.clear()


@event.listens_for(session_factory, "before_commit", insert=True)
def _revise(current: Session) -> None:
    if current.in_nested_transaction():
        return
    current.flush()
    home = current.info.get("tenant_id")
    for tenant_id in sorted(current.info.get("reconfigured", ())):
        enter_tenant(tenant_id)
        revision = {"revision": uuid4()}
        current.execute(
            insert(Revision)
            .values(revision)
            .on_conflict_do_update(index_elements=["tenant_id"], set_=revision)
        )
    enter_tenant(home)


@event.listens_for(session_factory, "after_transaction_end")
def _start_afresh(current: Session, transaction: SessionTransaction) -> None:
    if transaction.parent is None:
        current.info.pop("revisions", None)
        current.info.pop("reconfigured", None)
