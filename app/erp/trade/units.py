"""A line's quantity is in the line's own unit, and stock is in its product's base unit."""

from decimal import Decimal
from typing import Protocol

from app.erp.catalog.models import Product
from app.erp.catalog.units import factor_for, factors_of
from app.flows.documents.base import line_problem
from app.foundation.core.errors import Conflict
from app.foundation.core.formatting import format_list, format_number
from app.foundation.core.i18n import _
from app.foundation.core.models import QUANTITY


class Measured(Protocol):
    """A line that names its product and unit. Receipts, bills and credits follow such a line."""

    @property
    def product(self) -> Product | None: ...

    unit: str | None
    quantity: Decimal
    unit_factor: Decimal | None


def _no_factor(product: Product, unit: str | None) -> str:
    return _(
        "%(product)s is kept in stock, and has no unit “%(unit)s”. Its units are %(units)s."
        " Another can be added on the product, under “Other units”.",
        product=str(product),
        unit=unit,
        units=format_list(list(factors_of(product))),
    )


def measure(index: int, line: Measured) -> None:
    """Notes the factor on a draft's line. It freezes with the document, whatever the product says later."""
    line.unit_factor = factor_for(line.product, line.unit) if line.product else None
    if line.product and line.product.is_stocked:
        if line.unit_factor is None:
            raise line_problem(index, "unit", _no_factor(line.product, line.unit))
        require_countable(index, line, line.quantity)


def factor_of(line: Measured) -> Decimal:
    """For a stocked product. A line from before it was stocked, or from before units, learns it now."""
    assert line.product is not None
    line.unit_factor = line.unit_factor or factor_for(line.product, line.unit)
    if line.unit_factor is None:
        raise Conflict(_no_factor(line.product, line.unit))
    return line.unit_factor


def in_base_units(line: Measured, quantity: Decimal) -> Decimal:
    """What moves in stock when this much of a line moves."""
    return quantity * factor_of(line)


def returned_in_base_units(line: Measured, quantity: Decimal) -> Decimal:
    """Goods come back as they went, and a line from before units moved one for one."""
    return quantity * (line.unit_factor or 1)


def require_movable(index: int, line: Measured, quantity: Decimal, moved_so_far: Decimal) -> None:
    """More of a line that has moved one for one would either be wrong too, or spoil its returns."""
    product = line.product
    if moved_so_far and product and line.unit_factor is None and factor_for(product, line.unit) != 1:
        message = _(
            "This is ordered in “%(unit)s”, and what has moved so far was counted as “%(base)s”."
            " Close the order, and make a new one for the rest.",
            unit=line.unit,
            base=product.unit,
        )
        raise line_problem(index, "quantity", message)
    factor_of(line)
    require_countable(index, line, quantity)


def require_countable(index: int, line: Measured, quantity: Decimal) -> None:
    """Rounding here would leave crumbs in stock, or take what is not there."""
    moved = quantity * (line.unit_factor or 1)
    if line.product and moved != round(moved, QUANTITY.scale):
        message = _(
            "This is %(quantity)s %(unit)s, and stock is counted to %(places)s decimal places.",
            quantity=format_number(moved),
            unit=line.product.unit,
            places=QUANTITY.scale,
        )
        raise line_problem(index, "quantity", message)
