"""BIR Form 2307, the certificate of tax withheld from one supplier in one quarter."""

from collections import defaultdict
from datetime import date
from decimal import Decimal
from typing import Any

from dateutil.relativedelta import relativedelta
from flask import url_for
from reportlab.platypus import PageBreak, Spacer
from werkzeug.utils import secure_filename

from app.erp.catalog.models import Supplier
from app.erp.filings.summaries import entries, with_parties
from app.erp.ledger.models import ZERO, Transaction
from app.erp.ledger.register import WITHHELD
from app.erp.tax.withholding import WithholdingCode
from app.flows.documents import paper
from app.flows.reports.printing import build_pdf
from app.flows.reports.report import currency_of
from app.foundation.core import clock
from app.foundation.core.actor import Actor
from app.foundation.core.db import session
from app.foundation.core.errors import Conflict
from app.foundation.core.formatting import format_month
from app.foundation.core.i18n import _, _l
from app.foundation.core.identifiers import format_tax_id
from app.foundation.core.permissions import SENSITIVE_DATA
from app.foundation.crud.fields import Month, Source
from app.foundation.crud.tables import MONEY, Column, Row, Table
from app.people.tenants.models import Company

Amounts = dict[str, list[Decimal]]  # by ATC: the income of three months, their total, and the tax


