"""What is in stock, and a product's stock card."""

from datetime import date
from typing import Any

from flask import url_for
from sqlalchemy import func, select

from app.catalog.models import Product
from app.core import clock
from app.core.actor import Actor
from app.core.db import session
from app.core.i18n import _, _l
from app.core.money import round_half_up
from app.core.permissions import INVENTORY
from app.crud import registry
from app.crud.fields import Reference
from app.crud.tables import MONEY, NUMBER, TOTAL, Column, Row, Table
from app.inventory.models import StockLevel, StockMovement
from app.ledger.models import ZERO
from app.ledger.register import address_of_source
from app.reports.report import Report, Reports, company_field, currency_of, months_fields
from app.tenants.models import Branch, Company

KEY = "stock"


def _in(model: Any, actor: Actor, company: Company, branch: Branch | None) -> list[Any]:
    return [
        model.company_id == company.id,
        actor.where(KEY, "read", model),
        *([model.branch_id == branch.id] if branch else []),
    ]


def on_hand(actor: Actor, company: Company, branch: Branch | None) -> Table:
    here = (*_in(StockLevel, actor, company, branch), StockLevel.quantity > 0)
    held = (
        select(
            Product.name,
            Product.sku,
            Branch.name.label("place"),
            Product.unit,
            StockLevel.quantity,
            StockLevel.value,
            StockLevel.product_id,
            StockLevel.branch_id,
        )
        .join_from(StockLevel, Product, Product.id == StockLevel.product_id)
        .join(Branch, Branch.id == StockLevel.branch_id)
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
                round_half_up(row.value / row.quantity, 2),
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
    total = session.scalar(select(func.sum(StockLevel.value)).where(*here))
    foot = [] if total is None else [Row((_("Total"), *[None] * 5, total), style=TOTAL)]
    return Table(
        columns,
        [],
        currency_of(company),
        held.where(*here).order_by(Product.name, Product.sku, Branch.name),
        row_of,
        foot,
    )


def card(
    actor: Actor, company: Company, branch: Branch | None, product: Product, first: date, last: date
) -> Table:
    its, moved = (
        (*_in(StockMovement, actor, company, branch), StockMovement.product_id == product.id),
        StockMovement,
    )
    before = select(func.coalesce(func.sum(moved.quantity), 0), func.coalesce(func.sum(moved.value), 0))
    quantity, value = session.execute(before.where(*its, moved.day < first)).one()
    in_order = (moved.day, moved.position)
    running = (func.sum(column).over(order_by=in_order) for column in (moved.quantity, moved.value))

    def row_of(row: Any) -> Row:
        one, held, worth = row
        what = f"{registry.RESOURCES[one.source_type].name}" + (
            " (" + _("Voided").lower() + ")" if one.is_reversal else ""
        )
        moves = (max(one.quantity, ZERO) or None, max(-one.quantity, ZERO) or None)
        return Row(
            (one.source_number, one.day, what, *moves, quantity + held, one.value, value + worth),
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
    query = (
        select(moved, *running)
        .where(*its, moved.day.between(first, clock.month_end(last)))
        .order_by(*in_order)
    )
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
        "on-hand": Report(_l("Stock on hand"), on_hand, _WHERE, template="inventory/on_hand.html"),
        "card": Report(_l("Stock card"), card, (*_WHERE, _PRODUCT, *months_fields(from_january=True))),
    },
)
