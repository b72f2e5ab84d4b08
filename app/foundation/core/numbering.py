"""Gapless counters. The row stays locked until commit, so a rolled-back number is handed out again."""

from uuid import UUID

from sqlalchemy import String, text
from sqlalchemy.orm import Mapped, mapped_column

from app.foundation.core.db import current_tenant_id, session
from app.foundation.core.models import Base, tenant_column


class Counter(Base):
    __tablename__ = "counters"

    tenant_id: Mapped[UUID] = tenant_column(primary_key=True)
    series: Mapped[str] = mapped_column(String(120), primary_key=True)
    last: Mapped[int]


_NEXT = text(
    "INSERT INTO counters (tenant_id, series, last) VALUES (:tenant, :series, 1)"
    " ON CONFLICT (tenant_id, series) DO UPDATE SET last = counters.last + 1 RETURNING last"
).execution_options(prepare=True)


def next_in_series(*series: object) -> int:
    """It does not flush: the caller's record may still lack the number that it is waiting for."""
    values = {"tenant": current_tenant_id(), "series": ":".join(map(str, series))}
    return session.connection().execute(_NEXT, values).scalar_one()
