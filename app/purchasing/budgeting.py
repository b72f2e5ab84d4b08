"""What a budget has been used for. Each amount counts once: as requested, then as ordered, then as billed."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import Any
from uuid import UUID

from sqlalchemy import case, func, select

from app.core.actor import Actor
from app.core.db import session
from app.core.errors import Conflict, invalid_field
from app.core.formatting import format_money
from app.core.i18n import _, _l
from app.core.money import round_money
from app.documents.resource import Caution, DocumentResource
from app.ledger.models import ZERO, Account, Budget
from app.ledger.posting import lock_books
from app.purchasing.models import (
    BillLine,
    OrderLine,
    PurchaseOrder,
    PurchaseRequest,
    RequestLine,
    SupplierBill,
    SupplierCredit,
    SupplierCreditLine,
)
from app.workflow.approvable import APPROVED, PENDING, POSTED
from app.workflow.kinds import Variable
from app.workflow.models import FlowVersion

STOP = "stop"
_LIVE = (PENDING, APPROVED)


@dataclass(frozen=True)
class Use:
    requested: Decimal = ZERO
    ordered: Decimal = ZERO
    billed: Decimal = ZERO

    @property
    def total(self) -> Decimal:
        return self.requested + self.ordered + self.billed


def _sums(keys: Collection[UUID], without: Any) -> list[Any]:
    """Three queries, each of a budget's id and an amount."""
    left_out = without.id if without else None
    orders = (
        PurchaseOrder.status.in_(_LIVE) | PurchaseOrder.approved_terms.is_not(None),
        PurchaseOrder.id.is_distinct_from(left_out),
    )
    bills = (SupplierBill.status.in_(_LIVE), SupplierBill.id.is_distinct_from(left_out))

    on_order = (
        select(func.coalesce(func.sum(OrderLine.quantity), 0))
        .join(OrderLine.document)
        .where(OrderLine.request_line_id == RequestLine.id, *orders)
    )
    unordered = func.greatest(RequestLine.quantity - on_order.scalar_subquery(), 0)
    requests = (
        PurchaseRequest.status.in_(_LIVE),
        PurchaseRequest.closed_at.is_(None),
        PurchaseRequest.id.is_distinct_from(left_out),
    )
    requested = select(
        PurchaseRequest.budget_id, func.sum(RequestLine.net * unordered / RequestLine.quantity)
    ).join(RequestLine.document)

    on_bills = (
        select(func.coalesce(func.sum(BillLine.quantity - BillLine.returned_quantity), 0))
        .join(BillLine.document)
        .where(BillLine.source_line_id == OrderLine.id, *bills)
    )
    expected = case(
        (PurchaseOrder.closed_at.is_(None), func.greatest(OrderLine.quantity, OrderLine.received_quantity)),
        else_=OrderLine.received_quantity,
    )
    unbilled = func.greatest(expected - on_bills.scalar_subquery(), 0)
    ordered = (
        select(PurchaseRequest.budget_id, func.sum(OrderLine.net * unbilled / OrderLine.quantity))
        .join_from(OrderLine, OrderLine.document)
        .join(RequestLine, RequestLine.id == OrderLine.request_line_id)
        .join(PurchaseRequest, PurchaseRequest.id == RequestLine.document_id)
    )

    credited = select(func.coalesce(func.sum(SupplierCreditLine.net), 0)).join(SupplierCreditLine.document)
    credited = credited.where(
        SupplierCreditLine.source_line_id == BillLine.id, SupplierCredit.status == POSTED
    )
    billed = select(BillLine.budget_id, func.sum(BillLine.net - credited.scalar_subquery())).join(
        BillLine.document
    )
    return [
        query.where(key.in_(keys), *criteria).group_by(key)
        for query, key, criteria in (
            (requested, PurchaseRequest.budget_id, requests),
            (ordered, PurchaseRequest.budget_id, orders),
            (billed, BillLine.budget_id, bills),
        )
    ]


