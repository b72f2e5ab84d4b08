"""Purchase orders. Each line takes some or all of what remains of an approved request's line."""

from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal
from typing import Any
from uuid import UUID

from sqlalchemy import Select, func, select, true
from sqlalchemy.orm import contains_eager

from app.core.actor import Actor
from app.core.db import locked, session, words_in
from app.core.errors import Conflict
from app.core.formatting import format_number
from app.core.i18n import _, _l
from app.core.permissions import PURCHASING
from app.crud.fields import Day, Lines, LongText, Reference, Text
from app.documents.printout import Printout
from app.documents.resource import Caution, DocumentResource
from app.purchasing import pricing, warnings
from app.purchasing.models import COUNTS_AS_ORDERED, OrderLine, PurchaseOrder, PurchaseRequest, RequestLine
from app.purchasing.printing import printout_of
from app.tenants.settings import configuration
from app.workflow.approvable import APPROVED
from app.workflow.models import FlowVersion


def lines_to_order(term: str = "", actor: Actor | None = None) -> Select[Any]:
    columns = (RequestLine.description, PurchaseRequest.number, PurchaseRequest.title)
    return (
        select(RequestLine)
        .join(RequestLine.document)
        .where(PurchaseRequest.status == APPROVED, RequestLine.ordered_quantity < RequestLine.quantity)
        .where(
            *words_in(term, columns),
            actor.where("purchase_orders", "create", PurchaseRequest) if actor else true(),
        )
        .options(contains_eager(RequestLine.document).joinedload(PurchaseRequest.supplier))
        .order_by(PurchaseRequest.decided_at, PurchaseRequest.id, RequestLine.position)
    )


def _ordered_elsewhere(order: PurchaseOrder) -> dict[UUID, Decimal]:
    """Locks the request lines first, so that the sums stay true until this transaction ends."""
    wanted = {line.request_line_id for line in order.lines}
    session.execute(locked(select(RequestLine.id).where(RequestLine.id.in_(wanted)).order_by(RequestLine.id)))
    sums = session.execute(
        select(OrderLine.request_line_id, func.sum(OrderLine.quantity))
        .where(
            OrderLine.request_line_id.in_(wanted),
            *COUNTS_AS_ORDERED,
            PurchaseOrder.id.is_distinct_from(order.id),
        )
        .group_by(OrderLine.request_line_id)
    )
    return defaultdict(Decimal, dict(sums.all()))


def _unfit(order: PurchaseOrder, request: PurchaseRequest) -> str | None:
    if request.status != APPROVED:
        return _("%(number)s is not approved.", number=request.number)
    if (request.company_id, request.currency) != (order.company_id, order.currency):
        return _(
            "%(number)s is for another company or in another currency than this order.", number=request.number
        )
    return None


def _take_from_requests(order: PurchaseOrder) -> None:
    for index, line in enumerate(order.lines):
        if problem := _unfit(order, line.request_line.document):
            raise pricing.line_problem(index, "request_line", problem)
    taken = _ordered_elsewhere(order)
    allowance = 1 + configuration(order.company_id).order_tolerance / 100
    for index, line in enumerate(order.lines):
        source = line.request_line
        remaining = max(source.quantity * allowance - taken[source.id], Decimal(0))
        if line.quantity > remaining:
            message = _(
                "Only %(remaining)s more can be ordered: %(number)s asked for %(requested)s,"
                " and %(taken)s is already on order.",
                remaining=format_number(remaining),
                number=source.document.number,
                requested=format_number(source.quantity),
                taken=format_number(taken[source.id]),
            )
            raise pricing.line_problem(index, "quantity", message)
        taken[source.id] += line.quantity
        line.description, line.unit, line.product_id = source.description, source.unit, source.product_id
        # It is their spending, so whoever asked for it cannot approve the order either.
        order.add_contributors(*source.document.contributor_ids)


class SourceLine(Reference):
    widget = "source"


class PurchaseOrders(DocumentResource):
    model = PurchaseOrder
    key = "purchase_orders"
    module = PURCHASING
    icon = "cart-shopping"
    name = _l("Purchase order")
    plural = _l("Purchase orders")
    purpose = _l("Orders to suppliers, made from approved requests.")
    add_label = _l("New order")
    prefix = "PO"
    variables = pricing.VARIABLES
    form_template = "purchasing/form.html"
    body_template = "purchasing/body.html"
    fields = (
        *pricing.heading_fields(_l("Buyer")),
        Reference("supplier", _l("Supplier"), lookup="supplier_code", listed=True, filtered=True),
        Day("needed_by", _l("Deliver by")),
        LongText("notes", _l("Notes")),
        Lines(
            "lines",
            _l("Lines"),
            OrderLine,
            (
                SourceLine("request_line", _l("Requested item")),
                Text("description", _l("Description"), readonly=True, shown=False),
                pricing.quantity_field(),
                Text("unit", _l("Unit"), readonly=True, shown=False),
                *pricing.price_fields(),
            ),
            section=_l("Lines"),
            addable=False,
        ),
        *pricing.total_fields(),
    )

    def complete(self, actor: Actor, document: Any) -> None:
        for line in document.lines:
            if actor.can(self.key, "create"):
                actor.require(self.key, "create", line.request_line.document)
        _take_from_requests(document)
        pricing.price(document)

    def before_submit(self, actor: Actor, document: Any) -> None:
        super().before_submit(actor, document)
        document.payee_name, document.payee_version = document.supplier.name, document.supplier.payee_version

    def before_approval(self, document: Any) -> None:
        for change in warnings.payee_change(document):
            raise Conflict(
                f"{change.text} {_('Send it back, so that it is submitted with the new details.')}"
            )

    def warnings(self, document: Any, version: FlowVersion) -> Iterator[Caution]:
        yield from super().warnings(document, version)
        yield from warnings.payee_change(document)
        yield from warnings.above_request(document)
        yield from warnings.likely_duplicates(document)
        yield from warnings.first_order(document)
        yield from warnings.high_prices(document)

    def page_context(self, actor: Actor, record: Any) -> dict[str, Any]:
        context = super().page_context(actor, record)
        return {**context, "warnings": context["warnings"] or list(warnings.payee_change(record))}

    def printout(self, document: Any) -> Printout:
        return printout_of(self, document)


PURCHASE_ORDERS = PurchaseOrders()
