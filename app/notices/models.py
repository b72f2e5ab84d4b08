from datetime import datetime

from sqlalchemy import Index, String, text
from sqlalchemy.dialects.postgresql import JSONB
from sqlalchemy.orm import Mapped, mapped_column

from app.core import clock
from app.core.i18n import Localized, localized
from app.core.models import MOMENT, TenantRow, reference


class Notification(TenantRow):
    __tablename__ = "notifications"
    __table_args__ = (
        Index("ix_notifications_newest", "tenant_id", "user_id", "created_at"),
        Index("ix_notifications_unread", "tenant_id", "user_id", postgresql_where=text("NOT is_read")),
    )
    audited = False

    user_id: Mapped[int] = reference("ab_user")
    title: Mapped[Localized] = mapped_column(JSONB)
    body: Mapped[Localized] = mapped_column(JSONB)
    link: Mapped[str] = mapped_column(String(300))
    is_read: Mapped[bool] = mapped_column(default=False)
    created_at: Mapped[datetime] = mapped_column(MOMENT, default=clock.now)

    def __str__(self) -> str:
        return localized(self.title)
