from datetime import datetime
from uuid import UUID

from sqlalchemy import Index, String, text
from sqlalchemy.orm import Mapped, mapped_column

from app.foundation.core import clock
from app.foundation.core.models import MOMENT, TenantRow, reference

PENDING, SENT, FAILED, NEEDLESS = "pending", "sent", "failed", "needless"


class Mail(TenantRow):
    """That a mail is owed. It is written when it is sent, so no link in it is ever stored."""

    __tablename__ = "mails"
    __table_args__ = (
        Index("ix_mails_due", "tenant_id", "due_at", postgresql_where=text("status = 'pending'")),
    )
    audited = False

    user_id: Mapped[int] = reference("ab_user")
    kind: Mapped[str] = mapped_column(String(30))
    about_id: Mapped[UUID | None]
    status: Mapped[str] = mapped_column(String(10), default=PENDING)
    attempts: Mapped[int] = mapped_column(default=0)
    last_error: Mapped[str | None] = mapped_column(String(300))
    due_at: Mapped[datetime] = mapped_column(MOMENT, default=clock.now)
    created_at: Mapped[datetime] = mapped_column(MOMENT, default=clock.now)
