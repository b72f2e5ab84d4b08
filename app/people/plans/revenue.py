"""The operator's figures."""

from collections import Counter
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal

from sqlalchemy import Date, cast, func, select
from sqlalchemy.orm import joinedload

from app.foundation.core import clock
from app.foundation.core.db import PLATFORM_ID, session
from app.foundation.core.money import round_money
from app.people.plans.models import CURRENCY, MONTHS_IN, Subscription
from app.people.plans.subscriptions import BILLING_ZONE, today
from app.people.tenants.models import Tenant
from app.people.tenants.standing import ACTIVE, CREATED

ENDING_SOON = timedelta(days=30)
_SHOWN = 8


@dataclass(frozen=True)
class Revenue:
    standings: Counter[str]
    by_plan: dict[str, Decimal]  # a month's share of what active subscriptions paid
    received: dict[date, Decimal]  # by the month in which payment was confirmed
    ending: list[Tenant]
    unpaid: list[Subscription]

    @property
    def monthly(self) -> Decimal:
        return sum(self.by_plan.values(), Decimal(0))


def revenue() -> Revenue:
    tenants = session.scalars(
        select(Tenant).where(Tenant.id != PLATFORM_ID).order_by(Tenant.paid_until)
    ).all()
    live = select(Subscription).where(Subscription.end_date > today()).options(joinedload(Subscription.plan))
    by_plan: dict[str, Decimal] = {}
    for one in session.scalars(live.filter_by(status=ACTIVE)):
        by_plan[one.plan.name] = by_plan.get(one.plan.name, 0) + one.amount / MONTHS_IN[one.billing_cycle]
    month = cast(func.date_trunc("month", func.timezone(BILLING_ZONE, Subscription.paid_at)), Date).label(
        "month"
    )
    received = (
        select(month, func.sum(Subscription.amount)).where(Subscription.paid_at.is_not(None)).group_by(month)
    )
    soon = clock.now() + ENDING_SOON
    unpaid = live.filter_by(status=CREATED, paid_at=None).order_by(Subscription.start_date).limit(_SHOWN)
    return Revenue(
        standings=Counter(tenant.standing for tenant in tenants),
        by_plan={name: round_money(amount, CURRENCY) for name, amount in by_plan.items()},
        received=dict(session.execute(received).all()),
        ending=[
            one for one in tenants if one.standing == ACTIVE and one.paid_until and one.paid_until < soon
        ][:_SHOWN],
        unpaid=list(session.scalars(unpaid)),
    )
