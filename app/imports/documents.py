"""Opening stock, opening balances, and the lines of a purchase request."""

from collections.abc import Hashable, Sequence
from decimal import Decimal
from pathlib import PurePath
from typing import Any

from sqlalchemy import func, select

from app.catalog.models import Product
from app.core.db import session
from app.core.formatting import format_money, format_number
from app.core.i18n import _, _l
from app.core.spelling import folded, number_readings
from app.crud.fields import Day, Field, Money, Number, Reference
from app.crud.importing.documents import LinesImporter
from app.crud.importing.importer import Row, Run
from app.crud.importing.layout import Layout
from app.crud.sheets.cells import text_of
from app.documents.base import usual_branch
from app.imports.accounts import ACCOUNT_CODE, ACCOUNT_NAME
from app.imports.master_data import SKU, TAX, UNIT, read_tax
from app.inventory.documents import ADJUSTMENTS
from app.inventory.models import AdjustmentLine, StockAdjustment
from app.ledger.accounts import usual_company
from app.ledger.journals import JOURNALS
from app.ledger.models import OPENING, ZERO, Account, JournalEntry, JournalLine
from app.purchasing.models import PurchaseRequest
from app.purchasing.requests import PURCHASE_REQUESTS
from app.tenants.models import Branch, Company
from app.workflow.approvable import DRAFT, POSTED

_QUANTITY = "qty, jumlah barang, banyaknya, kuantiti"
_DATE = Day("date", _l("Date"), hint=_l("If empty, today."))
_DATE_ALIASES = "tgl, per tanggal, as of"


def _dated(name: str, row: Row) -> dict[str, Hashable]:
    return {name: str(row.values["date"])} if "date" in row.values else {}


class OpeningStock(LinesImporter):
    resource, then = ADJUSTMENTS, "post"
    label = _l("Opening stock")
    purpose = _l("For products that are already in Paraf, by warehouse and with their cost.")
    fields = (
        Reference("product", _l("SKU"), target=Product, lookup="sku", required=True),
        Reference("branch", _l("Warehouse"), target=Branch, hint=_l("If empty, your usual branch.")),
        Number("quantity", _l("Quantity"), required=True, places=3, maximum=Decimal(10**12 - 1)),
        Money("unit_cost", _l("Cost of one"), hint=_l("If empty, the purchase price.")),
        _DATE,
    )
    aliases = {
        "product": f"{SKU}, barang, produk, item, nama barang, nama produk, product name, item name",
        "branch": "kode gudang, nama gudang, cabang, lokasi, location",
        "quantity": f"stok awal, opening stock, {_QUANTITY}, jumlah stok, stok, stock, saldo awal, jumlah",
        "unit_cost": (
            "harga pokok, hpp, harga beli, harga modal, biaya satuan, harga satuan, purchase price, "
            "cost, unit price, harga, price"
        ),
        "date": _DATE_ALIASES,
    }

    def heading(self, run: Run, row: Row) -> dict[str, Hashable]:
        return {"kind": OPENING, "branch": row.values["branch"].id, **_dated("document_date", row)}

    def line(self, row: Row) -> dict[str, Any]:
        values = row.values
        return {
            "product": values["product"].id,
            "quantity": values["quantity"],
            "unit_cost": values.get("unit_cost"),
        }

    def new_rows(self, run: Run, rows: Sequence[Row]) -> list[Row]:
        keys = (AdjustmentLine.product_id, StockAdjustment.branch_id)
        posted = (
            select(*keys, func.sum(AdjustmentLine.quantity))
            .join(AdjustmentLine.document)
            .filter_by(kind=OPENING, status=POSTED)
        )
        theirs = AdjustmentLine.product_id.in_([row.values["product"].id for row in rows])
        opened = {
            (product, branch): held
            for product, branch, held in session.execute(posted.where(theirs).group_by(*keys))
        }
        usual, new = usual_branch(run.actor), []
        for row in rows:
            key = row.values["product"].id, row.values.setdefault("branch", usual).id
            if self.first_time(run, row, key, "product") and row.values["quantity"] != opened.get(key, ZERO):
                if key in opened:
                    row.problems["quantity"] = _(
                        "Its opening stock is already %(n)s. A count changes it.",
                        n=format_number(opened[key]),
                    )
                else:
                    new.append(row)
        return new


