"""What an account's kind or name says of where it belongs in the statements."""

import re

from app.erp.importers.programs import codes_of
from app.erp.ledger.chart import GROUPS, USUAL_GROUPS
from app.erp.ledger.models import ASSET, EXPENSE, LIABILITY, REVENUE, Account
from app.foundation.core.spelling import folded

_LONG = "jangka panjang|jk.? panjang|tidak lancar|tak lancar|long.?term|non.?current"
_OWED = r"payable|\bh?utang|liabilit|kewajiban|pasiva lancar"
_NOT_OPERATING = r"\blain|non.?(op|usaha)|luar usaha|\bother\b"
# `Penjualan Aset` names an asset, and is none.
_NO_RESULT = (
    "^(?!beban|biaya|pendapatan|penghasilan|penjualan|harga pokok|hpp|cost of|gain|loss)"
    "(?!.*(expense|revenue$|(?<!net )income$))"
)
# The first that fits decides, so that "income tax payable" is no income.
_WORDS_OF_GROUPS = (
    ("operating_expense", "^(beban|biaya) (penyusutan|penyisihan|amortisasi|(kerugian )?piutang)"),
    ("operating_expense", "^bad debt"),
    ("long_liability", f"^(?=.*({_LONG}))(?=.*({_OWED}|debt|loan|pinjaman))(?!.*(beban|biaya|expense))"),
    ("current_asset", "(masih (harus|akan)|ymh) diterima|accrued (income|revenue)"),
    (
        "current_liability",
        f"^(?!(beban|biaya|pendapatan) ).*({_OWED})|(sales|customer).* (down payment|deposit|advance)"
        "|unearned|uang muka (penjualan|pelanggan)|accrued|akrual|diterima di ?muka|ppn keluaran|credit card"
        "|masih harus dibayar|\\bymh|terutang|deferred (revenue|income)",
    ),
    ("current_asset", "prepa|(di)?bayar di ?muka"),
    (
        "fixed_asset",
        rf"{_NO_RESULT}(?!laba|rugi).*(fixed|\bakum|accumulated"
        f"|(aset|aktiva|harta) (tetap|lain|t(id)?ak berwujud)|(aset|aktiva|harta|investasi) ({_LONG})"
        f"|({_LONG}|other|intangible) asset|property.? plant)",
    ),
    (
        "current_asset",
        f"{_NO_RESULT}(?!laba|rugi).*(receivable|piutang|inventor|persediaan"
        "|asset|aset|aktiva|harta|uang muka|ppn masukan|wesel tagih)",
    ),
    (
        "equity",
        rf"{_NO_RESULT}.*(equity|ekuitas|modal|capital|retained|net income|\blaba\b|d[ei]viden|prive"
        "|distribution$)",
    ),
    ("cost_of_sales", "cost of|pokok|hpp|cogs|overhead|factory expense|direct cost|(beban|biaya) produksi"),
    ("tax_expense", "(beban|biaya) (pajak penghasilan|pph badan|pajak badan)|income tax expense"),
    ("tax_expense", "^(pajak penghasilan|income tax)$"),
    (
        "other_expense",
        f"^(?!pendapatan)(?=.*({_NOT_OPERATING}))(?!.*(?<!non )(?<!non-)operasional).*(expense|beban|biaya)",
    ),
    ("operating_expense", "^(?!pendapatan).*(expense|beban|biaya)"),
    ("other_income", f"^(?=.*({_NOT_OPERATING})).*(income|revenue|pendapatan|penghasilan)"),
    ("revenue", "income|revenue|sales|pendapatan|penjualan|penghasilan"),
    ("cash", r"cash|\bkas\b|bank"),
)
_CODES = codes_of("account")
_STATEMENT = re.compile("laba.?rugi|rugi.?laba|statement|profit (and|&) loss")
# Kinds that leave the group open.
_BROAD = {
    ASSET: "aset|aktiva|harta|assets?",
    LIABILITY: "kewajiban|liabilitas|h?utang|liability|liabilities",
    REVENUE: "pendapatan|penghasilan|income|revenues?",
    EXPENSE: "beban|biaya|expenses?",
}
_CURRENT_ASSETS = re.compile("(aset|aktiva|harta)lancar|currentassets?")
# These choose a group once the kind is known. They never decide the kind: `Kendaraan` can be an expense.
_HINTS = {
    "cash": r"^(kas|bank|cash|petty cash|giro|tabungan|rekening|bca|bri|bni|mandiri)\b",
    "fixed_asset": (
        "^(tanah|bangunan|gedung|kendaraan|mobil|motor|mesin|peralatan|inventaris|komputer|goodwill|land|building"
        "|vehicle|machine)|equipment|furniture|depreciation|penyusutan"
    ),
    "long_liability": f"{_LONG}|obligasi|hipot[ei]k|mortgage|bonds",
    "other_income": "bunga|jasa giro|interest|selisih kurs|d[ei]viden|penjualan (aset|aktiva)",
    "other_expense": r"bunga|interest|adm\w*\.? bank|bank (charge|fee)|selisih kurs",
    "cost_of_sales": "pembelian|purchases|bahan baku",
}
# A name with one of these says its kind outright.
_OUTRIGHT = re.compile(
    r"^(beban|biaya|pendapatan|penghasilan|penjualan|(retur|diskon|potongan) penjualan|harga pokok|hpp"
    r"|h?utang|piutang|persediaan|modal|prive|laba ditahan|saldo laba|kas"
    r"|akumulasi|cost of|accumulated|retained)\b"
    r"|\b(expenses?|revenues?|income|payables?|receivables?)$|^sales$"
)
# Other names for the accounts that documents post to, by their purpose.
_SAME = {
    "cash": "kas( besar| tunai| utama| di tangan)?|cash( on hand)?",
    "receivable": "piutang( usaha| dagang| pelanggan)?|(trade |accounts? )*receivables?",
    "inventory": "persediaan( barang)?( dagang(an)?)?|(merchandise )?inventor(y|ies)",
    "input_tax": "(ppn|pajak) masukan|vat in(put)?|input (vat|tax)",
    "prepaid_tax": "(uang muka|prepaid) pph( pasal)? 23|pph( pasal)? 23 dibayar di ?muka",
    "payable": "h?utang( usaha| dagang| pemasok| supplier)?|(trade |accounts? )*payables?",
    "accrued": "(h?utang )?(pembelian )?belum (di|ter)tagih",
    "output_tax": "(h?utang )?(ppn|pajak) keluaran|h?utang ppn|vat out(put)?|output (vat|tax)",
    "pph23": "h?utang (pajak )?pph( pasal)? 23",
    "pph42": "h?utang (pajak )?pph( final)?( pasal)? 4( ayat)? 2",
    "retained": "laba (ditahan|di tahan)",
    "opening": "(modal |ekuitas |equitas )saldo awal",
    "sales": "(pendapatan )?penjualan( barang)?( dagang(an)?)?|pendapatan( usaha)?|sales( revenue)?|revenue",
    "services": "(pendapatan|penjualan) jasa|service (income|revenue)",
    "returns": "retur penjualan|sales returns?",
    "discounts": "(diskon|potongan) penjualan|sales discounts?",
    "cost_of_sales": "hpp|cogs|(harga|beban) pokok (penjualan|pendapatan)|cost of sales",
    "stock_variance": "(selisih|penyesuaian) (persediaan|stok)|inventory adjustments?",
    "expense": "(beban|biaya) umum( dan)?( administrasi)?",
    "rounding": "(selisih )?pembulatan|rounding",
}


