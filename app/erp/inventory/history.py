"""Reading what has moved in a warehouse, by date."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from uuid import UUID

from sqlalchemy import ColumnElement, func, select
from sqlalchemy.dialects.postgresql import distinct_on
from sqlalchemy.orm import aliased

from app.erp.inventory.costing import RETURNS, Held, Step
from app.erp.inventory.models import StockLevel, StockMovement
from app.foundation.core.db import session

_SUMS = (func.coalesce(func.sum(StockMovement.quantity), 0), func.coalesce(func.sum(StockMovement.value), 0))


def at(level: StockLevel) -> tuple[ColumnElement[bool], ...]:
    return StockMovement.product_id == level.product_id, StockMovement.branch_id == level.branch_id


def never_voided() -> ColumnElement[bool]:
    reversal = aliased(StockMovement)
    return ~select(reversal.id).filter_by(source_id=StockMovement.source_id, is_reversal=True).exists()


def steps_after(level: StockLevel, day: date) -> list[Step]:
    first = func.min(StockMovement.position)
    source = (StockMovement.source_type, StockMovement.source_id, StockMovement.source_number)
    steps = (
        select(StockMovement.day, first, *source, func.bool_and(StockMovement.is_reversal), *_SUMS)
        .where(*at(level), StockMovement.day > day)
        .group_by(StockMovement.day, *source)
        .order_by(StockMovement.day, first)
    )
    return [Step(*row) for row in session.execute(steps)]


def leading_up_to(level: StockLevel, day: date, currency: str) -> tuple[Held, list[Step]]:
    """The stock at some time before the day, and every step since.

    It starts before goods last left at the average, because a return depends on what came in after that.
    """
    averaged = select(func.max(StockMovement.day)).where(
        *at(level),
        StockMovement.day < day,
        StockMovement.quantity < 0,
        StockMovement.source_type != RETURNS,
        never_voided(),
    )
    last = session.scalar(averaged)
    start = date.fromordinal(last.toordinal() - 1) if last else date.min
    quantity, value = session.execute(select(*_SUMS).where(*at(level), StockMovement.day <= start)).one()
    return Held(quantity, value, currency), steps_after(level, start)


def held_on(day: date, branch_id: UUID, product_ids: Sequence[UUID]) -> dict[UUID, tuple[Decimal, Decimal]]:
    """The quantity and value at the end of the day, of the products that have ever been there."""
    levels = select(StockLevel.product_id, StockLevel.quantity, StockLevel.value).where(
        StockLevel.branch_id == branch_id, StockLevel.product_id.in_(product_ids)
    )
    held = {key: (quantity, value) for key, quantity, value in session.execute(levels)}
    later = select(StockMovement.product_id, *_SUMS).where(
        StockMovement.branch_id == branch_id, StockMovement.product_id.in_(held), StockMovement.day > day
    )
    for key, quantity, value in session.execute(later.group_by(StockMovement.product_id)) if held else ():
        held[key] = (held[key][0] - quantity, held[key][1] - value)
    return held


def last_costs(company_id: UUID, product_ids: Sequence[UUID]) -> dict[UUID, tuple[Decimal, Decimal]]:
    """The quantity and value of what last came into the company's stock at a cost."""
    latest = (
        select(StockMovement.product_id, StockMovement.quantity, StockMovement.value)
        .where(StockMovement.company_id == company_id, StockMovement.product_id.in_(product_ids))
        .where(StockMovement.quantity > 0, StockMovement.value > 0, never_voided())
        .order_by(StockMovement.product_id, StockMovement.day.desc(), StockMovement.position.desc())
        .ext(distinct_on(StockMovement.product_id))
    )
    return {key: (quantity, value) for key, quantity, value in session.execute(latest)} if product_ids else {}
