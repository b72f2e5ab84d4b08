"""Finding a record by a key that came from outside."""

import functools
import re
from typing import Any, TypeVar
from uuid import UUID

from sqlalchemy import Integer, bindparam, exists, select

from app.foundation.core.db import locked, session
from app.foundation.core.errors import ForeignRecord, NotFound, Refusal
from app.foundation.core.i18n import _
from app.foundation.core.models import record_directory

Row = TypeVar("Row")


def parse_key(model: Any, key: object) -> UUID | int | None:
    """The primary key that this text spells, or None if it spells none."""
    if isinstance(model.id.type, Integer):
        return int(str(key)) if re.fullmatch(r"[0-9]{1,9}", str(key)) else None
    try:
        return UUID(str(key))
    except ValueError:
        return None


def not_found() -> NotFound:
    return NotFound(_("This record does not exist, or it has been deleted."))


@functools.cache
def _by_key(model: Any, lock: bool) -> Any:
    statement = select(model).where(model.id == bindparam("key"))
    return locked(statement, of=model) if lock else statement


def fetch(model: type[Row], key: object, *, lock: bool = False) -> Row:
    """The current tenant's record; otherwise a refusal that says whether it is another tenant's."""
    mapped: Any = model
    primary_key = parse_key(model, key)
    if primary_key is None:
        raise not_found()
    record = session.scalar(_by_key(mapped, lock), {"key": primary_key})
    if record is None:
        raise _absence(mapped.__table__.name, str(primary_key))
    return record


def _absence(table: str, key: str) -> Refusal:
    entry = exists().where(record_directory.c.table_name == table, record_directory.c.record_id == key)
    if session.scalar(select(entry)):
        return ForeignRecord(_("This record belongs to another organisation."))
    return not_found()