def uses(budgets: Collection[Budget], without: Any = None) -> dict[Budget, Use]:
    """With `without`, as if that document did not exist."""
    sums = (
        [dict(session.execute(query).all()) for query in _sums([one.id for one in budgets], without)]
        if budgets
        else []
    )
    return {
        one: Use(*(round_money(stage.get(one.id, ZERO), one.currency) for stage in sums)) for one in budgets
    }


def budgets_of(document: Any) -> list[Budget]:
    named = (
        [document.budget]
        if isinstance(document, PurchaseRequest)
        else [line.budget for line in document.lines]
    )
    return [budget for budget in dict.fromkeys(named) if budget]


def covering(document: Any) -> list[Any]:
    """Criteria for the budgets that a document can be charged to."""
    here = (
        Budget.company_id == document.company_id,
        Budget.branch_id.is_(None) | (Budget.branch_id == document.branch_id),
    )
    return [
        *here,
        Budget.currency == document.currency,
        Budget.starts_on <= document.document_date,
        Budget.ends_on >= document.document_date,
    ]


def require_covering(request: PurchaseRequest) -> None:
    if request.budget and not session.scalar(
        select(Budget.id).where(Budget.id == request.budget.id, *covering(request))
    ):
        raise invalid_field("budget", _("This budget is for another company, branch or period."))


def budget_for(bill: SupplierBill, account: Account) -> Budget | None:
    """For a cost with no request behind it: the branch's own budget for that account, or the company's."""
    found = (
        select(Budget)
        .filter_by(account_id=account.id, deleted_at=None, is_active=True)
        .where(*covering(bill))
    )
    return session.scalar(found.order_by(Budget.branch_id.nulls_last(), Budget.starts_on.desc()).limit(1))


def _overrun(budget: Budget, use: Use) -> str:
    amounts = {"amount": budget.amount, "over": use.total - budget.amount, **vars(use)}
    return _(
        "With this, “%(name)s” is %(over)s over its %(amount)s: %(requested)s requested,"
        " %(ordered)s ordered and %(billed)s billed.",
        name=str(budget),
        **{name: format_money(amount, budget.currency) for name, amount in amounts.items()},
    )


def _remaining(document: Any) -> Decimal:
    return min(
        (budget.amount - use.total for budget, use in uses(budgets_of(document)).items()), default=ZERO
    )


VARIABLES = {
    "has_budget": Variable(
        _l("It is charged to a budget"), bool, lambda document: bool(budgets_of(document))
    ),
    "budget_remaining": Variable(
        _l("What remains of the budget after it"), Decimal, _remaining, is_money=True
    ),
    "over_budget": Variable(_l("It is over budget"), bool, lambda document: _remaining(document) < 0),
}


class Budgeted(DocumentResource):
    def after_submit(self, actor: Actor, document: Any) -> None:
        """A document that uses no more than the one it follows goes through, even over budget."""
        stopping = [
            one
            for one in budgets_of(document)
            if one.when_exceeded == STOP and actor.has_module_of("budgets")
        ]
        if not stopping:
            return
        lock_books()
        before = uses(stopping, without=document)
        for budget, use in uses(stopping).items():
            if use.total > max(budget.amount, before[budget].total + self.already_counted(document, budget)):
                raise Conflict(_overrun(budget, use))

    def already_counted(self, document: Any, budget: Budget) -> Decimal:
        return ZERO

    def warnings(self, document: Any, version: FlowVersion) -> Iterator[Caution]:
        yield from super().warnings(document, version)
        for budget, use in uses(budgets_of(document)).items():
            if use.total > budget.amount:
                yield Caution(_overrun(budget, use), budget)

    def page_context(self, actor: Actor, record: Any) -> dict[str, Any]:
        return {**super().page_context(actor, record), "budgets": list(uses(budgets_of(record)).items())}
