"""Correcting the cost of what left later, once a void or a backdated document has changed the average.

A correction is a movement of value alone, with an entry. Both belong to the document that is corrected and
bear its date, so that every day is right, and voiding that document undoes them.
"""

from collections import defaultdict
from datetime import date
from decimal import Decimal
from uuid import UUID

from blinker import Signal
from sqlalchemy import select

from app.erp.inventory import history
from app.erp.inventory.costing import Point, Step, replay
from app.erp.inventory.models import StockLevel, StockMovement, StockTransfer
from app.erp.ledger import posting
from app.flows.approvals.approvable import Document
from app.foundation.core.db import session
from app.foundation.core.i18n import _
from app.foundation.crud import registry

_SALES = ("deliveries", "sales_invoices")

# Sent with a document, a `product_id`, and by how much `more` its goods have cost than it had booked.
recosted = Signal()


def _add(level: StockLevel, step: Step, value: Decimal) -> StockMovement:
    place = {name: getattr(level, name) for name in ("product_id", "company_id", "branch_id")}
    source = {name: getattr(step, name) for name in ("source_type", "source_id", "source_number")}
    correction = StockMovement(
        day=step.day, quantity=0, value=value, is_reversal=step.is_reversal, **place, **source
    )
    session.add(correction)
    return correction


def _destination(origin: StockLevel, step: Step) -> StockLevel | None:
    if step.source_type != StockTransfer.__tablename__ or step.quantity >= 0 or step.is_reversal:
        return None
    branch_id = session.get_one(StockTransfer, step.source_id).destination_id
    place = select(StockLevel).filter_by(product_id=origin.product_id, branch_id=branch_id)
    return session.scalars(place).one()


def correct(cause: Document, changes: dict[StockLevel, Point]) -> dict[StockLevel, Decimal]:
    """Costs again all that follows each change. Returns what the caller must add to each level's value."""
    waiting = dict(changes)
    added: dict[StockLevel, Decimal] = defaultdict(Decimal)
    corrections = []
    while waiting:
        level = min(waiting, key=waiting.__getitem__)
        point = waiting.pop(level)
        for step, value in replay(*history.leading_up_to(level, point[0], cause.currency), point):
            corrections.append(_add(level, step, value))
            added[level] += value
            # Only ever forwards, so that goods which go to and fro on one day cannot keep this going.
            if step.point > point and (destination := _destination(level, step)):
                corrections.append(_add(destination, step, -value))
                added[destination] -= value
                waiting[destination] = min(step.point, waiting.get(destination, step.point))
    _post(cause, corrections)
    return added


def _post(cause: Document, corrections: list[StockMovement]) -> None:
    sums: dict[tuple[date, str, UUID], dict[UUID, Decimal]] = defaultdict(lambda: defaultdict(Decimal))
    for one in corrections:
        sums[one.day, one.source_type, one.source_id][one.product_id] += one.value
    for (day, kind, key), by_product in sums.items():
        document = session.get_one(registry.RESOURCES[kind].model, key)
        posting.post_document(
            document,
            [("inventory", value) for value in by_product.values()],
            rest="cost_of_sales" if kind in _SALES else "stock_variance",
            day=day,
            description=_("Cost corrected because of %(number)s", number=cause.number),
        )
        for product_id, value in by_product.items():
            recosted.send(document, product_id=product_id, more=-value)
