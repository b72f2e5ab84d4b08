"""Audits every row that the session writes, so that no verb can forget to.

A column's `info["audit"]` can be "secret" (only the fact of a change is kept) or "skip". Encrypted columns
are masked.
"""

from typing import Any

from sqlalchemy import Column, event, inspect
from sqlalchemy.orm import Session

from app.audit import trail
from app.core.db import current_tenant_id, session_factory
from app.core.encryption import MASK, Encrypted, masked

_BOOKKEEPING = {"id", "tenant_id", "version", "created_at", "updated_at"}


def _shown(value: Any, treatment: str | None) -> Any:
    if value is None or treatment is None:
        return value
    return masked(value) if treatment == "masked" else MASK


def _values(row: Any, changed_only: bool) -> tuple[dict[str, Any], dict[str, Any]]:
    state = inspect(row)
    before, after = {}, {}
    for name, column in state.mapper.columns.items():
        if name in _BOOKKEEPING or not isinstance(column, Column) or column.info.get("audit") == "skip":
            continue
        treatment = column.info.get("audit", "masked" if isinstance(column.type, Encrypted) else None)
        history = state.attrs[name].history
        value = state.dict.get(name)
        if history.has_changes() if changed_only else value is not None:
            before[name] = _shown(history.deleted[0] if history.deleted else None, treatment)
            after[name] = _shown(value, treatment)
    return before, after


def _is_audited(row: Any) -> bool:
    return getattr(row, "audited", True)


def _record(action: str, row: Any, **values: Any) -> None:
    """What an operator does to a tenant or its users goes into that tenant's chain as well."""
    concerned = row.id if row.__table__.name == "tenants" else getattr(row, "tenant_id", None)
    for tenant_id in {current_tenant_id(), concerned} - {None}:
        trail.record(action, row, tenant_id=tenant_id, **values)


@event.listens_for(session_factory, "after_flush")
def _record_changes(current: Session, _context: Any) -> None:
    for row in filter(_is_audited, current.new):
        _record("create", row, new=_values(row, changed_only=False)[1])
    for row in filter(_is_audited, current.dirty):
        before, after = _values(row, changed_only=True)
        if "deleted_at" in after:
            _record("delete" if after["deleted_at"] else "restore", row, old=before, new=after)
        elif after:
            _record("update", row, old=before, new=after)
    for row in filter(_is_audited, current.deleted):
        _record("delete", row, old=_values(row, changed_only=False)[1])
