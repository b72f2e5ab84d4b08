"""The five books of account that a Philippine taxpayer keeps."""

from datetime import date
from functools import partial
from typing import Any

from sqlalchemy import exists, func, select
from sqlalchemy.orm import joinedload

from app.erp.catalog.models import Product
from app.erp.filings.summaries import link_of, tax_id_of
from app.erp.inventory.models import StockMovement
from app.erp.ledger.balances import figures
from app.erp.ledger.models import RETURN, ZERO, Account, JournalEntry, JournalLine, TaxEntry, Transaction
from app.erp.ledger.statements import IN_ORDER, posted_lines
from app.flows.documents.paper import one_line
from app.flows.reports.report import currency_of
from app.foundation.core import clock
from app.foundation.core.actor import Actor
from app.foundation.core.i18n import _, _l
from app.foundation.crud import registry
from app.foundation.crud.tables import MONEY, NUMBER, Column, Row, Table
from app.people.access.models import User
from app.people.tenants.models import Branch, Company

_ENTRY = (
    JournalEntry.entry_date,
    JournalEntry.journal_number,
    JournalEntry.source_number,
    JournalEntry.description,
)
_ENTRY_COLUMNS = (
    Column("date", _l("Date")),
    Column("number", _l("Number")),
    Column("document", _l("Document")),
    Column("description", _l("Description")),
)
_ACCOUNT_COLUMNS = (Column("code", _l("Code")), Column("account", _l("Account")))
_SIDES = (Column("debit", _l("Debit"), MONEY), Column("credit", _l("Credit"), MONEY))


def _lines(company: Company, first: date, last: date, *more: Any) -> Any:
    columns = (
        *_ENTRY,
        Account.code,
        func.coalesce(Account.name_en, Account.name),
        JournalLine.debit,
        JournalLine.credit,
        *more,
    )
    return posted_lines(company, first, last, *columns).join(Account, Account.id == JournalLine.account_id)


def general_journal(actor: Actor, company: Company, first: date, last: date) -> Table:
    lines = _lines(company, first, last, User.full_name).outerjoin(
        User, User.id == JournalEntry.created_by_id
    )
    return Table(
        [*_ENTRY_COLUMNS, *_ACCOUNT_COLUMNS, *_SIDES, Column("by", _l("By"))],
        [],
        currency_of(company),
        lines.order_by(*IN_ORDER),
    )


def general_ledger(actor: Actor, company: Company, first: date, last: date) -> Table:
    """The balance is debits less credits."""
    opening = {account.code: one.opening for account, one in figures(company.id, first, last)}
    running = func.sum(JournalLine.debit - JournalLine.credit).over(
        partition_by=Account.id, order_by=IN_ORDER
    )
    return Table(
        [*_ACCOUNT_COLUMNS, *_ENTRY_COLUMNS, *_SIDES, Column("balance", _l("Balance"), MONEY)],
        [],
        currency_of(company),
        _lines(company, first, last, running).order_by(Account.code, *IN_ORDER),
        lambda row: Row((*row[4:6], *row[:4], *row[6:8], opening.get(row.code, ZERO) + row[8])),
    )


def _trade_journal(side: str, actor: Actor, company: Company, first: date, last: date) -> Table:
    """Credits are negative.

    A voided document keeps its line, with no amounts, so that numbers have no gaps. One that was
    voided after its month was locked comes again, negative.
    """
    party = getattr(Transaction, side)
    theirs = select(Transaction).where(
        Transaction.company_id == company.id, getattr(Transaction, f"{side}_id").is_not(None)
    )
    end = clock.month_end(last)
    dated = theirs.where(
        Transaction.transaction_date.between(first, end) | Transaction.voided_on.between(first, end),
        exists().where(TaxEntry.transaction_id == Transaction.id),
    )

    def row_of(row: Any) -> Row:
        one = row[0]
        is_voided = bool(one.voided_on and one.voided_on <= end)
        sign = ((one.transaction_date >= first) - is_voided) * (-1 if one.transaction_type == RETURN else 1)
        amounts = (
            one.total_amount,
            one.discount_amount,
            one.tax_amount,
            one.total_amount - one.discount_amount,
            one.total_amount - one.discount_amount + one.tax_amount,
        )
        words = (
            *[one.their_number] * (side == "supplier"),
            tax_id_of(one.party),
            str(one.party),
            one_line(one.party.address),
            _("Voided") if is_voided else one.notes or registry.RESOURCES[one.reference_type].name,
        )
        return Row(
            (
                one.transaction_number,
                one.transaction_date,
                *words,
                *(sign * amount + 0 for amount in amounts),
            ),
            link_of(one),
        )

    texts = {
        "number": _l("Number"),
        "date": _l("Date"),
        **({"their_number": _l("Supplier's invoice number")} if side == "supplier" else {}),
        "tin": "TIN",
        "name": _l("Name"),
        "address": _l("Address"),
        "description": _l("Description"),
    }
    amounts = {
        "amount": _l("Amount"),
        "discount": _l("Discount"),
        "vat": _l("Tax"),
        "net": _l("Net"),
        "total": _l("Total"),
    }
    columns = [*(Column(*one) for one in texts.items()), *(Column(*one, MONEY) for one in amounts.items())]
    return Table(
        columns,
        [],
        currency_of(company),
        dated.options(joinedload(party)).order_by(
            Transaction.transaction_date, Transaction.transaction_number
        ),
        row_of,
    )


sales_journal, purchase_journal = partial(_trade_journal, "customer"), partial(_trade_journal, "supplier")


def inventory_book(actor: Actor, company: Company, first: date, last: date) -> Table:
    moved, within = StockMovement, StockMovement.day >= first
    parts = (~within, within & (moved.quantity > 0), within & (moved.quantity < 0))
    sums = [func.coalesce(func.abs(func.sum(moved.quantity).filter(part)), 0) for part in parts]
    query = (
        select(
            Product.sku,
            Product.name,
            Branch.name,
            Product.unit,
            *sums,
            func.sum(moved.quantity),
            func.sum(moved.value),
        )
        .join_from(moved, Product, Product.id == moved.product_id)
        .join(Branch, Branch.id == moved.branch_id)
        .where(moved.company_id == company.id, moved.day <= clock.month_end(last))
        .group_by(Product.id, Branch.id)
        .order_by(Product.sku, Branch.name)
    )
    texts = {"sku": _l("SKU"), "product": _l("Product"), "warehouse": _l("Warehouse"), "unit": _l("Unit")}
    quantities = {
        "opening": _l("Opening balance"),
        "in": _l("In"),
        "out": _l("Out"),
        "balance": _l("Balance"),
    }
    columns = [
        *(Column(*one) for one in texts.items()),
        *(Column(*one, NUMBER) for one in quantities.items()),
        Column("value", _l("Value"), MONEY),
    ]
    return Table(columns, [], currency_of(company), query)
