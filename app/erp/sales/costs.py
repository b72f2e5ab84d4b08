"""What sold goods cost is kept on their lines, for when they come back. A correction must reach those."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from uuid import UUID

from sqlalchemy import select

from app.erp.inventory.costing import share_of
from app.erp.sales.models import Delivery, InvoiceLine, SalesInvoice
from app.flows.approvals.approvable import Document
from app.foundation.core.db import session


def _split(amount: Decimal, sizes: Sequence[Decimal], currency: str) -> Iterator[Decimal]:
    """The parts add up to the whole."""
    for index, size in enumerate(sizes):
        part = share_of(amount, size, sum(sizes[index:], Decimal(0)), currency)
        amount -= part
        yield part


def _correct_delivery(delivery: Delivery, product_id: UUID, more: Decimal) -> None:
    lines = [line for line in delivery.lines if line.source_line.product_id == product_id]
    sizes = [line.quantity * (line.source_line.unit_factor or 1) for line in lines]
    cost = sum((line.value for line in lines), more)
    for line, value in zip(lines, _split(cost, sizes, delivery.currency), strict=True):
        ordered = line.source_line
        ordered.delivered_value += value - line.value
        line.value = value
        for sold in session.scalars(select(InvoiceLine).filter_by(source_line_id=ordered.id)):
            sold.cost = share_of(
                ordered.delivered_value, sold.quantity, ordered.delivered_quantity, delivery.currency
            )


def _correct_invoice(invoice: SalesInvoice, product_id: UUID, more: Decimal) -> None:
    lines = [line for line in invoice.lines if line.product_id == product_id and not line.source_line_id]
    sizes = [line.quantity * (line.unit_factor or 1) for line in lines]
    cost = sum((line.cost for line in lines), more)
    for line, value in zip(lines, _split(cost, sizes, invoice.currency), strict=True):
        line.cost = value


def correct_lines(document: Document, product_id: UUID, more: Decimal) -> None:
    if document.is_final and isinstance(document, Delivery):
        _correct_delivery(document, product_id, more)
    elif document.is_final and isinstance(document, SalesInvoice):
        _correct_invoice(document, product_id, more)
