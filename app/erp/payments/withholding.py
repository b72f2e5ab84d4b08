"""The tax that payments keep back from suppliers, and that customers keep back from what they pay."""

from decimal import Decimal

from sqlalchemy import func, select

from app.erp.ledger import register
from app.erp.ledger.models import PURCHASE, Transaction
from app.erp.payments.models import CustomerReceipt, CustomerReceiptLine, Payment, PaymentLine
from app.erp.purchasing import withheld
from app.erp.purchasing.models import SupplierBill
from app.erp.purchasing.standing import Rows, Step, as_rows, by_code, standing_of
from app.flows.approvals.approvable import APPROVED, PENDING
from app.foundation.core.db import session


def _withholding_bill(item: Transaction) -> SupplierBill | None:
    if item.transaction_type != PURCHASE or item.voided_on:
        return None
    bill = register.document_of(item)
    return bill if bill.withholds_at_payment and bill.withholdings else None


def rows_of(line: PaymentLine) -> Rows:
    """A line from before they were stored took its share of the whole bill."""
    if line.withholdings is None:
        return withheld.at_payment(register.document_of(line.item), line.settled)
    return line.withholdings


def _step(line: PaymentLine) -> Step:
    return Step(line.settled, by_code(rows_of(line)))


def to_keep_back(item: Transaction, settled: Decimal) -> Rows:
    """For a new payment, which comes after those that await approval and can still get it."""
    if (bill := _withholding_bill(item)) is None:
        return []
    standing = standing_of(bill)
    waiting = select(PaymentLine).filter_by(item_id=item.id).join(PaymentLine.document)
    for line in session.scalars(waiting.where(Payment.status == PENDING).order_by(Payment.submitted_at)):
        if (then := standing.after(_step(line))).adds_up:
            standing = then
    return as_rows(bill, standing.instalment(settled))


def is_outdated(line: PaymentLine) -> bool:
    """Whether a credit or a voiding since it was submitted has made its withholding wrong."""
    if (bill := _withholding_bill(line.item)) is None:
        return False
    standing = standing_of(bill)
    is_its_share = rows_of(line) == as_rows(bill, standing.instalment(line.settled))
    return not (is_its_share or standing.after(_step(line)).adds_up)


def withheld_besides(line: CustomerReceiptLine) -> Decimal:
    """What the invoice's other posted receipts withheld, less what its refunds took back."""
    others = select(func.coalesce(func.sum(CustomerReceiptLine.withheld), 0)).where(
        CustomerReceiptLine.item_id == line.item.id,
        CustomerReceiptLine.id.is_distinct_from(line.id),
        CustomerReceiptLine.document.has(CustomerReceipt.status == APPROVED),
    )
    return session.scalars(others).one()
