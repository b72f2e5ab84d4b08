from decimal import Decimal
from typing import Any

from sqlalchemy import select

from app.catalog.models import Product
from app.core.actor import Actor
from app.core.db import session
from app.core.formatting import format_number
from app.core.i18n import _l
from app.core.permissions import PURCHASING
from app.crud.fields import Day, Lines, LongText, Number, Reference, Text
from app.purchasing import pricing
from app.purchasing.models import OrderLine, PurchaseOrder, PurchaseRequest, RequestLine
from app.workflow.approvable import APPROVED
from app.workflow.documents import DocumentResource


def _line_from(product: Product) -> dict[str, str]:
    return {
        "description": product.name,
        "unit": product.unit,
        "unit_price": format_number(product.purchase_price),
        "tax_code": (product.is_taxable and product.tax_code) or "",
    }


class PurchaseRequests(DocumentResource):
    model = PurchaseRequest
    key = "purchase_requests"
    module = PURCHASING
    icon = "file-pen"
    name = _l("Purchase request")
    plural = _l("Purchase requests")
    purpose = _l("Ask for what you need. Once it is approved, a buyer orders it.")
    add_label = _l("New request")
    prefix = "PR"
    requests_spending = True
    variables = pricing.VARIABLES
    form_template = "purchasing/form.html"
    body_template = "purchasing/body.html"
    fields = (
        *pricing.heading_fields(_l("Requester"), _l("A few words that approvers will recognise.")),
        Day("needed_by", _l("Needed by")),
        Reference("supplier", _l("Suggested supplier"), lookup="supplier_code"),
        LongText("notes", _l("Why it is needed")),
        Lines(
            "lines",
            _l("Lines"),
            RequestLine,
            (
                Reference("product", _l("Product"), lookup="sku", fills=_line_from),
                Text("description", _l("Description")),
                pricing.quantity_field(default=Decimal(1)),
                Text("unit", _l("Unit")),
                *pricing.price_fields(),
                Number("ordered_quantity", _l("Ordered"), readonly=True, shown=False),
            ),
            section=_l("Lines"),
        ),
        *pricing.total_fields(),
    )

    def complete(self, actor: Actor, document: Any) -> None:
        pricing.price(document)

    def page_context(self, actor: Actor, record: Any) -> dict[str, Any]:
        context = super().page_context(actor, record)
        if record.status == APPROVED:
            made_from = (
                select(OrderLine.document_id)
                .join(OrderLine.request_line)
                .where(RequestLine.document_id == record.id)
            )
            orders = (
                select(PurchaseOrder)
                .where(PurchaseOrder.id.in_(made_from))
                .order_by(PurchaseOrder.created_at)
            )
            context["orders"] = session.scalars(orders).all()
        return context


PURCHASE_REQUESTS = PurchaseRequests()
