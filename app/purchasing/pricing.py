"""What requests and orders share: their fields, their totals, and what flows can read of them."""

from decimal import Decimal
from typing import Any

from app.core.errors import Invalid
from app.core.formatting import format_date, format_number
from app.core.i18n import Label, _, _l
from app.core.money import LARGEST_AMOUNT
from app.crud.fields import Day, Field, Moment, Money, Number, Reference, Text
from app.documents.resource import DocumentStatus, Whereabouts, usual_branch
from app.tax.rates import TaxCode, shares_on
from app.tax.totals import add_up, line_amount
from app.tenants.models import Branch, Company
from app.workflow.kinds import Variable

VARIABLES = {
    "subtotal": Variable(_l("Subtotal"), Decimal, lambda document: document.subtotal, is_money=True),
    "tax_total": Variable(_l("Tax"), Decimal, lambda document: document.tax_total, is_money=True),
    "line_count": Variable(
        _l("Number of lines"),
        Decimal,
        lambda document: Decimal(len(document.lines)),
        is_whole=True,
        example=Decimal(1),
    ),
    "supplier": Variable(_l("Supplier code"), str, lambda one: one.supplier and one.supplier.supplier_code),
}


def heading_fields(requester: Label, title_hint: Label = "") -> tuple[Field, ...]:
    return (
        Text("number", _l("Number"), listed=True, readonly=True),
        Text("title", _l("Title"), listed=True, wide=True, hint=title_hint),
        Reference("requester", requester, listed=True, beneath="title", readonly=True),
        Day("document_date", _l("Date"), listed=True, filtered=True, readonly=True),
        DocumentStatus(),
        Whereabouts(),
        Reference("company", _l("Company"), readonly=True),
        Reference(
            "branch",
            _l("Branch"),
            default=usual_branch,
            offered=lambda: [Branch.company.has(Company.is_active)],
        ),
    )


def price_fields() -> tuple[Field, ...]:
    return (
        Money("unit_price", _l("Unit price")),
        TaxCode("tax_code", _l("Tax")),
        Money("amount", _l("Amount"), readonly=True),
    )


def quantity_field(**options: Any) -> Field:
    return Number("quantity", _l("Quantity"), positive=True, **options)


def total_fields() -> tuple[Field, ...]:
    return (
        Text("currency", _l("Currency"), readonly=True),
        Money("subtotal", _l("Subtotal"), readonly=True),
        Money("tax_total", _l("Tax"), readonly=True),
        Money("total", _l("Total"), listed=True, readonly=True),
        Moment("submitted_at", _l("Submitted"), readonly=True),
        Moment("decided_at", _l("Decided"), readonly=True),
    )


def line_problem(index: int, field: str, message: str) -> Invalid:
    return Invalid(
        _("Line %(n)s, %(problem)s", n=index + 1, problem=message), {f"lines.{index}.{field}": message}
    )


def price(document: Any) -> None:
    """Sets each line's amount and the totals, at the tax rates of the document's date."""
    shares = shares_on(document.document_date)
    for index, line in enumerate(document.lines):
        if line.tax_code and line.tax_code not in shares:
            day = format_date(document.document_date)
            raise line_problem(
                index, "tax_code", _("%(code)s has no rate on %(day)s.", code=line.tax_code, day=day)
            )
        line.amount = line_amount(line.quantity, line.unit_price)
    totals = add_up(((line.amount, line.tax_code) for line in document.lines), shares, document.currency)
    if totals.total > LARGEST_AMOUNT:
        message = _("The total cannot be more than %(limit)s.", limit=format_number(LARGEST_AMOUNT))
        raise Invalid(message, {"lines": message})
    document.subtotal, document.tax_total, document.total = totals.subtotal, totals.tax_total, totals.total
