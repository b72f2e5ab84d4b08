"""Bars of money by month, and the operator's charts."""

from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal

from babel import dates

from app.console.home.parts import Bar, Chart
from app.foundation.core import clock
from app.foundation.core.actor import Actor
from app.foundation.core.formatting import format_money
from app.foundation.core.i18n import _, language
from app.people.plans.models import CURRENCY
from app.people.plans.revenue import Revenue

MONTHS = 12


def last_months(actor: Actor) -> list[date]:
    today = clock.today(actor.timezone)
    last = today.year * 12 + today.month - 1
    return [date(month // 12, month % 12 + 1, 1) for month in range(last - MONTHS + 1, last + 1)]


def money_bars(sums: Sequence[tuple[str, Decimal]], currency: str) -> list[Bar]:
    return [(label, float(amount), format_money(amount, currency)) for label, amount in sums]


def monthly_bars(sums: Mapping[date, Decimal], actor: Actor, currency: str) -> list[Bar]:
    labelled = [
        (dates.format_date(day, "MMM yy", locale=language()), sums.get(day, Decimal(0)))
        for day in last_months(actor)
    ]
    return money_bars(labelled, currency) if sums else []


def revenue_charts(actor: Actor, figures: Revenue) -> list[Chart]:
    by_plan = money_bars(sorted(figures.by_plan.items(), key=lambda pair: -pair[1]), CURRENCY)
    received = monthly_bars(figures.received, actor, CURRENCY)
    charts = [
        Chart(
            "received", _("Payments received"), _("By the month of confirmation"), received, horizontal=False
        ),
        Chart("plans", _("Monthly revenue by plan"), _("A yearly payment counts for a twelfth"), by_plan),
    ]
    return [chart for chart in charts if chart.bars]
