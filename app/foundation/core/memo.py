"""What a process remembers of a tenant's people and configuration, which every request reads and few change.

It is kept under the tenant's revision. A trigger gives a new one in the commit of any write to a watched
table, and each transaction reads it afresh, so no process ever answers from a state older than its request.
"""

import functools
import threading
from bisect import bisect_right
from collections import OrderedDict
from collections.abc import Callable, Collection, Hashable
from itertools import chain
from typing import Any, TypeVar
from uuid import UUID

from sqlalchemy import Engine, event, inspect, select, union
from sqlalchemy.orm import Mapped, Session, SessionTransaction, make_transient_to_detached, mapped_column

from app.foundation.core import clock
from app.foundation.core.db import PLATFORM_ID, RecallingSession, current_tenant_id, session, session_factory
from app.foundation.core.models import Base, tenant_column

Value = TypeVar("Value")
_MOST_KEPT = 24_000
_UNKNOWN = object()
WATCHED: set[str] = set()
_deadlines: list[Any] = []
_recalled: dict[Any, list[Any]] = {}  # by mapper: the columns that are kept
_kept: OrderedDict[Hashable, Any] = OrderedDict()
_lock = threading.Lock()


class Revision(Base):
    __tablename__ = "revisions"

    tenant_id: Mapped[UUID] = tenant_column(primary_key=True)
    revision: Mapped[UUID] = mapped_column()


REVISION = select(Revision.__table__.c.revision).execution_options(prepare=True)


def watch(*tables: str, deadlines: tuple[Any, ...] = ()) -> None:
    """A migration must give each the trigger. `deadlines` are its moments at which an answer changes."""
    WATCHED.update(tables)
    _deadlines.extend(deadlines)


def recall_by_key(model: Any, *, without: tuple[str, ...] = ()) -> None:
    """A reference to one of its rows, or `session.get`, then needs no query."""
    watch(model.__table__.name)
    _recalled[inspect(model)] = [one for one in model.__table__.c if one.name not in without]


def note_revision(revision: UUID | None) -> None:
    """For a caller who has read it along with something else."""
    session.info.setdefault("revisions", {})[current_tenant_id()] = revision


def look_again() -> None:
    """After waiting for a lock, whose holder may have changed something."""
    session.info.pop("revisions", None)


def current_revision() -> UUID | None:
    """As last read. This transaction's own changes give a new one only at its commit."""
    if current_tenant_id() not in session.info.get("revisions", ()):
        note_revision(session.connection().scalar(REVISION))
    return session.info["revisions"][current_tenant_id()]


def _has_unwritten_changes(current: Session) -> bool:
    pending = chain(current._new, current._deleted, current.identity_map._modified)
    return any(state.mapper.local_table.name in WATCHED for state in pending)  # type: ignore[attr-defined]


def remembered(key: Hashable, load: Callable[[], Value]) -> Value:
    """`load` may read watched tables only, and must give plain values that nobody changes."""
    current, tenant_id = session(), current_tenant_id()
    info = current.info
    if current.autoflush and not current._flushing and _has_unwritten_changes(current):
        current.flush()
    if (own := info.get("reconfigured")) is not None:  # not committed, so not for others
        if (tenant_id, key) not in own:
            own[tenant_id, key] = load()
        return own[tenant_id, key]
    whole = (tenant_id, current_revision(), key)
    with _lock:
        if (value := _kept.get(whole, _UNKNOWN)) is not _UNKNOWN:
            _kept.move_to_end(whole)
            return value
    value = load()
    with _lock:
        _kept[whole] = value
        if len(_kept) > _MOST_KEPT:
            _kept.popitem(last=False)
    return value


def _all_deadlines() -> list[Any]:
    return sorted(filter(None, session.scalars(union(*(select(column) for column in _deadlines)))))


def remembered_for_now(key: Hashable, load: Callable[[], Value]) -> Value:
    """For what also changes at a deadline, as when a role expires."""
    return remembered((key, bisect_right(remembered("deadlines", _all_deadlines), clock.now())), load)


def _restored(mapper: Any, values: Any) -> Any:
    """A new object in this session, as if it had been loaded with these columns."""
    record = mapper.class_manager.new_instance()
    vars(record).update(values)
    make_transient_to_detached(record)
    session.add(record)
    return record


def is_recalled(model: Any) -> bool:
    # The platform sees other tenants' users, whose changes are not in its revision.
    return inspect(model) in _recalled and session.info.get("tenant_id") not in (None, PLATFORM_ID)


def recall_all(model: Any, keys: Collection[Any]) -> list[Any]:
    """In one query at most. The session holds them for as long as the caller does."""
    mapper, fetched = inspect(model), dict[Any, Any]()

    def load(key: Any) -> Any:
        if key not in fetched:
            wanted = select(*_recalled[mapper]).where(mapper.local_table.c.id.in_(keys))
            fetched.update(dict.fromkeys(keys))
            fetched.update({row["id"]: dict(row) for row in session.connection().execute(wanted).mappings()})
        return fetched[key]

    found = []
    for key in keys:
        if values := remembered((mapper, key), functools.partial(load, key)):
            present = session.identity_map.get(mapper.identity_key_from_primary_key((key,)))
            found.append(present or _restored(mapper, values))
    return found


def _recall(mapper: Any, key: Any) -> Any:
    return next(iter(recall_all(mapper, [key])), None) if is_recalled(mapper) else None


RecallingSession.recall = staticmethod(_recall)


@event.listens_for(Engine, "after_execute")
def _notice_change(_connection: Any, statement: Any, *_details: Any) -> None:
    if getattr(statement, "is_dml", False) and statement.table.name in WATCHED:
        session.info["reconfigured"] = {}


@event.listens_for(session_factory, "after_soft_rollback")
def _forget_undone(current: Session, _transaction: SessionTransaction) -> None:
    current.info.get("reconfigured", {}).clear()


@event.listens_for(session_factory, "after_transaction_end")
def _start_afresh(current: Session, transaction: SessionTransaction) -> None:
    if transaction.parent is None:
        current.info.pop("revisions", None)
        current.info.pop("reconfigured", None)
