"""A line's quantity is in the line's own unit, and stock is in its product's base unit."""

from decimal import Decimal
from typing import Protocol

from app.catalog.models import Product
from app.catalog.units import factor_for, factors_of
from app.core.errors import Conflict
from app.core.formatting import format_list, format_number
from app.core.i18n import _
from app.core.models import QUANTITY
from app.documents.base import line_problem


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


def require_countable(index: int, line: Measured, quantity: Decimal) -> None:
    """Rounding here would leave crumbs in stock, or take what is not there."""
    moved = in_base_units(line, quantity)
    if line.product and moved != round(moved, QUANTITY.scale):
        message = _(
            "This is %(quantity)s %(unit)s, and stock is counted to %(places)s decimal places.",
            quantity=format_number(moved),
            unit=line.product.unit,
            places=QUANTITY.scale,
        )
        raise line_problem(index, "quantity", message)
