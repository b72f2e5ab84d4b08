from datetime import datetime
from typing import Any
from uuid import UUID

from sqlalchemy import BigInteger, Index, String, Text, UniqueConstraint
from sqlalchemy.dialects.postgresql import JSONB
from sqlalchemy.orm import Mapped, mapped_column

from app.foundation.core import clock
from app.foundation.core.models import MOMENT, Base, TenantRow, tenant_column


class AuditEntry(TenantRow):
    __tablename__ = "audit_entries"
    __table_args__ = (
        UniqueConstraint("tenant_id", "sequence", name="uq_audit_entries_sequence"),
        Index("ix_audit_entries_resource", "tenant_id", "resource_type", "resource_id"),
        Index("ix_audit_entries_previous_hash", "tenant_id", "previous_hash"),
        Index("ix_audit_entries_user", "tenant_id", "user_id", "sequence"),
        Index("ix_audit_entries_action", "tenant_id", "action"),
        Index("ix_audit_entries_created_at", "tenant_id", "created_at"),
    )
    audited = False

    sequence: Mapped[int] = mapped_column(BigInteger)
    created_at: Mapped[datetime] = mapped_column(MOMENT)
    # No foreign key: an operator, who belongs to no tenant, can be the actor.
    user_id: Mapped[int | None]
    user_email: Mapped[str | None] = mapped_column(String(320))
    action: Mapped[str] = mapped_column(String(40))
    resource_type: Mapped[str | None] = mapped_column(String(63))
    resource_id: Mapped[str | None] = mapped_column(String(64))
    resource_label: Mapped[str | None] = mapped_column(String(200))
    old_values: Mapped[dict[str, Any] | None] = mapped_column(JSONB(none_as_null=True))
    new_values: Mapped[dict[str, Any] | None] = mapped_column(JSONB(none_as_null=True))
    success: Mapped[bool]
    error_message: Mapped[str | None] = mapped_column(Text)
    ip_address: Mapped[str | None] = mapped_column(String(45))
    user_agent: Mapped[str | None] = mapped_column(String(300))
    session_id: Mapped[str | None] = mapped_column(String(36))
    context: Mapped[dict[str, Any]] = mapped_column(JSONB)
    previous_hash: Mapped[str] = mapped_column(String(64))
    current_hash: Mapped[str] = mapped_column(String(64))

    def __str__(self) -> str:
        return f"#{self.sequence}"


class AuditHead(Base):
    """The end of a tenant's chain. Writers queue on this row, and it shows when entries were cut off."""

    __tablename__ = "audit_heads"

    tenant_id: Mapped[UUID] = tenant_column(primary_key=True)
    sequence: Mapped[int] = mapped_column(BigInteger)
    current_hash: Mapped[str] = mapped_column(String(64))


class AuditCheckpoint(TenantRow):
    __tablename__ = "audit_checkpoints"
    __table_args__ = (Index("ix_audit_checkpoints_sequence", "tenant_id", "sequence"),)
    audited = False

    sequence: Mapped[int] = mapped_column(BigInteger)
    content: Mapped[dict[str, Any]] = mapped_column(JSONB)
    created_at: Mapped[datetime] = mapped_column(MOMENT, default=clock.now)
