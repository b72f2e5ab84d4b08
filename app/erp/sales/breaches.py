"""What `ledger verify` checks of closed sales orders."""

from collections.abc import Iterator

from sqlalchemy import select

from app.erp.ledger.breaches import Breach
from app.erp.sales.models import InvoiceLine, SalesInvoice, SalesLine, SalesOrder
from app.flows.approvals.approvable import APPROVED
from app.foundation.core.db import session


def invoiced_past_closing() -> Iterator[Breach]:
    """After closing, only goods that were delivered can still be invoiced."""
    undelivered = ~SalesLine.is_stocked | (SalesLine.invoiced_quantity > SalesLine.delivered_quantity)
    invoices = (
        select(SalesInvoice.number, SalesOrder.number, SalesOrder.created_at)
        .join(SalesInvoice.order)
        .where(SalesInvoice.status == APPROVED, SalesInvoice.decided_at > SalesOrder.closed_at)
        .where(SalesInvoice.lines.any(InvoiceLine.source_line.has(undelivered)))
    )
    for invoice, order, since in session.execute(invoices):
        yield Breach(f"{invoice} invoices what {order} gave up when it was closed", since)