class Quarter(Month):
    """Given by any of its months."""

    months_apart = 3

    def convert(self, raw: Any, source: Source) -> date:
        return self.start(super().convert(raw, source))

    def start(self, day: date) -> date:
        return day.replace(day=1, month=day.month - (day.month - 1) % 3)

    def initial(self, actor: Any) -> date:
        return self.start(clock.today(actor.timezone))

    def show(self, value: Any, record: Any) -> str:
        return _("Q%(n)s %(year)s", n=(value.month + 2) // 3, year=value.year)


def _by_supplier(company: Company, quarter: date, supplier: Supplier | None) -> dict[Supplier, Amounts]:
    kept_back = entries(company, quarter, quarter + relativedelta(months=2), WITHHELD)
    found: dict[Supplier, Amounts] = defaultdict(lambda: defaultdict(lambda: [ZERO] * 5))
    for entry in session.scalars(
        with_parties(kept_back.where(Transaction.supplier_id == supplier.id) if supplier else kept_back)
    ):
        amounts = found[entry.transaction.supplier][entry.code]
        for place, amount in ((entry.day.month - quarter.month, entry.base), (3, entry.base), (4, entry.tax)):
            amounts[place] += amount
    # What was credited in full within its month leaves nothing to certify.
    left = {payee: {code: one for code, one in codes.items() if any(one)} for payee, codes in found.items()}
    return {payee: left[payee] for payee in sorted(left, key=lambda one: one.name) if left[payee]}


def table(actor: Actor, company: Company, quarter: date, supplier: Supplier | None) -> Table:
    found = _by_supplier(company, quarter, supplier)
    months = (format_month(quarter + relativedelta(months=offset)) for offset in range(3))
    columns = [
        Column("supplier", _l("Supplier")),
        Column("atc", "ATC"),
        *(Column(f"month_{number}", name, MONEY) for number, name in enumerate(months, 1)),
        Column("total", _l("Total"), MONEY),
        Column("tax", _l("Withheld"), MONEY),
    ]
    rows = [
        Row(
            (str(payee), code, *amounts),
            url_for(
                "tax_reports.show",
                name="form-2307",
                company=company.id,
                quarter=f"{quarter:%Y-%m}",
                supplier=payee.id,
            ),
        )
        for payee, by_code in found.items()
        for code, amounts in sorted(by_code.items())
    ]
    table = Table(columns, rows, currency_of(company))
    if lacking := [
        payee.name for payee in found if not (payee.tax_id and payee.address and payee.postal_code)
    ]:
        table.notes.append(
            _(
                "The certificate needs a TIN, address and ZIP code. Complete: %(names)s.",
                names=", ".join(lacking[:10]),
            )
        )
    return table


def _band(title: str) -> Any:
    return paper.grid(
        [[paper.para(title, 8.5, bold=True)]],
        [1],
        [("BACKGROUND", (0, 0), (-1, -1), paper.RULE)],
        spaceBefore=8,
    )


def _particulars(party: Any) -> Any:
    facts = {
        "Taxpayer Identification Number (TIN)": format_tax_id(party.tax_id) if party.tax_id else "",
        "Name": party.name,
        "Registered address": paper.one_line(party.address),
        "ZIP code": party.postal_code or "",
    }
    if isinstance(party, Supplier):
        facts["Foreign address, if applicable"] = (
            paper.one_line(party.address) if party.country != "PH" else ""
        )
    rows = [[paper.para(label, 8, color=paper.MUTED), paper.para(value)] for label, value in facts.items()]
    return paper.grid(rows, (0.34, 0.66), [("GRID", (0, 0), (-1, -1), 0.5, paper.RULE)])


def _payments(title: str, by_code: Amounts) -> Any:
    names = WithholdingCode("", "").options()
    totals = [sum((amounts[place] for amounts in by_code.values()), ZERO) for place in range(5)]
    rows = [
        [names.get(code, code).removeprefix(code).strip(), code, *amounts]
        for code, amounts in sorted(by_code.items())
    ]
    figures = ("1st month", "2nd month", "3rd month", "Total", "Tax withheld")
    columns = [
        paper.Column(title, 0.25),
        paper.Column("ATC", 0.1),
        *(paper.Column(label, 0.13, True) for label in figures),
    ]
    texts = [
        [cell if isinstance(cell, str) else f"{cell:,.2f}" for cell in row]
        for row in (*rows, ["Total", "", *totals])
    ]
    return paper.ruled(columns, texts, {len(rows)})


def _certificate(company: Company, quarter: date, payee: Supplier, by_code: Amounts) -> list[Any]:
    """In English whoever prints it, as the form is."""
    end = clock.month_end(quarter + relativedelta(months=2))
    signing = [
        [
            Spacer(0, 34),
            paper.para(f"Signature over printed name of {who}, with title and TIN", 7.5, color=paper.MUTED),
        ]
        for who in ("payor", "payee (conforme)")
    ]
    return [
        paper.para("BIR Form No. 2307", 10, bold=True),
        paper.para("Certificate of Creditable Tax Withheld at Source", 15, bold=True),
        paper.para(f"For the period from {quarter:%m/%d/%Y} to {end:%m/%d/%Y}"),
        _band("Part I. Payee information"),
        _particulars(payee),
        _band("Part II. Payor information"),
        _particulars(company),
        _band("Part III. Details of monthly income payments and taxes withheld"),
        _payments("Income payments subject to expanded withholding tax", by_code),
        Spacer(0, 6),
        _payments("Money payments subject to withholding of business tax", {}),
        Spacer(0, 10),
        paper.para(
            "We declare, under the penalties of perjury, that this certificate is made in good"
            " faith and is true and correct to the best of our knowledge.",
            8,
        ),
        Spacer(0, 6),
        paper.grid([signing], (0.5, 0.5), [("GRID", (0, 0), (-1, -1), 0.5, paper.RULE)]),
    ]


def export(actor: Actor, company: Company, quarter: date, supplier: Supplier | None) -> tuple[bytes, str]:
    """A page for each supplier, or for the chosen one."""
    actor.require(SENSITIVE_DATA.key, "read")
    if not (found := _by_supplier(company, quarter, supplier)):
        raise Conflict(_("Nothing was withheld in this quarter."))
    paper.load_fonts()
    story = [
        part
        for payee, by_code in found.items()
        for part in (*_certificate(company, quarter, payee, by_code), PageBreak())
    ]
    name = "-".join(
        filter(
            None,
            (
                "2307",
                f"{quarter.year}-Q{(quarter.month + 2) // 3}",
                secure_filename(supplier.supplier_code) if supplier else "",
            ),
        )
    )
    return build_pdf(story[:-1], "BIR Form 2307"), f"{name}.pdf"
