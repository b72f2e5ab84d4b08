"""A month's VAT and withholding, document by document.

A voided one is left out, or corrected in a later month.
"""

from datetime import date
from typing import Any

from sqlalchemy import Select, func, select
from sqlalchemy.orm import contains_eager, joinedload

from app.core import clock
from app.core.actor import Actor
from app.core.db import count_rows, session
from app.core.i18n import _, _l
from app.core.identifiers import tax_id_name
from app.crud import registry
from app.crud.tables import HEADING, MONEY, TOTAL, Column, Row, Table
from app.ledger.models import PURCHASE, ZERO, TaxEntry, Transaction
from app.ledger.register import INPUT, OUTPUT, WITHHELD, address_of_source
from app.reports.report import currency_of
from app.tenants.models import Company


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
    return registry.resource_for(type(party)).field("tax_id").display(party)


def link_of(transaction: Transaction) -> str | None:
    return address_of_source(transaction.reference_type, transaction.reference_id, transaction)


def _totals(query: Select[Any], key: Any) -> dict[Any, Any]:
    sums = (func.sum(TaxEntry.base), func.sum(TaxEntry.other_base), func.sum(TaxEntry.tax))
    return {
        row[0]: row[1:]
        for row in session.execute(query.with_only_columns(key, *sums).group_by(key).order_by(key))
    }


def vat_summary(actor: Actor, company: Company, month: date) -> Table:
    taxed = entries(company, month, month, OUTPUT, INPUT).where(TaxEntry.code.is_not(None))
    names, totals = {OUTPUT: _("Output VAT"), INPUT: _("Input VAT")}, _totals(taxed, TaxEntry.kind)
    output, paid = (totals.get(kind, (ZERO, None, ZERO)) for kind in names)
    balance = _("VAT to pay") if output[2] >= paid[2] else _("VAT to carry forward")
    head = [
        Row((names[OUTPUT], None, None, None, None, *output), style=HEADING),
        Row((names[INPUT], None, None, None, None, *paid), style=HEADING),
        Row((balance, None, None, None, None, None, None, abs(output[2] - paid[2])), style=TOTAL),
    ]

    def row_of(row: Any) -> Row:
        entry, transaction = row[0], row[0].transaction
        theirs = transaction.faktur_number if company.country == "ID" else entry.code
        cells = (
            transaction.transaction_number,
            entry.day,
            _("Output") if entry.kind == OUTPUT else _("Input"),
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
    table = Table(columns, head, currency_of(company), with_parties(taxed, TaxEntry.kind.desc()), row_of)
    unproven = taxed.where(
        Transaction.transaction_type == PURCHASE, Transaction.faktur_number.is_(None), TaxEntry.tax > 0
    )
    if company.country == "ID" and (lacking := count_rows(unproven)):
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
