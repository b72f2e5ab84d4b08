"""Audits every row that the session writes, so that no verb can forget to.

A column's `info["audit"]` can be "secret" (only the fact of a change is kept) or "skip". Encrypted columns
are masked.
"""

import functools
from typing import Any

from sqlalchemy import Column, event, inspect
from sqlalchemy.orm import Session

from app.foundation.audit import trail
from app.foundation.core.db import current_tenant_id, session_factory
from app.foundation.core.encryption import MASK, Encrypted, masked

_BOOKKEEPING = {"id", "tenant_id", "version", "created_at", "updated_at"}


def _shown(value: Any, treatment: str | None) -> Any:
    if value is None or treatment is None:
        return value
    return masked(value) if treatment == "masked" else MASK


@functools.cache
def _treatments(mapper: Any) -> dict[str, str | None]:
    """For each column that is audited."""
    return {
        name: column.info.get("audit", "masked" if isinstance(column.type, Encrypted) else None)
        for name, column in mapper.columns.items()
        if name not in _BOOKKEEPING and isinstance(column, Column) and column.info.get("audit") != "skip"
    }


def _values(row: Any) -> dict[str, Any]:
    loaded = vars(row)
    return {
        name: _shown(value, treatment)
        for name, treatment in _treatments(row.__mapper__).items()
        if (value := loaded.get(name)) is not None and value != {}
    }


def _changes(row: Any) -> tuple[dict[str, Any], dict[str, Any]]:
    state = inspect(row)
    before, after = {}, {}
    for name, treatment in _treatments(state.mapper).items():
        if name in state.committed_state and (history := state.attrs[name].history).has_changes():
            before[name] = _shown(history.deleted[0] if history.deleted else None, treatment)
            after[name] = _shown(state.dict.get(name), treatment)
    return before, after


def _is_audited(row: Any) -> bool:
    return getattr(row, "audited", True)


def _record(action: str, row: Any, **values: Any) -> None:
    """What an operator does to a tenant or its users goes into that tenant's chain as well."""
    concerned = row.id if row.__table__.name == "tenants" else getattr(row, "tenant_id", None)
    for tenant_id in {current_tenant_id(), concerned} - {None}:
        trail.record(action, row, tenant_id=tenant_id, **values)


def _record_changes(current: Session, _context: Any) -> None:
    for row in filter(_is_audited, current.new):
        _record("create", row, new=_values(row))
    for row in filter(_is_audited, current.dirty):
        before, after = _changes(row)
        if "deleted_at" in after:
            _record("delete" if after["deleted_at"] else "restore", row, old=before, new=after)
        elif after:
            _record("update", row, old=before, new=after)
    for row in filter(_is_audited, current.deleted):
        _record("delete", row, old=_values(row))


def start_auditing() -> None:
    if not event.contains(session_factory, "after_flush", _record_changes):
        event.listen(session_factory, "after_flush", _record_changes)
