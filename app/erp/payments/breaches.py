"""What `ledger verify` checks of the tax that customers withhold."""

from collections.abc import Iterator

from sqlalchemy import func, select

from app.erp.ledger.breaches import Breach
from app.erp.ledger.models import Transaction
from app.erp.payments.models import CustomerReceipt, CustomerReceiptLine
from app.flows.approvals.approvable import APPROVED
from app.foundation.core.db import session


def taken_back() -> Iterator[Breach]:
    invoices = (
        select(Transaction.transaction_number, Transaction.created_at)
        .join(CustomerReceiptLine, CustomerReceiptLine.item_id == Transaction.id)
        .join(CustomerReceiptLine.document)
        .where(CustomerReceipt.status == APPROVED)
        .group_by(Transaction.id)
        .having(func.sum(CustomerReceiptLine.withheld) < 0)
    )
    for number, since in session.execute(invoices):
        yield Breach(f"refunds of {number} take back more tax than the customer withheld", since)