def _words(text: str) -> str:
    return " ".join(text[:200].lower().replace("_", " ").split())


def groups_of_type(kind: str) -> tuple[str, ...]:
    """The usual one first."""
    return tuple(dict.fromkeys((USUAL_GROUPS[kind], *(key for key, one in GROUPS.items() if one[0] == kind))))


def _by_words(text: str) -> str | None:
    return next((group for group, words in _WORDS_OF_GROUPS if re.search(words, _words(text))), None)


def groups_of_kind(text: str) -> tuple[str, ...]:
    """Those that a file's kind allows, the usual one first. None if it is no kind of account."""
    if folded(text) in _CODES:
        return (_CODES[folded(text)],)
    if _STATEMENT.search(text.lower()) and not re.search("ditahan|berjalan", text.lower()):
        return ()
    bare = re.sub("akun|accounts?|[ck]ontra|^[0-9]+", "", folded(text))
    if kind := next((kind for kind, words in _BROAD.items() if re.fullmatch(words, bare)), None):
        return groups_of_type(kind)
    if _CURRENT_ASSETS.fullmatch(bare):
        return "current_asset", "cash"
    return (group,) if (group := _by_words(text)) else ()


def group_named_outright(name: str) -> str | None:
    return _by_words(name) if _OUTRIGHT.search(_words(name)) else None


def group_by_name(name: str, among: tuple[str, ...]) -> str | None:
    """`Pendapatan Bunga` is revenue by its first word, and other income by its second."""
    worded = _by_words(name)
    if worded in among and worded not in ("operating_expense", "revenue", "current_liability", "cash"):
        return worded
    hinted = (group for group in among if group in _HINTS and re.search(_HINTS[group], _words(name)))
    return next(hinted, worded if worded in among else None)


def means_the_same(account: Account, name: str) -> bool:
    """`Piutang Dagang` is the receivables account, and `Piutang Karyawan` is not."""

    def plainly(text: str) -> str:
        words = " ".join(re.findall(r"\w+", re.sub(r"\b(idr|rp|rupiah)\b", "", text.lower())))
        return words.replace("hutang", "utang").replace("biaya", "beban")

    known, given = [plainly(one) for one in (account.name, account.name_en) if one], plainly(name)
    if folded(given) in map(folded, known):
        return True
    if account.purpose:
        return account.purpose in _SAME and bool(re.fullmatch(_SAME[account.purpose], given))
    is_longer = any(given.startswith(f"{one} ") for one in known)  # `Bank BCA` for `Bank`
    return is_longer and GROUPS[group_named_outright(name) or account.group][0] == account.type
