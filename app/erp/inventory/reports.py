"""What is in stock, and a product's stock card."""

from datetime import date
from decimal import Decimal
from typing import Any

from flask import url_for
from sqlalchemy import ColumnElement, FromClause, Select, Subquery, and_, func, or_, select

from app.erp.catalog.models import Product
from app.erp.inventory.models import StockLevel, StockMovement
from app.erp.ledger.models import ZERO
from app.erp.ledger.register import address_of_source
from app.erp.modules import INVENTORY
from app.flows.reports.report import Report, Reports, company_field, currency_of, months_fields
from app.foundation.core import clock
from app.foundation.core.actor import Actor
from app.foundation.core.db import session
from app.foundation.core.i18n import _, _l
from app.foundation.core.money import round_half_up
from app.foundation.crud import registry
from app.foundation.crud.fields import Day, Reference
from app.foundation.crud.tables import MONEY, NUMBER, TOTAL, Column, Row, Table
from app.people.tenants.models import Branch, Company

KEY = "stock"
_SUMS = (func.sum(StockMovement.quantity).label("quantity"), func.sum(StockMovement.value).label("value"))


def _in(model: Any, actor: Actor, company: Company, branch: Branch | None) -> list[Any]:
    return [
        model.company_id == company.id,
        actor.where(KEY, "read", model),
        *([model.branch_id == branch.id] if branch else []),
    ]


def _levels(actor: Actor, company: Company, branch: Branch | None, day: date | None) -> Subquery:
    if day is None:
        now = select(StockLevel.product_id, StockLevel.branch_id, StockLevel.quantity, StockLevel.value)
        return now.where(*_in(StockLevel, actor, company, branch)).subquery()
    place = (StockMovement.product_id, StockMovement.branch_id)
    then = select(*place, *_SUMS).where(*_in(StockMovement, actor, company, branch), StockMovement.day <= day)
    return then.group_by(*place).subquery()


def on_hand(actor: Actor, company: Company, branch: Branch | None, day: date | None = None) -> Table:
    levels = _levels(actor, company, branch, day)
    has_any = or_(levels.c.quantity != 0, levels.c.value != 0)
    held = (
        select(Product.name, Product.sku, Branch.name.label("place"), Product.unit, levels)
        .join_from(levels, Product, Product.id == levels.c.product_id)
        .join(Branch, Branch.id == levels.c.branch_id)
    )

    def row_of(row: Any) -> Row:
        card = url_for(
            f"{KEY}.show", name="card", company=company.id, product=row.product_id, branch=row.branch_id
        )
        return Row(
            (
                row.name,
                row.sku,
                row.place,
                row.quantity,
                row.unit,
                round_half_up(row.value / row.quantity, 2) if row.quantity else None,
                row.value,
            ),
            card,
        )

    columns = [
        Column("product", _l("Product")),
        Column("sku", _l("SKU")),
        Column("warehouse", _l("Warehouse")),
        Column("quantity", _l("Quantity"), NUMBER),
        Column("unit", _l("Unit")),
        Column("average_cost", _l("Average cost"), MONEY),
        Column("value", _l("Value"), MONEY),
    ]
    total = session.scalar(select(func.sum(levels.c.value)).where(has_any))
    foot = [] if total is None else [Row((_("Total"), *[None] * 5, total), style=TOTAL)]
    return Table(
        columns,
        [],
        currency_of(company),
        held.where(has_any).order_by(Product.name, Product.sku, Branch.name),
        row_of,
        foot,
    )


def _in_card_order(lines: Subquery, quantity: Decimal, value: Decimal) -> Select[Any]:
    """With running balances. As posted, unless that dips below nothing: then the day's arrivals go first."""

    def balances(rows: FromClause, *order: ColumnElement[Any]) -> tuple[ColumnElement[Decimal], ...]:
        return (
            (func.sum(rows.c.quantity).over(order_by=order) + quantity).label("held"),
            (func.sum(rows.c.value).over(order_by=order) + value).label("worth"),
        )

    held, worth = balances(lines, lines.c.day, lines.c.position)
    dips = or_(held < 0, worth < 0, and_(held == 0, worth != 0))
    posted = select(lines, dips.label("dips")).subquery()
    waits = and_(func.bool_or(posted.c.dips).over(partition_by=posted.c.day), posted.c.quantity < 0)
    rows = select(posted, waits.label("waits")).subquery()
    order = (rows.c.day, rows.c.waits, rows.c.position)
    return select(rows, *balances(rows, *order)).order_by(*order)


def card(
    actor: Actor, company: Company, branch: Branch | None, product: Product, first: date, last: date
) -> Table:
    its, moved = (
        (*_in(StockMovement, actor, company, branch), StockMovement.product_id == product.id),
        StockMovement,
    )
    before = select(func.coalesce(func.sum(moved.quantity), 0), func.coalesce(func.sum(moved.value), 0))
    quantity, value = session.execute(before.where(*its, moved.day < first)).one()
    # A line for each document, with the corrections of its cost taken in.
    source = (moved.source_type, moved.source_id, moved.source_number, moved.is_reversal)
    keys = (moved.day, moved.company_id, moved.branch_id, *source)
    lines = (
        select(*keys, func.min(moved.position).label("position"), *_SUMS)
        .where(*its, moved.day.between(first, clock.month_end(last)))
        .group_by(*keys)
        .having(or_(*(total != 0 for total in _SUMS)))
    )

    def row_of(one: Any) -> Row:
        what = f"{registry.RESOURCES[one.source_type].name}" + (
            " (" + _("Voided").lower() + ")" if one.is_reversal else ""
        )
        moves = (max(one.quantity, ZERO) or None, max(-one.quantity, ZERO) or None)
        return Row(
            (one.source_number, one.day, what, *moves, one.held, one.value, one.worth),
            address_of_source(one.source_type, one.source_id, one),
        )

    columns = [
        Column("number", _l("Number")),
        Column("date", _l("Date")),
        Column("kind", _l("Kind")),
        Column("in", _l("In"), NUMBER),
        Column("out", _l("Out"), NUMBER),
        Column("balance", _l("Balance"), NUMBER),
        Column("value", _l("Value"), MONEY),
        Column("balance_value", _l("Value in stock"), MONEY),
    ]
    opening = Row((_("Opening balance"), first, None, None, None, quantity, None, value), style=TOTAL)
    query = _in_card_order(lines.subquery(), quantity, value)
    return Table(columns, [opening], currency_of(company), query, row_of)


_WHERE = (company_field(KEY, in_part=True), Reference("branch", _l("Warehouse"), target=Branch))
_PRODUCT = Reference(
    "product",
    _l("Product"),
    target=Product,
    lookup="sku",
    required=True,
    offered=lambda: [Product.is_stocked],
)
STOCK = Reports(
    KEY,
    _l("Stock"),
    INVENTORY,
    "boxes-stacked",
    {
        "on-hand": Report(
            _l("Stock on hand"),
            on_hand,
            (*_WHERE, Day("day", _l("As of"))),
            template="inventory/on_hand.html",
        ),
        "card": Report(_l("Stock card"), card, (*_WHERE, _PRODUCT, *months_fields(from_january=True))),
    },
)