class OpeningBalances(LinesImporter):
    resource, then = JOURNALS, "post"
    label = _l("Opening balances")
    purpose = _l(
        "Debits and credits, or one balance for each account. What they leave over goes to opening equity."
    )
    fields = (
        Reference("account", _l("Account"), target=Account, lookup="code", required=True),
        Money("debit", _l("Debit")),
        Money("credit", _l("Credit")),
        Money(
            "balance",
            _l("Balance"),
            signed=True,
            hint=_l("In place of debit and credit. Positive on the account's usual side."),
        ),
        Reference("company", _l("Company"), target=Company, lookup="code"),
        _DATE,
    )
    aliases = {
        "account": f"{ACCOUNT_CODE}, kode, code, {ACCOUNT_NAME}",
        "debit": "debet, saldo debit, saldo debet, dr",
        "credit": "saldo kredit, cr",
        "balance": "saldo awal, opening balance, saldo akhir, jumlah, amount",
        "date": _DATE_ALIASES,
    }

    def needed(self) -> Sequence[Sequence[str]]:
        return [["account"], ["balance", "debit", "credit"]]

    def needed_in_a_row(self) -> Sequence[Sequence[str]]:
        return [["account"]]

    def refine(self, layout: Layout) -> None:
        def take(name: str, *titles: str) -> None:
            if (
                found := next(
                    (one for one in range(layout.width) if folded(layout.heading(one)) in titles), None
                )
            ) is not None:
                field = next(one for one in self.fields if one.name == name)
                layout.mapping = {
                    column: one for column, one in layout.mapping.items() if one is not field
                } | {found: field}

        take("account", *map(folded, f"{ACCOUNT_CODE}, kode, code".split(",")))  # a code is surer than a name

    def heading(self, run: Run, row: Row) -> dict[str, Hashable]:
        about = {"kind": OPENING, "description": str(self.label), "company": row.values["company"].id}
        return {**about, **_dated("entry_date", row)}

    def _net_debit(self, row: Row) -> Decimal:
        values = row.values
        if "debit" in values or "credit" in values:
            return values.get("debit", ZERO) - values.get("credit", ZERO)
        return values.get("balance", ZERO) * values["account"].sign

    def line(self, row: Row) -> dict[str, Any]:
        amount = self._net_debit(row)
        return {"account": row.values["account"].id, "debit" if amount > 0 else "credit": abs(amount)}

    def new_rows(self, run: Run, rows: Sequence[Row]) -> list[Row]:
        keys = (JournalLine.account_id, JournalEntry.company_id)
        posted = select(*keys, func.sum(JournalLine.debit - JournalLine.credit)).join(JournalEntry.lines)
        openings = posted.where(JournalEntry.kind == OPENING, JournalEntry.status == POSTED).group_by(*keys)
        opened = {(account, company): net for account, company, net in session.execute(openings)}
        usual, new = usual_company(run.actor), []
        for row in rows:
            account, amount = row.values["account"], self._net_debit(row)
            key = account.id, row.values.setdefault("company", usual).id
            if row.values.get("balance", amount * account.sign) not in (amount, -amount):
                row.problems["balance"] = _("This differs from the debit and credit beside it.")
            # Opening equity takes whatever the others leave over.
            elif (
                self.first_time(run, row, key, "account")
                and account.purpose != OPENING
                and amount != opened.get(key, ZERO)
            ):
                if key in opened:
                    shown = format_money(opened[key] * account.sign, run.actor.currency)
                    row.problems["account"] = _(
                        "Its opening balance is already %(amount)s. Void that entry first.", amount=shown
                    )
                else:
                    new.append(row)
        return new


class RequestLines(LinesImporter):
    resource = PURCHASE_REQUESTS
    label = _l("Lines of a purchase request")
    purpose = _l("They become a draft that is named after the file. You can also paste them into a request.")
    readers = {"tax_code": read_tax}
    aliases = {
        "product": SKU,
        "description": (
            "nama barang, nama produk, nama item, item name, product name, deskripsi, uraian, item, "
            "nama, name"
        ),
        "quantity": f"{_QUANTITY}, jumlah, volume",
        "unit": UNIT,
        "unit_price": "harga, price, harga beli, perkiraan harga, estimasi harga, estimated price",
        "tax_code": TAX,
    }

    def columns(self) -> Sequence[Field]:
        return self.lines.inputs

    def needed(self) -> Sequence[Sequence[str]]:
        return [["description", "product"]]

    def refine(self, layout: Layout) -> None:
        """`Barang` and `Product` are as often a description as a code."""
        column = layout.column_of("product")
        if (
            column is not None
            and layout.column_of("description") is None
            and folded(layout.heading(column)) in ("barang", "product")
        ):
            layout.mapping[column] = next(one for one in self.columns() if one.name == "description")

    def usual_columns(self, layout: Layout) -> list[str]:
        """A description, then a quantity, perhaps a unit, and a price."""
        shape = "".join(
            "n" if all(number_readings(text_of(cell)) for cell in layout.cells(column)) else "t"
            for column in range(layout.width)
        )
        known = {
            "t": ["description"],
            "tn": ["description", "quantity"],
            "tnn": ["description", "quantity", "unit_price"],
        }
        known |= {"tnt": [*known["tn"], "unit"], "tntn": [*known["tn"], "unit", "unit_price"]}
        return known.get(shape, [])

    def filled(self, row: Row) -> dict[str, Any]:
        if (product := row.values.get("product")) is None:
            return row.values
        usual = {"description": product.name, "unit": product.unit, "unit_price": product.purchase_price}
        return {**usual, "tax_code": product.tax_code if product.is_taxable else None, **row.values}

    def heading(self, run: Run, row: Row) -> dict[str, Hashable]:
        return {"title": PurePath(run.filename).stem[:200]}

    def line(self, row: Row) -> dict[str, Any]:
        return {name: getattr(value, "id", value) for name, value in self.filled(row).items()}

    def new_rows(self, run: Run, rows: Sequence[Row]) -> list[Row]:
        def holds_them(draft: PurchaseRequest) -> bool:
            pairs = zip(draft.lines, map(self.filled, rows), strict=False)
            return len(draft.lines) == len(rows) and all(
                getattr(line, name) == value for line, values in pairs for name, value in values.items()
            )

        for row in rows if len(run.layout.rows) > self.lines.limit else ():
            row.problems[None] = _(
                "Use at most %(limit)s lines; this has %(n)s.", limit=self.lines.limit, n=len(run.layout.rows)
            )
        if not rows or rows[0].problems:
            return []
        drafts = select(PurchaseRequest).filter_by(
            requester_id=run.actor.user_id, status=DRAFT, **self.heading(run, rows[0])
        )
        return [] if any(map(holds_them, session.scalars(drafts))) else list(rows)
