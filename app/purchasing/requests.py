from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm.attributes import set_committed_value

from app.catalog.models import Product
from app.core import clock
from app.core.actor import Actor
from app.core.db import session
from app.core.formatting import format_number
from app.core.i18n import _l
from app.core.permissions import PURCHASING
from app.crud import records, registry
from app.crud.fields import Day, Lines, LongText, Number, Reference, Text
from app.crud.resource import Action
from app.documents.printout import Printout
from app.documents.resource import Caution, DocumentResource
from app.purchasing import pricing, splitting, warnings
from app.purchasing.models import OrderLine, PurchaseOrder, PurchaseRequest, RequestLine
from app.purchasing.printing import printout_of
from app.tax.rates import shares_on
from app.workflow.approvable import APPROVED
from app.workflow.models import FlowVersion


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
    variables = {**pricing.VARIABLES, **splitting.VARIABLES}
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

    actions = (
        *DocumentResource.actions,
        Action(
            "copy",
            _l("Copy"),
            lambda actor, request: copy(actor, request),
            done=_l("This is the copy. It is a new draft."),
            permission="create",
        ),
    )

    def complete(self, actor: Actor, document: Any) -> None:
        pricing.price(document)
        for line in document.lines:
            set_committed_value(line, "ordered_quantity", Decimal(0))  # true of any draft, and spares a query

    def warnings(self, document: Any, version: FlowVersion) -> Iterator[Caution]:
        yield from super().warnings(document, version)
        yield from warnings.likely_duplicates(document)
        yield from warnings.first_order(document)
        yield from warnings.high_prices(document)
        yield from splitting.split_warning(document, version)

    def printout(self, document: Any) -> Printout:
        return printout_of(self, document)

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


def _if_usable(record: Any) -> Any:
    return record.id if record and registry.is_usable(record) else None


def copy(actor: Actor, original: PurchaseRequest) -> PurchaseRequest:
    """A new draft with the same content, less its date, its attachments and whatever has been retired."""
    taxes = shares_on(clock.today(actor.timezone))
    lines = [
        {
            **{name: getattr(line, name) for name in ("description", "quantity", "unit", "unit_price")},
            "product": _if_usable(line.product),
            "tax_code": line.tax_code if line.tax_code in taxes else None,
        }
        for line in original.lines
    ]
    content = {
        "title": original.title,
        "notes": original.notes,
        "supplier": _if_usable(original.supplier),
        "lines": lines,
    }
    if _if_usable(original.branch) and _if_usable(original.company):
        content["branch"] = original.branch_id
    return records.create(PURCHASE_REQUESTS, actor, content)
