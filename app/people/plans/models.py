from datetime import date, datetime
from decimal import Decimal
from uuid import UUID

from sqlalchemy import CheckConstraint, ForeignKey, Index, String, text
from sqlalchemy.orm import Mapped, mapped_column, relationship

from app.foundation.core.formatting import format_date
from app.foundation.core.i18n import _
from app.foundation.core.models import MOMENT, MONEY, Record, TenantRow, one_of, reference
from app.people.tenants.models import Tenant
from app.people.tenants.standing import CREATED, STANDINGS

MONTHLY, YEARLY = "monthly", "yearly"
MONTHS_IN = {MONTHLY: 1, YEARLY: 12}
CURRENCY = "IDR"


class ModuleRow(Record):
    """A module that the code declares, with what the operator has made of it."""

    __tablename__ = "modules"
    __table_args__ = (
        Index("uq_modules_slug", "tenant_id", "slug", unique=True, info={"field": "slug"}),
        CheckConstraint("slug ~ '^[a-z][a-z0-9_-]*$'", name="ck_modules_slug"),
        one_of("modules", "category", ("system", "company", "erp")),
    )

    slug: Mapped[str] = mapped_column(String(40))
    name: Mapped[str] = mapped_column(String(100))
    category: Mapped[str] = mapped_column(String(10))
    description: Mapped[str | None] = mapped_column(String(300))
    icon: Mapped[str] = mapped_column(String(50))
    route_path: Mapped[str] = mapped_column(String(255))
    is_active: Mapped[bool] = mapped_column(default=True)
    sort_order: Mapped[int] = mapped_column(default=0)

    def __str__(self) -> str:
        return _(self.name)


class Plan(Record):
    __tablename__ = "plans"
    __table_args__ = (
        Index(
            "uq_plans_name",
            "tenant_id",
            text("lower(name)"),
            unique=True,
            postgresql_where=text("is_active"),
            info={"field": "name"},
        ),
        CheckConstraint("price_monthly > 0 AND price_yearly > 0 AND max_users > 0", name="ck_plans_positive"),
    )

    name: Mapped[str] = mapped_column(String(60))
    description: Mapped[str | None] = mapped_column(String(300))
    price_monthly: Mapped[Decimal] = mapped_column(MONEY)
    price_yearly: Mapped[Decimal] = mapped_column(MONEY)
    max_users: Mapped[int]
    is_active: Mapped[bool] = mapped_column(default=True)
    module_access: Mapped[list["PlanModule"]] = relationship(
        foreign_keys="PlanModule.plan_id", back_populates="plan", lazy="selectin"
    )
    currency = CURRENCY

    @property
    def modules(self) -> list[ModuleRow]:
        included = (one.module for one in self.module_access if one.is_included)
        return sorted(included, key=lambda module: module.sort_order)

    def price(self, cycle: str) -> Decimal:
        return self.price_yearly if cycle == YEARLY else self.price_monthly

    def __str__(self) -> str:
        return self.name


class PlanModule(TenantRow):
    __tablename__ = "plan_modules"
    __table_args__ = (Index("uq_plan_modules_pair", "tenant_id", "plan_id", "module_id", unique=True),)

    plan_id: Mapped[UUID] = reference("plans")
    plan: Mapped[Plan] = relationship(foreign_keys=plan_id, back_populates="module_access")
    module_id: Mapped[UUID] = reference("modules")
    module: Mapped[ModuleRow] = relationship(foreign_keys=module_id, lazy="joined")
    is_included: Mapped[bool] = mapped_column(default=True)

    def __str__(self) -> str:
        return f"{self.plan}: {self.module}"


class Subscription(Record):
    """It runs from the start of `start_date` until the start of `end_date`, Jakarta time."""

    __tablename__ = "subscriptions"
    __table_args__ = (
        Index(
            "uq_subscriptions_one_active",
            "tenant_id",
            "subscriber_id",
            unique=True,
            postgresql_where=text("status IN ('active', 'suspended')"),
        ),
        Index("ix_subscriptions_subscriber", "tenant_id", "subscriber_id", "start_date"),
        CheckConstraint("start_date < end_date", name="ck_subscriptions_span"),
        one_of("subscriptions", "status", STANDINGS),
        one_of("subscriptions", "billing_cycle", MONTHS_IN),
    )

    subscriber_id: Mapped[UUID] = mapped_column(ForeignKey("tenants.id"))
    subscriber: Mapped[Tenant] = relationship(foreign_keys=subscriber_id)
    plan_id: Mapped[UUID] = reference("plans")
    plan: Mapped[Plan] = relationship(foreign_keys=plan_id)
    status: Mapped[str] = mapped_column(String(10), default=CREATED)
    start_date: Mapped[date]
    end_date: Mapped[date]
    billing_cycle: Mapped[str] = mapped_column(String(10), default=MONTHLY)
    amount: Mapped[Decimal] = mapped_column(MONEY)
    currency: Mapped[str] = mapped_column(String(3), default=CURRENCY)
    paid_at: Mapped[datetime | None] = mapped_column(MOMENT)
    cancelled_at: Mapped[datetime | None] = mapped_column(MOMENT)
    reason: Mapped[str | None] = mapped_column(String(300))  # for suspending or cancelling; the owner sees it

    @property
    def is_prepaid(self) -> bool:
        """Paid, and waiting for its first day."""
        return self.status == CREATED and self.paid_at is not None

    def __str__(self) -> str:
        return f"{self.subscriber}: {self.plan}, {format_date(self.start_date)}"
