"""A month's invoices that wait for a faktur number, and what keeps any of them out of the Coretax file."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction

from sqlalchemy import func, select
from sqlalchemy.orm import joinedload, selectinload

from app.erp.ledger.register import address_of_source
from app.erp.sales.models import SalesInvoice
from app.erp.tax.terms import COLLECTOR_CODES, terms_in
from app.erp.trade.fakturs import Faktur, fakturs_of
from app.flows.approvals.approvable import APPROVED
from app.flows.documents.paper import one_line
from app.foundation.core import clock
from app.foundation.core.actor import Actor
from app.foundation.core.db import session
from app.foundation.core.formatting import format_date, format_number
from app.foundation.core.i18n import _, _l
from app.foundation.crud.tables import Column, Row, Table
from app.people.tenants.models import Company

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_MOST_NAMED = 5
_ROUNDING = 2  # rupiah, since both the base and the tax were rounded


@dataclass(frozen=True)
class Waiting:
    invoice: SalesInvoice
    fakturs: list[Faktur]  # those that have no number
    obstacles: list[str]


def no_tax_id(company: Company) -> str:
    return _("%(name)s has no tax id. Add it under Companies.", name=str(company))


def _rate_obstacles(invoice: SalesInvoice) -> Iterator[str]:
    """An invoice that did not store its terms depends on the tax rates staying as they were."""
    priced_at, day = terms_in(invoice.taxes, invoice.document_date, "ID"), format_date(invoice.document_date)
    for row in invoice.taxes:
        if not row["code"] or "terms" in row:
            continue
        if row["code"] not in priced_at:
            yield _("%(code)s has no rate on %(day)s.", code=row["code"], day=day)
        elif abs(Fraction(row["base"]) * priced_at[row["code"]].share - Fraction(row["tax"])) > _ROUNDING:
            yield _("The rate of %(code)s on %(day)s was changed after posting.", code=row["code"], day=day)


def _obstacles(invoice: SalesInvoice, fakturs: list[Faktur]) -> Iterator[str]:
    customer = invoice.customer
    lines = [line for line in invoice.lines if any(line.tax_code in one.terms for one in fakturs)]
    if not invoice.company.tax_id:
        yield no_tax_id(invoice.company)
    if invoice.currency != "IDR":
        yield _("It is in %(currency)s, and a faktur is in rupiah.", currency=invoice.currency)
    if not customer.tax_id and any(one.code in COLLECTOR_CODES.values() for one in fakturs):
        yield _("%(name)s collects PPN and has no NPWP. Add it under Customers.", name=str(customer))
    yield from _rate_obstacles(invoice)
    for line in lines:
        if line.quantity != line.quantity.quantize(Decimal("0.01")):
            yield _(
                "Line %(n)s has the quantity %(quantity)s, and Coretax takes two decimals at most."
                " Void the invoice and issue it in a smaller unit.",
                n=line.position,
                quantity=format_number(line.quantity),
            )
    texts = (
        customer.name,
        customer.customer_code,
        customer.email,
        one_line(customer.address),
        invoice.support_number,
        *(text for one in fakturs for text in (one.info, one.stamp)),
        *(line.description for line in lines),
    )
    for text in texts:
        if text and _NOT_XML.search(text):
            yield _("“%(text)s” has a character that the file cannot hold.", text=_NOT_XML.sub("?", text))


def waiting_in(company: Company, month: date) -> Iterator[Waiting]:
    may_lack_one = SalesInvoice.faktur_number.is_(None) | (func.jsonb_array_length(SalesInvoice.taxes) > 1)
    posted = (
        select(SalesInvoice)
        .filter_by(company_id=company.id, status=APPROVED)
        .where(SalesInvoice.document_date.between(month, clock.month_end(month)), may_lack_one)
        .order_by(SalesInvoice.number)
        .options(selectinload(SalesInvoice.lines), joinedload(SalesInvoice.customer))
    )
    for invoice in session.scalars(posted):
        fakturs = fakturs_of(invoice)
        unnumbered = [one for one in fakturs if not one.number]
        known = {code for one in fakturs for code in one.terms}
        has_lost_rate = any(
            row["code"] and row["code"] not in known and "terms" not in row for row in invoice.taxes
        )
        if unnumbered or has_lost_rate:
            yield Waiting(invoice, unnumbered, list(_obstacles(invoice, unnumbered)))


def left_out_notes(waiting: list[Waiting]) -> list[str]:
    """The first few with their reasons, and a count of the rest."""
    left_out = [one for one in waiting if one.obstacles]
    notes = [
        _(
            "%(number)s is left out of the Coretax file. %(why)s",
            number=one.invoice.number,
            why=one.obstacles[0],
        )
        for one in left_out[:_MOST_NAMED]
    ]
    if rest := left_out[_MOST_NAMED:]:
        notes.append(_("More invoices left out: %(n)s. “Coretax file” lists them all.", n=len(rest)))
    return notes


def _remark(one: Waiting) -> str:
    if one.obstacles or one.invoice.customer.tax_id:
        return " ".join(one.obstacles)
    return _("The customer has no NPWP or NIK, so the file gives their customer code.")


def table(actor: Actor, company: Company, month: date) -> Table:
    """Those that are left out come first."""
    rows = [
        Row(
            (
                one.invoice.number,
                one.invoice.document_date,
                str(one.invoice.customer),
                ", ".join(faktur.code for faktur in one.fakturs),
                _("Left out") if one.obstacles else _("In the file"),
                _remark(one),
            ),
            address_of_source(SalesInvoice.__tablename__, one.invoice.id, one.invoice),
        )
        for one in sorted(waiting_in(company, month), key=lambda one: not one.obstacles)
    ]
    columns = [
        Column("number", _l("Number")),
        Column("date", _l("Date")),
        Column("name", _l("Customer")),
        Column("faktur_codes", _l("Faktur code")),
        Column("status", _l("Status")),
        Column("reason", _l("Reason")),
    ]
    return Table(columns, rows)
