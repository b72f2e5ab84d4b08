"""What `ledger verify` checks of VAT, from the stored documents, the tax register and the journal."""

from collections.abc import Iterator

from sqlalchemy import Numeric, cast, column, func, select, true
from sqlalchemy.dialects.postgresql import JSONB

from app.erp.ledger.breaches import Breach
from app.erp.ledger.chart import account_for
from app.erp.ledger.models import JournalEntry, JournalLine, TaxEntry
from app.erp.ledger.register import OUTPUT
from app.erp.purchasing.models import SupplierBill
from app.erp.sales.models import CreditNote, SalesInvoice
from app.erp.tax.models import TaxRate
from app.flows.approvals.approvable import APPROVED, POSTED
from app.foundation.core.db import session


def output_tax_is_what_was_charged() -> Iterator[Breach]:
    booked = (
        select(JournalEntry.source_id, func.sum(JournalLine.credit - JournalLine.debit).label("tax"))
        .join(JournalLine, JournalLine.entry_id == JournalEntry.id)
        .where(JournalLine.account_id == account_for("output_tax").id)
        .group_by(JournalEntry.source_id)
        .subquery()
    )
    reported = (
        select(TaxEntry.source_id, func.sum(TaxEntry.tax).label("tax"))
        .where(TaxEntry.kind == OUTPUT, ~TaxEntry.is_voided)
        .group_by(TaxEntry.source_id)
        .subquery()
    )
    in_books, in_report = func.coalesce(booked.c.tax, 0), func.coalesce(reported.c.tax, 0)
    for model, sign in ((SalesInvoice, 1), (CreditNote, -1)):
        charged = model.tax_total * sign
        wrong = (
            select(model.number, model.created_at, charged, in_books, in_report)
            .outerjoin_from(model, booked, booked.c.source_id == model.id)
            .outerjoin(reported, reported.c.source_id == model.id)
            .where(model.status.in_((APPROVED, POSTED)), (charged != in_books) | (charged != in_report))
        )
        for number, created_at, tax, posted, listed in session.execute(wrong.order_by(model.number)):
            yield Breach(
                f"{number} charges VAT of {tax}, but the journal has {posted} and the tax report {listed}",
                created_at,
            )


def nothing_is_charged_under_a_facility_or_to_a_collector() -> Iterator[Breach]:
    for model, codes in ((SalesInvoice, ("02", "03", "07", "08")), (SupplierBill, ("07", "08"))):
        rows = func.jsonb_array_elements(model.taxes).table_valued(column("value", JSONB)).lateral()
        row = rows.c.value
        of_its_rate = (
            select(TaxRate.faktur_code)
            .where(
                TaxRate.code == row["code"].astext,
                TaxRate.valid_from <= model.document_date,
                TaxRate.deleted_at.is_(None),
                TaxRate.country == "ID",
                ~row.has_key("terms"),
            )
            .order_by(TaxRate.valid_from.desc())
            .limit(1)
            .scalar_subquery()
        )
        code, tax = func.coalesce(row["terms"]["faktur_code"].astext, of_its_rate), row["tax"].astext
        wrong = (
            select(model.number, model.created_at, tax, code)
            .join_from(model, rows, true())
            .where(model.status == APPROVED, cast(tax, Numeric) != 0, code.in_(codes))
        )
        for number, created_at, charged, faktur_code in session.execute(wrong.order_by(model.number)):
            yield Breach(f"{number} charges PPN of {charged} under faktur code {faktur_code}", created_at)


RULES = (output_tax_is_what_was_charged, nothing_is_charged_under_a_facility_or_to_a_collector)
