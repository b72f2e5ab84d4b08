"""What stands in the way of a movement, and what to do about it."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from uuid import UUID

from sqlalchemy import ColumnElement, select

from app.erp.catalog.models import Product
from app.erp.inventory import history
from app.erp.inventory.costing import Step
from app.erp.inventory.models import COUNT, AdjustmentLine, StockAdjustment, StockLevel, StockMovement
from app.flows.approvals.approvable import POSTED
from app.foundation.core.db import session
from app.foundation.core.errors import Conflict
from app.foundation.core.formatting import format_date, format_number
from app.foundation.core.i18n import _
from app.people.tenants.models import Branch


def deleted(name: str) -> Conflict:
    return Conflict(_("%(name)s is deleted, so its stock cannot move. Restore it first.", name=name))


def _amounts(product: Product, branch: Branch, held: Decimal, wanted: Decimal) -> dict[str, str]:
    sizes = {"held": f"{format_number(held)} {product.unit}", "wanted": format_number(wanted)}
    return {"place": branch.name, "product": str(product), **sizes}


def shortage(product: Product, branch: Branch, held: Decimal, wanted: Decimal) -> str:
    """Names the company's warehouses that have enough."""
    enough = (
        select(Branch.name)
        .join(StockLevel, StockLevel.branch_id == Branch.id)
        .where(
            StockLevel.product_id == product.id,
            StockLevel.quantity >= wanted,
            Branch.company_id == branch.company_id,
        )
    )
    message = _(
        "%(place)s has only %(held)s of %(product)s, and this needs %(wanted)s.",
        **_amounts(product, branch, held, wanted),
    )
    if places := session.scalars(enough.order_by(Branch.name).limit(3)).all():
        message += " " + _("There is enough at %(places)s.", places=", ".join(places))
    return message


def _needed_by(level: StockLevel, day: date, voiding: UUID | None) -> str:
    """Names the last document to take goods out by the day that would be short."""
    takers = select(StockMovement).where(
        *history.at(level),
        StockMovement.quantity < 0,
        StockMovement.day <= day,
        StockMovement.source_id != voiding,
        history.never_voided(),
    )
    taker = session.scalar(takers.order_by(StockMovement.day.desc(), StockMovement.position.desc()).limit(1))
    if taker is None:
        return ""
    return _(
        "%(number)s of %(day)s needs these goods. Void it first, or enter what else had come in by then.",
        number=taker.source_number,
        day=format_date(taker.day),
    )


def require_enough(
    product: Product,
    branch: Branch,
    level: StockLevel,
    quantity: Decimal,
    day: date,
    later: Sequence[Step],
    voiding: UUID | None = None,
) -> None:
    """At the end of the day, and of each day of the `later` steps."""
    held = level.quantity - sum(step.quantity for step in later)
    by_day = {day: held}
    for step in later:
        by_day[step.day] = held = held + step.quantity
    if not (short := [one for one, held in by_day.items() if held < quantity]):
        return
    if (least := min(by_day.values())) == level.quantity:
        problem = shortage(product, branch, least, quantity)
    else:
        problem = _(
            "On or after this date %(place)s had only %(held)s of %(product)s, and this needs %(wanted)s.",
            **_amounts(product, branch, least, quantity),
        )
    advice = ""
    if voiding or short[0] > day:
        advice = _needed_by(level, short[0], voiding)
    elif arrival := next((step for step in later if step.day > short[-1] and step.quantity > 0), None):
        advice = _(
            "There is enough since %(number)s of %(day)s. Use that date or a later one.",
            number=arrival.source_number,
            day=format_date(arrival.day),
        )
    raise Conflict(f"{problem} {advice}".strip())


def _last_count(
    branch_id: UUID, product_ids: Sequence[UUID], when: ColumnElement[bool]
) -> dict[str, str] | None:
    """What a message says of it. There is seldom any count, so the lines are asked for second."""
    counts = select(StockAdjustment.id).filter_by(branch_id=branch_id, kind=COUNT, status=POSTED)
    if not (keys := session.scalars(counts.where(when)).all()):
        return None
    line = session.scalar(
        select(AdjustmentLine)
        .join(AdjustmentLine.document)
        .where(AdjustmentLine.document_id.in_(keys), AdjustmentLine.product_id.in_(product_ids))
        .order_by(StockAdjustment.document_date.desc(), StockAdjustment.updated_at.desc())
        .limit(1)
    )
    if line is None:
        return None
    count = line.document
    return {"number": count.number, "day": format_date(count.document_date), "product": str(line.product)}


def require_not_counted_since(branch_id: UUID, product_ids: Sequence[UUID], day: date) -> None:
    """A count has already taken in all that happened before it, whether that was entered or not."""
    if count := _last_count(branch_id, product_ids, StockAdjustment.document_date > day):
        raise Conflict(
            _(
                "%(number)s counted %(product)s on %(day)s, and this would change what it found. If the goods"
                " moved after the count, use that date or a later one. If not, void the count, post this,"
                " and enter the count again.",
                **count,
            )
        )


def require_not_counted_after(level: StockLevel, step: Step) -> None:
    """For a void. On the document's own day, only the counts that were posted after it matter."""
    posted_later = select(StockMovement.source_id).where(
        *history.at(level),
        StockMovement.day == step.day,
        StockMovement.position > step.position,
        (StockMovement.quantity != 0) | (StockMovement.value == 0),  # no correction
    )
    after = (StockAdjustment.document_date > step.day) | StockAdjustment.id.in_(posted_later)
    if count := _last_count(level.branch_id, [level.product_id], after):
        raise Conflict(
            _(
                "%(number)s counted %(product)s on %(day)s, and voiding this would change what it found."
                " Void the count first and enter it again afterwards, or correct this with a new document.",
                **count,
            )
        )
