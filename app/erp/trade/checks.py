"""What `ledger verify` checks of the documents that move goods, in buying and selling alike."""

from collections.abc import Iterator

from sqlalchemy import ColumnElement, FromClause, Select, func, select

from app.erp.catalog.models import Product
from app.erp.inventory.models import StockMovement
from app.erp.ledger.breaches import Breach
from app.flows.approvals.approvable import APPROVED, POSTED
from app.flows.documents.base import BaseDocument
from app.flows.documents.parts import D
from app.foundation.core.db import session
from app.foundation.core.models import Base
from app.foundation.crud import registry


def _spelling(unit: ColumnElement[str]) -> ColumnElement[str]:
    return func.lower(func.btrim(func.regexp_replace(unit, r"\s+", " ", "g")))


def moved_without_factor(
    document: type[Base], line: type[Base], measured: type[Base] | None = None
) -> Iterator[Breach]:
    """`measured` is the kind of line that names the product and unit, if `line` only follows such a line.

    An order's line may have learnt its factor since, so what moved is compared too.
    """
    documents, lines, units = document.__table__, line.__table__, (measured or line).__table__
    joined: FromClause = documents.join(lines, lines.c.document_id == documents.c.id)
    if measured:
        joined = joined.join(units, units.c.id == lines.c.source_line_id)
    moved = select(func.abs(func.sum(StockMovement.quantity))).where(
        StockMovement.source_id == documents.c.id, StockMovement.product_id == Product.id
    )
    in_other_unit = _spelling(units.c.unit) != _spelling(Product.unit.expression)
    due = func.sum(lines.c.quantity * func.coalesce(units.c.unit_factor, 1))
    has_no_factor = func.bool_or(in_other_unit & units.c.unit_factor.is_(None))
    wrong: Select[*tuple[object, ...]] = (
        select(documents.c.number, documents.c.created_at, Product.sku, Product.unit)
        .add_columns(func.min(units.c.unit).filter(in_other_unit).label("other"))
        .select_from(joined.join(Product, Product.id == units.c.product_id))
        .where(documents.c.status.in_((POSTED, APPROVED)), units.c.is_stocked)
        .group_by(documents.c.id, Product.id)
        .having(func.bool_or(in_other_unit), moved.scalar_subquery() > 0)
        .having(has_no_factor | (moved.scalar_subquery() != due))
    )
    if not measured:  # a line that follows an order moves nothing itself
        wrong = wrong.where(lines.c.source_line_id.is_(None))
    for row in session.execute(wrong.order_by(documents.c.number)):
        yield Breach(
            f"{row.number} has {row.sku} in {row.other}, and moved it as {row.unit} with no factor",
            row.created_at,
        )


def open_on_deleted(resource: BaseDocument[D], line: type[Base], party: str) -> Iterator[Breach]:
    """Approved orders that cannot go on. `party` is "supplier" or "customer"."""
    orders, lines = resource.model.__table__, line.__table__
    parties, products = registry.RESOURCES[f"{party}s"].model.__table__, Product.__table__
    ordered = select(lines.c.document_id).where(lines.c.product_id == products.c.id).correlate(products)
    for kind, named, on_order in (
        (party, parties, parties.c.id == orders.c[f"{party}_id"]),
        ("product", products, orders.c.id.in_(ordered)),
    ):
        stuck = (
            select(orders.c.number, orders.c.created_at, named.c.name)
            .join_from(orders, named, on_order)
            .where(named.c.deleted_at.is_not(None), orders.c.status == APPROVED, resource.is_open())
        )
        for number, created_at, name in session.execute(stuck.order_by(orders.c.number)):
            yield Breach(f"{number} is open, and its {kind} {name} is deleted", created_at)
