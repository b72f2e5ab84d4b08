from datetime import datetime
from uuid import UUID

from sqlalchemy import Index, String, text
from sqlalchemy.dialects.postgresql import JSONB
from sqlalchemy.orm import Mapped, mapped_column, relationship

from app.foundation.core import clock
from app.foundation.core.i18n import Localized, localized
from app.foundation.core.models import MOMENT, TenantRow, reference
from app.foundation.mail.models import Mail


class Notification(TenantRow):
    __tablename__ = "notifications"
    __table_args__ = (
        Index("ix_notifications_newest", "tenant_id", "user_id", "created_at"),
        Index("ix_notifications_unread", "tenant_id", "user_id", postgresql_where=text("NOT is_read")),
        Index("ix_notifications_digest", "tenant_id", "user_id", postgresql_where=text("awaits_digest")),
    )
    audited = False

    user_id: Mapped[int] = reference("ab_user")
    title: Mapped[Localized] = mapped_column(JSONB)
    body: Mapped[Localized] = mapped_column(JSONB)
    link: Mapped[str] = mapped_column(String(300))
    task_id: Mapped[UUID | None] = reference("tasks")
    document_version: Mapped[int | None]
    mail_id: Mapped[UUID | None] = reference("mails")
    mail: Mapped[Mail | None] = relationship(foreign_keys=mail_id)
    awaits_digest: Mapped[bool] = mapped_column(default=False)
    is_read: Mapped[bool] = mapped_column(default=False)
    created_at: Mapped[datetime] = mapped_column(MOMENT, default=clock.now)

    def __str__(self) -> str:
        return localized(self.title)
