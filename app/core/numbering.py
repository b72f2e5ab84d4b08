"""Gapless counters. The row stays locked until commit, so a rolled-back number is handed out again."""

from uuid import UUID

from sqlalchemy import String
from sqlalchemy.dialects.postgresql import insert
from sqlalchemy.orm import Mapped, mapped_column

from app.core.db import session
from app.core.models import Base, tenant_column


class Counter(Base):
    __tablename__ = "counters"

    tenant_id: Mapped[UUID] = tenant_column(primary_key=True)
    series: Mapped[str] = mapped_column(String(120), primary_key=True)
    last: Mapped[int]


def next_in_series(*series: object) -> int:
    statement = (
        insert(Counter)
        .values(series=":".join(map(str, series)), last=1)
        .on_conflict_do_update(index_elements=["tenant_id", "series"], set_={"last": Counter.last + 1})
        .returning(Counter.last)
    )
    # The caller's record may still lack the number that it is waiting for.
    with session.no_autoflush:
        return session.execute(statement).scalar_one()
