"""Moving goods in and out, under the books lock."""

import operator
from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction
from itertools import accumulate
from typing import Any, NamedTuple
from uuid import UUID

from sqlalchemy import func, select, text
from sqlalchemy.orm.attributes import set_committed_value

from app.catalog.models import Product
from app.catalog.resources import base_unit_changing
from app.core.db import session
from app.core.errors import Conflict, invalid_field
from app.core.formatting import format_number
from app.core.i18n import _
from app.core.money import LARGEST_AMOUNT, round_money
from app.inventory.models import StockLevel, StockMovement
from app.ledger import posting, verify
from app.ledger.documents import voided
from app.ledger.models import ZERO
from app.tenants.models import Branch

MOST_HELD = Decimal(999_999_999_999)


_ADD_TO_PRODUCTS = text("""
    UPDATE products SET stock_quantity = stock_quantity + change
    FROM unnest(CAST(:keys AS uuid[]), CAST(:changes AS numeric[])) AS moved (key, change) WHERE id = key
""")


class Move(NamedTuple):
    product: Product
    level: StockLevel
    quantity: Decimal
    value: Decimal


def levels_of(products: Sequence[Product], branch: Branch) -> list[StockLevel]:
    """An empty one, not yet stored, where there has never been any."""
    here = select(StockLevel).filter_by(branch_id=branch.id)
    stored = {
        one.product_id: one
        for one in session.scalars(here.where(StockLevel.product_id.in_([one.id for one in products])))
    }
    empty = {"branch_id": branch.id, "company_id": branch.company_id, "quantity": ZERO, "value": ZERO}
    return [stored.get(one.id) or StockLevel(product_id=one.id, **empty) for one in products]


def level_of(product: Product, branch: Branch) -> StockLevel:
    return levels_of([product], branch)[0]


def share_of(value: Decimal, part: Decimal, whole: Decimal, currency: str) -> Decimal:
    return round_money(Fraction(value) * Fraction(part) / Fraction(whole), currency) if whole else ZERO


def move(document: Any, moves: Sequence[Move], reversed_on: date | None = None) -> None:
    """Each product at most once."""
    for product, level, quantity, value in moves:
        if product.stock_quantity + quantity > MOST_HELD or level.value + value > LARGEST_AMOUNT:
            raise Conflict(_("The amounts are too large."))
        level.quantity, level.value = level.quantity + quantity, level.value + value
        movement = StockMovement(
            product_id=product.id,
            company_id=level.company_id,
            branch_id=level.branch_id,
            day=reversed_on or document.document_date,
            quantity=quantity,
            value=value,
            source_type=document.__tablename__,
            source_id=document.id,
            source_number=document.number,
            is_reversal=reversed_on is not None,
        )
        session.add_all([level, movement])
        # As if read so: a delivery is no edit of the product, and must not make its form stale.
        set_committed_value(product, "stock_quantity", product.stock_quantity + quantity)
    session.execute(
        _ADD_TO_PRODUCTS,
        {"keys": [one.product.id for one in moves], "changes": [one.quantity for one in moves]},
    )


def put_in(
    document: Any,
    product: Product,
    branch: Branch,
    quantity: Decimal,
    value: Decimal,
    reversed_on: date | None = None,
) -> None:
    move(document, [Move(product, level_of(product, branch), quantity, value)], reversed_on)


def moved_after(day: date, branch_id: UUID, product_ids: Sequence[UUID]) -> Sequence[Any]:
    """Rows of a product's id and a later day's change, the latest first."""
    keys = (StockMovement.day, StockMovement.product_id)
    later = select(StockMovement.product_id, func.sum(StockMovement.quantity)).where(
        StockMovement.branch_id == branch_id,
        StockMovement.product_id.in_(product_ids),
        StockMovement.day > day,
    )
    return session.execute(later.group_by(*keys).order_by(StockMovement.day.desc())).all()


def require_held(product: Product, branch: Branch, quantity: Decimal, since: date | None) -> StockLevel:
    """Now, and on every day from `since` on."""
    level = level_of(product, branch)
    changes = [change for _key, change in moved_after(since, branch.id, [product.id])] if since else []
    if quantity > (least := min(accumulate(changes, operator.sub, initial=level.quantity))):
        raise Conflict(
            shortage(product, branch, least, quantity)
            if least == level.quantity
            else _(
                "On or after this date %(place)s had only %(held)s of %(product)s, and this needs"
                " %(wanted)s.",
                **_amounts(product, branch, least, quantity),
            )
        )
    return level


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


def take_out(
    document: Any,
    product: Product,
    branch: Branch,
    quantity: Decimal,
    at: Decimal | None = None,
    reversed_on: date | None = None,
) -> Decimal:
    """Returns the value that left: the average cost, or `at` as far as the stock's value allows."""
    level = require_held(product, branch, quantity, None if reversed_on else document.document_date)
    if quantity == level.quantity:
        value = level.value
    else:
        value = (
            share_of(level.value, quantity, level.quantity, document.currency)
            if at is None
            else min(at, level.value)
        )
    move(document, [Move(product, level, -quantity, -value)], reversed_on)
    return value


@base_unit_changing.connect
def _keep_base_unit(product: Product) -> None:
    first = (
        select(StockMovement.source_number).filter_by(product_id=product.id).order_by(StockMovement.position)
    )
    if number := session.scalar(first.limit(1)):
        message = _(
            "Stock has moved in this unit, first on %(number)s, so it cannot change."
            " Add the new one under “Other units”.",
            number=number,
        )
        raise invalid_field("unit", message)


@voided.connect
def _move_back(document: Any, day: date) -> None:
    """The reversal takes the original values off the books.

    If the stock is worth otherwise now, that is posted.
    """
    movements = select(StockMovement).filter_by(source_id=document.id).order_by(StockMovement.position.desc())
    difference = ZERO
    for one in session.scalars(movements).all():
        if one.quantity < 0:
            put_in(document, one.product, one.branch, -one.quantity, -one.value, day)
        else:
            difference += one.value - take_out(
                document, one.product, one.branch, one.quantity, one.value, day
            )
    if difference:
        posting.post_document(document, [("inventory", difference)], rest="stock_variance", day=day)


def _stock_agrees() -> Iterator[str]:
    place = (StockMovement.product_id, StockMovement.branch_id)
    moved = select(*place, func.sum(StockMovement.quantity), func.sum(StockMovement.value)).group_by(*place)
    held = select(StockLevel.product_id, StockLevel.branch_id, StockLevel.quantity, StockLevel.value)
    wrong: set[UUID] = {row[0] for row in set(session.execute(moved)) ^ set(session.execute(held))}
    everywhere = select(func.coalesce(func.sum(StockLevel.quantity), 0)).where(
        StockLevel.product_id == Product.id
    )
    for sku in session.scalars(
        select(Product.sku).where(
            Product.id.in_(wrong) | (Product.stock_quantity != everywhere.scalar_subquery())
        )
    ):
        yield f"the stock of {sku} differs from its movements"
    values = select(StockLevel.company_id, func.sum(StockLevel.value)).group_by(StockLevel.company_id)
    yield from verify.differences("inventory", values, "the goods in stock")


verify.CHECKS.append(_stock_agrees)
