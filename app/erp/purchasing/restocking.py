"""Products that have fallen to their minimum, and a request that tops them up."""

from decimal import Decimal
from typing import Any

from flask import Response, flash, redirect, url_for
from flask.typing import ResponseReturnValue
from flask_appbuilder import expose
from sqlalchemy import Numeric, SQLColumnExpression, func, select

from app.erp.catalog.models import Product
from app.erp.modules import INVENTORY
from app.erp.purchasing.models import HELD_QUANTITY, OrderLine, PurchaseOrder, PurchaseRequest, RequestLine
from app.erp.purchasing.requests import PURCHASE_REQUESTS
from app.erp.tax.rates import shares_on
from app.flows.approvals.approvable import CANCELLED, REJECTED
from app.flows.reports.report import Report, Reports
from app.flows.reports.views import ReportsView
from app.foundation.core import clock
from app.foundation.core.actor import Actor
from app.foundation.core.db import session
from app.foundation.core.errors import Conflict
from app.foundation.core.i18n import _, _l
from app.foundation.core.models import QUANTITY
from app.foundation.crud import records, registry
from app.foundation.crud.api import RECORD, Api
from app.foundation.crud.openapi import documented
from app.foundation.crud.tables import NUMBER, Column, Row, Table
from app.foundation.web.context import current_actor


def _outstanding(line: Any, document: Any, left: SQLColumnExpression[Decimal]) -> Any:
    live = (
        document.status.not_in((REJECTED, CANCELLED)),
        document.closed_at.is_(None),
        line.product_id == Product.id,
    )
    in_base_units = func.greatest(left, 0) * func.coalesce(line.unit_factor, 1)
    total = func.coalesce(func.sum(func.round(in_base_units, QUANTITY.scale)), 0)
    return (
        select(total)
        .select_from(line)
        .join(document, document.id == line.document_id)
        .where(*live)
        .correlate(Product)
        .scalar_subquery()
    )


def low_products() -> Any:
    """Each with what is on its way, and what would bring it to its maximum or to twice its minimum."""
    coming = _outstanding(
        RequestLine, PurchaseRequest, RequestLine.quantity - RequestLine.ordered_quantity
    ) + _outstanding(OrderLine, PurchaseOrder, HELD_QUANTITY - OrderLine.received_quantity)
    wanted = func.greatest(
        func.coalesce(Product.max_stock, 2 * func.cast(Product.min_stock, Numeric))
        - Product.stock_quantity
        - coming,
        0,
    )
    low = (
        Product.is_stocked,
        Product.min_stock > 0,
        Product.stock_quantity <= Product.min_stock,
        *registry.usable(Product),
    )
    return (
        select(Product, coming.label("coming"), wanted.label("wanted"))
        .where(*low)
        .order_by(Product.name, Product.id)
    )


def low_stock(actor: Actor) -> Table:
    def row_of(row: Any) -> Row:
        product, coming, wanted = row
        return Row(
            (str(product), product.unit, product.stock_quantity, Decimal(product.min_stock), coming, wanted),
            registry.address_of(product, actor),
        )

    figures = {
        "in_stock": _l("In stock"),
        "minimum": _l("Minimum stock"),
        "coming": _l("Requested or ordered"),
        "suggested": _l("To request"),
    }
    columns = [
        Column("product", _l("Product")),
        Column("unit", _l("Unit")),
        *(Column(key, label, NUMBER) for key, label in figures.items()),
    ]
    return Table(columns, query=low_products(), row_of=row_of)


def draft_request(actor: Actor) -> PurchaseRequest:
    actor.require(LOW_STOCK.key, "read")
    actor.require(PURCHASE_REQUESTS.key, "create")
    low, taxes = low_products(), shares_on(clock.today(actor.timezone), actor.country)
    lines = [
        {
            "product": product.id,
            "description": product.name,
            "quantity": wanted,
            "unit": product.unit,
            "unit_price": product.purchase_price,
            "tax_code": product.tax_code if product.is_taxable and product.tax_code in taxes else None,
        }
        for product, _coming, wanted in session.execute(low.where(low.selected_columns.wanted > 0).limit(200))
    ]
    if not lines:
        raise Conflict(_("Everything that is low has already been requested."))
    return records.create(PURCHASE_REQUESTS, actor, {"title": _("Restocking"), "lines": lines})


_PURPOSE = _l("Products at or below their minimum, over all warehouses.")
LOW_STOCK = Reports(
    "low_stock",
    _l("Low stock"),
    INVENTORY,
    "arrow-trend-down",
    {
        "list": Report(
            _l("Low stock"),
            low_stock,
            purpose=_PURPOSE,
            when_empty=_l("Nothing is running low"),
            template="inventory/low_stock.html",
        )
    },
    placed=False,
)


class LowStockView(ReportsView):
    @expose("/draft", methods=("POST",))
    def draft(self) -> ResponseReturnValue:
        request = draft_request(current_actor())
        flash(_("This is a draft. Check it, then submit it."), "success")
        return redirect(url_for("purchase_requests.show", pk=request.id))


class LowStockApi(Api):
    @documented("Draft a purchase request for what is low", returns=RECORD, status=201)
    @expose("/draft", methods=("POST",))
    def draft(self) -> Response:
        return self.response(201, id=draft_request(current_actor()).id, resource=PURCHASE_REQUESTS.path)
