"""A month's VAT and withholding, document by document.

A voided one is left out, or corrected in a later month.
"""

from datetime import date
from typing import Any

from sqlalchemy import Select, func, select
from sqlalchemy.orm import Load, contains_eager, joinedload

from app.erp.filings.waiting import left_out_notes, no_tax_id, waiting_in
from app.erp.ledger.models import ZERO, TaxEntry, Transaction
from app.erp.ledger.register import INPUT, OUTPUT, WITHHELD, address_of_source
from app.erp.purchasing.models import SupplierBill
from app.erp.sales.models import SalesInvoice
from app.erp.trade.fakturs import number_for
from app.erp.trade.invoicing import COLLECTED_BY_BUYER, INPUT_RELIEVED, OUTPUT_RELIEVED
from app.flows.reports.report import currency_of
from app.foundation.core import clock
from app.foundation.core.actor import Actor
from app.foundation.core.db import count_rows, session
from app.foundation.core.i18n import _, _l
from app.foundation.core.identifiers import tax_id_name
from app.foundation.crud import registry
from app.foundation.crud.tables import HEADING, MONEY, TOTAL, Column, Row, Table
from app.people.tenants.models import Company

_UNCHARGED = {
    COLLECTED_BY_BUYER: _l("Output, collected by the buyer"),
    OUTPUT_RELIEVED: _l("Output, not collected or exempt"),
    INPUT_RELIEVED: _l("Input, not collected or exempt"),
}
_KINDS = {OUTPUT: _l("Output"), INPUT: _l("Input"), **_UNCHARGED}


def entries(company: Company, first: date, last: date, *kinds: str) -> Select[Any]:
    dated = TaxEntry.day.between(first, clock.month_end(last))
    theirs = select(TaxEntry).join(TaxEntry.transaction).where(Transaction.company_id == company.id)
    return theirs.where(dated, TaxEntry.kind.in_(kinds), ~TaxEntry.is_voided)


def with_parties(query: Select[Any], *first: Any) -> Select[Any]:
    parties = contains_eager(TaxEntry.transaction).options(
        joinedload(Transaction.customer), joinedload(Transaction.supplier)
    )
    return query.options(parties).order_by(
        *first, TaxEntry.day, Transaction.transaction_number, TaxEntry.code
    )


def tax_id_of(party: Any) -> str:
    return registry.resource_of(type(party)).declared("tax_id").display(party)


def link_of(transaction: Transaction) -> str | None:
    return address_of_source(transaction.reference_type, transaction.reference_id, transaction)


def _totals(query: Select[Any], key: Any) -> dict[Any, Any]:
    sums = (func.sum(TaxEntry.base), func.sum(TaxEntry.other_base), func.sum(TaxEntry.tax))
    return {
        row[0]: row[1:]
        for row in session.execute(query.with_only_columns(key, *sums).group_by(key).order_by(key))
    }


def _with_documents(query: Select[Any]) -> Select[Any]:
    for model in (SalesInvoice, SupplierBill):
        query = query.add_columns(model).outerjoin(model, model.id == TaxEntry.source_id)
        query = query.options(Load(model).lazyload("*"))
    return query


def _bills_without_faktur(taxed: Select[Any]) -> int:
    lacks_number = SupplierBill.faktur_number.is_(None) | ~SupplierBill.faktur_numbers.has_key(TaxEntry.code)
    credited = taxed.join(SupplierBill, SupplierBill.id == TaxEntry.source_id).where(
        TaxEntry.kind == INPUT, TaxEntry.tax > 0, lacks_number
    )
    return count_rows(credited.with_only_columns(SupplierBill.id).distinct())


def vat_summary(actor: Actor, company: Company, month: date) -> Table:
    taxed = entries(company, month, month, *_KINDS).where(TaxEntry.code.is_not(None))
    names, totals = {OUTPUT: _("Output VAT"), INPUT: _("Input VAT")}, _totals(taxed, TaxEntry.kind)
    output, paid = (totals.get(kind, (ZERO, None, ZERO)) for kind in names)
    balance = _("VAT to pay") if output[2] >= paid[2] else _("VAT to carry forward")
    head = [
        Row((names[OUTPUT], None, None, None, None, *output), style=HEADING),
        Row((names[INPUT], None, None, None, None, *paid), style=HEADING),
        Row((balance, None, None, None, None, None, None, abs(output[2] - paid[2])), style=TOTAL),
        *(
            Row((str(name), None, None, None, None, *totals[kind]), style=HEADING)
            for kind, name in _UNCHARGED.items()
            if kind in totals
        ),
    ]

    def row_of(row: Any) -> Row:
        entry, transaction = row[0], row[0].transaction
        document = row[1] or row[2]  # neither, for a credit
        theirs = (document and number_for(document, entry.code)) if company.country == "ID" else entry.code
        cells = (
            transaction.transaction_number,
            entry.day,
            str(_KINDS[entry.kind]),
            str(transaction.party),
            theirs,
            entry.base,
            entry.other_base,
            entry.tax,
        )
        return Row(cells, link_of(transaction))

    columns = [
        Column("number", _l("Number")),
        Column("date", _l("Date")),
        Column("kind", _l("Kind")),
        Column("name", _l("Party")),
        Column("faktur", _l("Faktur number")) if company.country == "ID" else Column("code", _l("Code")),
        Column("base", _l("Tax base"), MONEY),
        Column("other_base", _l("Other tax base"), MONEY),
        Column("tax", _l("Tax"), MONEY),
    ]
    listed = _with_documents(
        with_parties(taxed, TaxEntry.kind.in_((INPUT, INPUT_RELIEVED)), TaxEntry.kind != OUTPUT)
    )
    table = Table(columns, head, currency_of(company), listed, row_of)
    if company.country == "ID" and (lacking := _bills_without_faktur(taxed)):
        table.notes.append(
            _(
                "Bills with PPN but no faktur number: %(n)s. Their PPN can be credited only with a faktur.",
                n=lacking,
            )
        )
    if not company.is_pkp:
        table.notes.append(
            _("%(name)s is not registered for VAT (PKP), so it cannot charge any.", name=str(company))
        )
    return table


def ppn_summary(actor: Actor, company: Company, month: date) -> Table:
    """It offers the Coretax file, so it says what that leaves out."""
    table = vat_summary(actor, company, month)
    waiting = list(waiting_in(company, month))
    table.notes += [no_tax_id(company)] if waiting and not company.tax_id else left_out_notes(waiting)
    return table


def withholding_summary(actor: Actor, company: Company, month: date) -> Table:
    kept_back = entries(company, month, month, WITHHELD)

    def row_of(row: Any) -> Row:
        entry, transaction = row[0], row[0].transaction
        cells = (
            transaction.transaction_number,
            entry.day,
            str(transaction.party),
            tax_id_of(transaction.party),
            entry.code,
            entry.base,
            entry.tax,
        )
        return Row(cells, link_of(transaction))

    columns = [
        Column("number", _l("Number")),
        Column("date", _l("Date")),
        Column("name", _l("Supplier")),
        Column("tax_id", tax_id_name(company.country)),
        Column("code", _l("Code")),
        Column("base", _l("Tax base"), MONEY),
        Column("tax", _l("Withheld"), MONEY),
    ]
    foot = [
        Row((_("Total"), None, None, None, code, base, tax), style=TOTAL)
        for code, (base, _other, tax) in _totals(kept_back, TaxEntry.code).items()
    ]
    return Table(columns, [], currency_of(company), with_parties(kept_back), row_of, foot)
