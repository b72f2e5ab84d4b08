from datetime import datetime
from uuid import UUID

from sqlalchemy import String
from sqlalchemy.dialects.postgresql import JSONB
from sqlalchemy.orm import Mapped, mapped_column, relationship

from app.access.models import ModuleGrant, RoleAssignment, User
from app.core.i18n import Localized, localized
from app.core.models import MOMENT, Record, TenantRow, reference

OPEN, CLOSED = "open", "closed"
KEEP, REVOKE = "keep", "revoke"


class AccessReview(Record):
    __tablename__ = "access_reviews"

    title: Mapped[str] = mapped_column(String(200))
    status: Mapped[str] = mapped_column(String(10), default=OPEN)
    closed_at: Mapped[datetime | None] = mapped_column(MOMENT)

    def __str__(self) -> str:
        return self.title


class ReviewItem(TenantRow):
    """One role or module that one person held when the review began."""

    __tablename__ = "review_items"
    audited = False  # its decision is logged on the review

    review_id: Mapped[UUID] = reference("access_reviews")
    position: Mapped[int]
    user_id: Mapped[int] = reference("ab_user")
    user: Mapped[User] = relationship(User, foreign_keys=user_id)
    names: Mapped[Localized] = mapped_column(JSONB)
    assignment_id: Mapped[UUID | None] = reference("role_assignments")
    assignment: Mapped[RoleAssignment | None] = relationship(foreign_keys=assignment_id)
    grant_id: Mapped[UUID | None] = reference("module_grants")
    grant: Mapped[ModuleGrant | None] = relationship(foreign_keys=grant_id)
    decision: Mapped[str | None] = mapped_column(String(10))
    decided_by_id: Mapped[int | None] = reference("ab_user")
    decided_by: Mapped[User | None] = relationship(User, foreign_keys=decided_by_id)
    decided_at: Mapped[datetime | None] = mapped_column(MOMENT)

    @property
    def name(self) -> str:
        return localized(self.names)

    def __str__(self) -> str:
        return f"{self.user}: {self.name}"
