"""What has been received and billed of an order's line, and the value of the difference."""

from collections.abc import Iterator
from decimal import Decimal

from sqlalchemy import func, select

from app.erp.inventory.stock import share_of
from app.erp.ledger import verify
from app.erp.ledger.models import ZERO
from app.erp.purchasing.models import OrderLine, PurchaseOrder


def is_stocked(line: OrderLine) -> bool:
    """It follows the product until something is received or billed."""
    if not (line.received_quantity or line.billed_quantity or line.accrued):
        line.is_stocked = bool(line.product and line.product.is_stocked)
    return line.is_stocked


def accrue(line: OrderLine, *, received: Decimal = ZERO, billed: Decimal = ZERO) -> Decimal:
    """Counts the quantities, and returns how much more is now owed for goods that are not yet billed.

    It aims at the value of what is open, so no rounding is left once all is received and billed. Services
    and other goods that are not stocked accrue nothing: they are a cost when they are billed.
    """
    stocked, change = is_stocked(line), ZERO
    if stocked:
        unbilled = line.received_quantity + received - line.billed_quantity - billed
        change = share_of(line.net, unbilled, line.quantity, line.currency) - line.accrued
        change = max(change, ZERO) if received > billed else min(change, ZERO)
    undo(line, -change, received=-received, billed=-billed)
    return change


def undo(line: OrderLine, change: Decimal, *, received: Decimal = ZERO, billed: Decimal = ZERO) -> None:
    line.received_quantity -= received
    line.billed_quantity -= billed
    line.accrued -= change


def accruals_agree() -> Iterator[str]:
    sums = select(PurchaseOrder.company_id, func.sum(OrderLine.accrued)).join(PurchaseOrder.lines)
    return verify.differences("accrued", sums.group_by(PurchaseOrder.company_id), "the unbilled receipts")
