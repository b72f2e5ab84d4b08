"""A chart of accounts, with the kinds of account that other programs have."""

import re
from collections.abc import Iterable
from typing import Any

from app.core.errors import Invalid, invalid_field
from app.core.i18n import _, _l, in_all_languages
from app.core.spelling import folded
from app.crud.importing.importer import Row, Run
from app.crud.importing.layout import Layout
from app.crud.importing.reading import Reading, option_in
from app.crud.importing.records import RecordImporter
from app.crud.sheets.cells import Cell, text_of
from app.ledger.chart import GROUPS

ACCOUNT_CODE = (
    "kode akun, no akun, nomor akun, account code, account number, account no, kode perkiraan, no "
    "perkiraan, kode rekening, coa, number"
)
ACCOUNT_NAME = (
    "nama akun, account name, nama perkiraan, nama rekening, account title, akun, account, perkiraan"
)
# The first that fits decides, so that "income tax payable" is no income.
_WORDS_OF_GROUPS = {
    "long_liability": "(long.?term|non.?current) (liab|debt|pay)|(utang|wajiban|litas) jangka panjang",
    "current_liability": (
        r"payable|\bh?utang|liabilit|kewajiban|(sales|customer).* (down payment|deposit|advance)|unearned"
        "|uang muka (penjualan|pelanggan)|accrued|diterima di ?muka|ppn keluaran|credit card"
    ),
    "fixed_asset": "fixed|(aset|aktiva) (tetap|tidak lancar)|akumulasi|accumulated|non.?current asset",
    "current_asset": (
        "receivable|piutang|inventor|persediaan|asset|aset|aktiva|harta|prepa|dibayar di ?muka|uang muka"
        "|ppn masukan|wesel tagih"
    ),
    "equity": "equity|ekuitas|modal|capital|retained|net income|laba|d[ei]viden|distribution|prive",
    "cost_of_sales": "cost of|pokok|hpp|cogs",
    "other_expense": "other expense|(beban|biaya) (lain|non)",
    "operating_expense": "expense|beban|biaya",
    "other_income": "other (income|revenue)|pendapatan (lain|non)",
    "revenue": "income|revenue|sales|pendapatan|penjualan",
    "cash": r"cash|\bkas|bank",
}
_WRITTEN_OFF = re.compile("^(beban|biaya) (penyusutan|penyisihan|amortisasi|(kerugian )?piutang)|^bad debt")
_STATEMENT = re.compile("laba.?rugi|rugi.?laba|statement|profit (and|&) loss")
_GROUP_BY_FIRST_DIGIT = dict(
    zip(
        "123456",
        ("current_asset", "current_liability", "equity", "revenue", "cost_of_sales", "operating_expense"),
        strict=True,
    )
)
_INDONESIAN = re.compile(
    r"\b(kas|piutang|h?utang|beban|biaya|persediaan|pendapatan|modal|penjualan)\b", re.IGNORECASE
)


class Group(str):
    """A kind of account that is finer than Paraf's five."""


def _read_kind(reading: Reading, field: Any, cell: Cell) -> str | None:
    try:
        return option_in(reading, field, text_of(cell))
    except Invalid:
        text = text_of(cell).lower()
        if _WRITTEN_OFF.search(text):  # it names the asset, and is none
            return Group("operating_expense")
        if _STATEMENT.search(text) and not re.search("ditahan|berjalan", text):
            raise
        for group, words in _WORDS_OF_GROUPS.items():
            if re.search(words, text):
                return Group(group)
        raise


class AccountImporter(RecordImporter):
    identity = ("code",)
    purpose = _l("Accounts with a code that you already have are renamed, and the others are added.")
    readers = {"type": _read_kind}
    aliases = {
        "code": ACCOUNT_CODE + ", nomor",
        "name": ACCOUNT_NAME,
        "name_en": "english name, nama inggris",
        "type": "tipe akun, jenis akun, account type, tipe, klasifikasi, kategori akun, kategori, category",
        "is_active": "status",
    }

    def refine(self, layout: Layout) -> None:
        def indonesian(column: int) -> int:
            return sum(bool(_INDONESIAN.search(text_of(cell))) for cell in layout.cells(column))

        if (column := layout.column_of("group")) is not None:  # other programs mean other things by it
            known = {
                folded(text)
                for key, (_type, label) in GROUPS.items()
                for text in (key, *in_all_languages(label).values())
            }
            given = {folded(text_of(cell)) for cell in layout.cells(column)}
            if given and not given & known:
                del layout.mapping[column]
        alias = next((one for one in range(layout.width) if folded(layout.heading(one)) == "alias"), None)
        name = layout.column_of("name")
        if (
            alias is not None
            and name is not None
            and layout.column_of("name_en") is None
            and indonesian(alias) > indonesian(name)
        ):
            layout.mapping[alias] = layout.mapping[name]
            layout.mapping[name] = next(one for one in self.columns() if one.name == "name_en")

    def prepare(self, run: Run, row: Row) -> None:
        values, kind = row.values, row.values.get("type")
        if kind is None and not row.record and "code" in values:
            if (group := values.get("group") or _GROUP_BY_FIRST_DIGIT.get(values["code"][0])) is None:
                raise invalid_field("type", _("This is required."))
            run.noted["by digit"] += [] if "group" in values else [values["code"]]
            kind = Group(group)
        if isinstance(kind, Group):
            values["type"] = GROUPS[kind][0]
            if not row.record:
                values.setdefault("group", str(kind))
        if (
            row.record
            and row.record.purpose
            and values.get("name", row.record.name) not in (row.record.name, row.record.name_en)
        ):
            run.noted["renamed"].append(f"{row.record} → {values['name']}")

    def notes(self, run: Run) -> Iterable[str]:
        if run.noted["by digit"]:
            yield _(
                "Where no kind is given, the code's first digit decides: 1 assets, 2 liabilities,"
                " 3 equity, 4 revenue, 5 and 6 expenses."
            )
        if renamed := run.noted["renamed"]:
            yield _(
                "Documents post to these accounts. Check that their new names mean the same: %(names)s.",
                names="; ".join(renamed),
            )
