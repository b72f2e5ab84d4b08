"""Credit limits. A customer's exposure is their open invoices, and what is ordered and not yet invoiced."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any
from uuid import UUID

from sqlalchemy import case, func, select

from app.erp.inventory.stock import share_of
from app.erp.ledger.models import SALE, ZERO, Transaction
from app.erp.sales.models import SalesInvoice, SalesLine, SalesOrder
from app.erp.trade import fields
from app.flows.approvals.approvable import APPROVED, PENDING
from app.flows.bpmn.kinds import Variable
from app.flows.documents.parts import Part
from app.flows.documents.resource import Caution
from app.foundation.core.db import session
from app.foundation.core.formatting import format_money
from app.foundation.core.i18n import _, _l
from app.foundation.core.money import round_money

Sale = SalesOrder | SalesInvoice


def exposure(customer_id: UUID, currency: str, without: UUID | None = None) -> Decimal:
    owed = select(func.sum(Transaction.balance)).filter_by(
        customer_id=customer_id, currency=currency, transaction_type=SALE
    )
    expected = case((SalesOrder.closed_at.is_(None), SalesLine.quantity), else_=SalesLine.delivered_quantity)
    uninvoiced = func.sum(
        SalesLine.gross * func.greatest(expected - SalesLine.invoiced_quantity, 0) / SalesLine.quantity
    )
    theirs = (
        SalesOrder.customer_id == customer_id,
        SalesOrder.currency == currency,
        SalesOrder.id != without,
    )
    ordered = (
        select(uninvoiced).join(SalesLine.document).where(*theirs, SalesOrder.status.in_((PENDING, APPROVED)))
    )
    amounts = (session.scalar(owed.where(Transaction.reference_id != without)), session.scalar(ordered))
    return round_money(sum((amount or ZERO for amount in amounts), ZERO), currency)


def exposure_before(document: Any) -> Decimal:
    return exposure(document.customer_id, document.currency, document.id)


def added_by(document: Any) -> Decimal:
    """An invoice adds only what its order did not, and its rounding is no new credit."""
    followed = [line for line in document.lines if getattr(line, "source_line", None)]
    added = document.total - sum(
        share_of(line.source_line.gross, line.quantity, line.source_line.quantity, document.currency)
        for line in followed
    )
    return added if added > 2 * len(followed) else ZERO


def over_limit_by(document: Any) -> Decimal:
    limit, added = document.customer.credit_limit, added_by(document)
    if limit is None or not added or getattr(document, "is_opening", False):
        return ZERO
    return max(exposure_before(document) + added - limit, ZERO)


VARIABLES = {
    **fields.VARIABLES,
    "customer": Variable(_l("Customer code"), str, lambda document: document.customer.customer_code),
    "over_limit_by": Variable(_l("Amount over the credit limit"), Decimal, over_limit_by, is_money=True),
}


class CreditControl(Part[Sale]):
    """It needs approval only if it takes the customer past their credit limit."""

    def needs_approval(self, document: Sale) -> bool:
        return over_limit_by(document) > 0

    def warnings(self, document: Sale) -> Iterator[Caution]:
        if (over := over_limit_by(document)) and (limit := document.customer.credit_limit) is not None:
            amounts = {
                "over": over,
                "limit": limit,
                "before": exposure_before(document),
            }
            text = _(
                "This takes %(name)s %(over)s past their credit limit of %(limit)s. They already"
                " owe or have ordered %(before)s.",
                name=str(document.customer),
                **{name: format_money(amount, document.currency) for name, amount in amounts.items()},
            )
            yield Caution(text, document.customer)
