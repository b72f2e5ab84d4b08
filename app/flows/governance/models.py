from datetime import datetime
from typing import Any
from uuid import UUID

from sqlalchemy import String, Text
from sqlalchemy.dialects.postgresql import JSONB
from sqlalchemy.orm import Mapped, mapped_column, relationship

from app.flows.approvals.approvable import Approvable
from app.foundation.core.i18n import Localized, localized
from app.foundation.core.models import MOMENT, Record, TenantRow, reference
from app.people.access.models import ModuleGrant, Role, RoleAssignment, User
from app.people.tenants.models import Branch, Company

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


class AccessRequest(Approvable):
    __tablename__ = "access_requests"
    has_amount = False

    role_id: Mapped[int] = reference("ab_role")
    role: Mapped[Any] = relationship(Role, foreign_keys=role_id)
    only_company_id: Mapped[UUID | None] = reference("companies")
    only_company: Mapped[Company | None] = relationship(foreign_keys=only_company_id)
    only_branch_id: Mapped[UUID | None] = reference("branches")
    only_branch: Mapped[Branch | None] = relationship(foreign_keys=only_branch_id)
    expires_at: Mapped[datetime | None] = mapped_column(MOMENT)
    reason: Mapped[str] = mapped_column(Text)
    permissions: Mapped[list[str]] = mapped_column(
        JSONB, default=list, info={"audit": "skip"}
    )  # the role's, as submitted
