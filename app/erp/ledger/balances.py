"""Sums from the balances per account and month. With Redis they are cached until the next posting."""

import json
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from uuid import UUID

from sqlalchemy import func, select

from app.erp.ledger.models import ZERO, Account, Books, PeriodBalance
from app.foundation.core import cache
from app.foundation.core.db import current_tenant_id, session

_KEPT_FOR = timedelta(hours=6)


@dataclass(frozen=True)
class Figures:
    """`opening` and `closed` are debits less credits. `debit` and `credit` include the closing entries."""

    opening: Decimal = ZERO
    debit: Decimal = ZERO
    credit: Decimal = ZERO
    closed: Decimal = ZERO

    @property
    def ending(self) -> Decimal:
        return self.opening + self.debit - self.credit


def _summed(company_id: UUID, first: date, last: date) -> dict[str, list[str]]:
    net, within = PeriodBalance.debit_total - PeriodBalance.credit_total, PeriodBalance.period >= first
    sums = (
        func.sum(net).filter(~within),
        func.sum(PeriodBalance.debit_total).filter(within),
        func.sum(PeriodBalance.credit_total).filter(within),
        func.sum(net).filter(within, PeriodBalance.is_closing),
    )
    grouped = select(PeriodBalance.account_id, *sums).where(
        PeriodBalance.company_id == company_id, PeriodBalance.period <= last
    )
    return {
        str(row[0]): [str(amount or 0) for amount in row[1:]]
        for row in session.execute(grouped.group_by(PeriodBalance.account_id))
    }


def figures(company_id: UUID, first: date, last: date) -> list[tuple[Account, Figures]]:
    """For the months from `first` to `last`, by account code. Names are not cached, since they can change."""
    revision = session.scalar(select(Books.revision).filter_by(company_id=company_id))
    key = cache.key(current_tenant_id(), "report", "balances", company_id, revision, first, last)
    if cached := cache.get(key):
        sums = json.loads(cached)
    else:
        sums = _summed(company_id, first, last)
        cache.put(key, json.dumps(sums).encode(), _KEPT_FOR)
    accounts = session.scalars(select(Account).where(Account.id.in_(map(UUID, sums))).order_by(Account.code))
    return [(account, Figures(*map(Decimal, sums[str(account.id)]))) for account in accounts]


def balance_of(company_id: UUID, account_id: UUID) -> Decimal:
    """Debits less credits, to date."""
    net = func.sum(PeriodBalance.debit_total - PeriodBalance.credit_total)
    return session.scalar(select(net).filter_by(company_id=company_id, account_id=account_id)) or ZERO
