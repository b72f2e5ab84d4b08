"""What an approver should know about a request or an order."""

from collections.abc import Iterator
from datetime import timedelta
from decimal import Decimal
from typing import Any

from sqlalchemy import exists, func, select
from sqlalchemy.dialects.postgresql import distinct_on
from sqlalchemy.orm import contains_eager, lazyload, selectinload

from app.core.db import session
from app.core.formatting import format_date, format_money, format_number
from app.core.i18n import _
from app.core.money import round_half_up
from app.documents.resource import Caution
from app.purchasing.models import OrderLine, PurchaseOrder
from app.tenants.settings import configuration
from app.workflow.approvable import APPROVED, PENDING

DUPLICATE_WINDOW = timedelta(days=30)
_MOST_COMPARED = 20


def _contents(document: Any) -> list[tuple[str, Decimal]]:
    return sorted((line.description.casefold(), line.quantity) for line in document.lines)


def likely_duplicates(document: Any) -> Iterator[Caution]:
    """A recent one with the same total, and the same title, supplier or items. Anyone's counts."""
    model = type(document)
    recent = select(model).where(
        model.id != document.id,
        model.company_id == document.company_id,
        model.status.in_((PENDING, APPROVED)),
        model.total == document.total,
        model.submitted_at > document.submitted_at - DUPLICATE_WINDOW,
    )
    alike = func.lower(model.title) == document.title.lower()
    if document.supplier_id:
        alike |= model.supplier_id == document.supplier_id
    likeliest_first = recent.order_by(alike.desc().nulls_last(), model.submitted_at.desc())
    for other in session.scalars(likeliest_first.options(selectinload(model.lines)).limit(_MOST_COMPARED)):
        same_supplier = document.supplier_id and other.supplier_id == document.supplier_id
        if (
            same_supplier
            or other.title.casefold() == document.title.casefold()
            or _contents(other) == _contents(document)
        ):
            text = _(
                "May be a duplicate of %(number)s (%(day)s, %(name)s), which has the same total.",
                number=other.number,
                day=format_date(other.document_date),
                name=str(other.requester),
            )
            yield Caution(text, other)
            return


def first_order(document: Any) -> Iterator[Caution]:
    ordered_before = exists().where(
        PurchaseOrder.supplier_id == document.supplier_id, PurchaseOrder.status == APPROVED
    )
    if document.supplier and not session.scalar(select(ordered_before)):
        yield Caution(_("This would be the first order from %(supplier)s.", supplier=str(document.supplier)))


def _last_ordered(document: Any, item: Any, values: set[Any]) -> dict[tuple[Any, str | None], OrderLine]:
    """The newest approved order line for each item: per unit, and under None in any unit."""
    if not values:
        return {}
    unit = func.lower(OrderLine.unit)
    newest = (
        select(item, unit, OrderLine)
        .join(OrderLine.document)
        .where(
            item.in_(values), PurchaseOrder.status == APPROVED, PurchaseOrder.currency == document.currency
        )
        .ext(distinct_on(item, unit))
        .order_by(item, unit, PurchaseOrder.decided_at.desc())
        .options(contains_eager(OrderLine.document), lazyload(OrderLine.request_line))
    )
    rows = sorted(session.execute(newest), key=lambda row: row[2].document.decided_at)
    return {(key, per): line for key, own_unit, line in rows for per in (own_unit, None)}


def _percent_above(price: Decimal, earlier: Decimal) -> Decimal:
    return (price / earlier - 1) * 100 if earlier else Decimal(0)


def high_prices(document: Any) -> Iterator[Caution]:
    """An item is known by its product or, lacking one, by its description. Units, if given, must match."""
    by_product = _last_ordered(
        document, OrderLine.product_id, {line.product_id for line in document.lines} - {None}
    )
    by_name = _last_ordered(
        document, func.lower(OrderLine.description), {one.description.lower() for one in document.lines}
    )
    threshold = configuration(document.company_id).price_warning if by_product or by_name else 0
    for line in document.lines:
        unit = line.unit and line.unit.lower()
        last = by_product.get((line.product_id, unit)) or by_name.get((line.description.lower(), unit))
        if last and (percent := _percent_above(line.unit_price, last.unit_price)) > threshold:
            text = _(
                "“%(item)s” costs %(percent)s more than the %(price)s last ordered, on %(number)s.",
                item=line.description,
                percent=format_number(round_half_up(percent, 0)) + "%",
                price=format_money(last.unit_price, document.currency),
                number=last.document.number,
            )
            yield Caution(text, last.document)


def above_request(order: PurchaseOrder) -> Iterator[Caution]:
    for line in order.lines:
        source = line.request_line
        if line.unit_price > source.unit_price:
            text = _(
                "“%(item)s” costs more than the %(price)s approved on %(number)s.",
                item=line.description,
                price=format_money(source.unit_price, order.currency),
                number=source.document.number,
            )
            yield Caution(text, source.document)


def payee_change(order: PurchaseOrder) -> Iterator[Caution]:
    if order.payee_changed:
        text = _(
            "The name, NPWP or bank account of %(supplier)s has changed since this order was submitted.",
            supplier=order.payee_name,
        )
        yield Caution(text, order.supplier)
