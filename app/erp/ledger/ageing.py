"""What is owed on a given day, by how late it is."""

from datetime import date
from functools import partial
from typing import Any

from flask import url_for
from sqlalchemy import case, func, literal, select

from app.erp.catalog.models import Customer, Supplier
from app.erp.ledger.models import PURCHASE, SALE, ZERO, Settlement, Transaction
from app.erp.ledger.register import address_of_source
from app.erp.modules import FINANCE
from app.flows.reports.report import Report, Reports, company_field, currency_of
from app.foundation.core import clock
from app.foundation.core.actor import Actor
from app.foundation.core.db import session
from app.foundation.core.i18n import _, _l
from app.foundation.crud.fields import Day, Reference
from app.foundation.crud.tables import MONEY, TOTAL, Column, Row, Table
from app.people.tenants.models import Company

KEY = "ageing"
_BUCKETS = {
    "not_due": (_l("Not yet due"), -(10**6), 0),
    "days_1_30": (_l("1–30 days"), 1, 30),
    "days_31_60": (_l("31–60 days"), 31, 60),
    "days_61_90": (_l("61–90 days"), 61, 90),
    "older": (_l("Over 90 days"), 91, 10**6),
}


def _open_on(kind: str, company: Company, day: date) -> Any:
    """Today's balances, with what has settled or voided them since that day put back."""
    later = select(Settlement.transaction_id, func.sum(Settlement.amount).label("amount")).where(
        Settlement.day > day
    )
    since = later.group_by(Settlement.transaction_id).subquery()
    voided_later = case((Transaction.voided_on > day, Transaction.final_amount), else_=0)
    owed = (Transaction.balance + func.coalesce(since.c.amount, 0) + voided_later).label("owed")
    items = select(Transaction, owed, (literal(day) - Transaction.due_date).label("late"))
    mine = (
        Transaction.transaction_type == kind,
        Transaction.company_id == company.id,
        Transaction.transaction_date <= day,
    )
    return items.outerjoin(since, since.c.transaction_id == Transaction.id).where(*mine, owed != 0).subquery()


def ageing(name: str, actor: Actor, company: Company, day: date, **chosen: Any) -> Table:
    """By customer or supplier; with one chosen, by document."""
    ((side, party),) = chosen.items()
    items, model = (
        _open_on(SALE if side == "customer" else PURCHASE, company, day),
        Customer if side == "customer" else Supplier,
    )
    sums: list[Any] = [
        func.sum(items.c.owed).filter(items.c.late.between(low, high))
        for _label, low, high in _BUCKETS.values()
    ]
    sums.append(func.sum(items.c.owed))
    party_id = items.c[f"{side}_id"]
    mine = [party_id == party.id] if party else []
    if party:
        keys = [
            items.c[one]
            for one in (
                "due_date",
                "transaction_number",
                "reference_type",
                "reference_id",
                "company_id",
                "branch_id",
            )
        ]
        query = select(*keys, *sums).where(*mine).group_by(*keys).order_by(*keys)
    else:
        query = (
            select(model.id, model.name, *sums)
            .join_from(items, model, model.id == party_id)
            .group_by(model.id)
            .order_by(model.name, model.id)
        )

    def row_of(row: Any) -> Row:
        if party:
            return Row(
                (row.transaction_number, *row[-len(sums) :]),
                address_of_source(row.reference_type, row.reference_id, row),
            )
        return Row(row[1:], url_for(f"{KEY}.show", name=name, company=company.id, day=day, **{side: row.id}))

    totals = session.execute(select(*sums).where(*mine)).one()
    columns = [
        Column("name", _l("Number") if party else _l("Name")),
        *(Column(key, bucket[0], MONEY) for key, bucket in _BUCKETS.items()),
        Column("total", _l("Total"), MONEY),
    ]
    foot = (
        [] if totals[-1] is None else [Row((_("Total"), *(amount or ZERO for amount in totals)), style=TOTAL)]
    )
    return Table(columns, [], currency_of(company), query, row_of, foot)


_ASKS = (
    company_field(KEY),
    Day("day", _l("As of"), required=True, default=lambda actor: clock.today(actor.timezone)),
)
AGEING = Reports(
    KEY,
    _l("Ageing"),
    FINANCE,
    "hourglass-end",
    {
        "payables": Report(
            _l("Ageing of payables"),
            partial(ageing, "payables"),
            (*_ASKS, Reference("supplier", _l("Supplier"), target=Supplier, lookup="supplier_code")),
        ),
        "receivables": Report(
            _l("Ageing of receivables"),
            partial(ageing, "receivables"),
            (*_ASKS, Reference("customer", _l("Customer"), target=Customer, lookup="customer_code")),
        ),
    },
)
