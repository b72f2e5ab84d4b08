"""Where an imported account lands, and what another program's codes cannot do to Paraf's own."""

import pytest


def grouped(found):
    return [one.get("group") for one in found["rows"]] + [one["message"] for one in found["errors"]]


KINDS = {
    "cash": "BANK, Kas & Bank, Cash/Bank",
    "current_asset": "AREC, INTR, OCAS, Akun Piutang, Aktiva Lancar Lainnya, Other Current Assets, Aset",
    "fixed_asset": "FASS, DEPR, OASS, Depresiasi & Amortisasi, Aset Tidak Lancar, Non-current assets",
    "current_liability": "APAY, OCLY, Akun Hutang, Kartu Kredit, Liabilitas Jangka Pendek, Utang Lancar",
    "long_liability": "LTLY, Kewajiban Tidak Lancar, Hutang Jk. Panjang, Non-Current Liabilities",
    "equity": "EQTY, Modal, Laba Ditahan, Equity",
    "revenue": "REVE, Pendapatan, Pendapatan Usaha, Sales",
    "cost_of_sales": "COGS, Beban Pokok Penjualan, Beban Overhead Pabrik, Cost of Sales",
    "operating_expense": "EXPS, Beban, Beban Penjualan, Beban Operasional Lainnya, Operating Expense",
    "other_income": "OINC, Pendapatan Lainnya, Pendapatan di Luar Usaha, Non-operating income",
    "other_expense": "OEXP, Beban Lain-lain, Biaya Non Operasional, Other Expenses",
}


@pytest.mark.parametrize("group", KINDS)
def test_a_stated_kind_finds_its_group(read, group):
    kinds = KINDS[group].split(", ")
    rows = "".join(f"X{n};Rupa-rupa;{kind}\n" for n, kind in enumerate(kinds))
    found = read(f"NO COA;NAMA COA;TYPE AKUN\n{rows}", "accounts")
    assert grouped(found) == [group] * len(kinds)
    assert kinds[0] in found["notes"][0]


def test_a_broad_kind_takes_its_group_from_the_name_and_says_so(read):
    rows = {
        "Akumulasi Penyusutan Oven;Aset (Kontra)": "fixed_asset",
        "Bank Nagari;Aktiva Lancar": "cash",
        "Mesin Jahit;Harta": "fixed_asset",
        "Pinjaman Jangka Panjang;Kewajiban": "long_liability",
        "Bunga Deposito;Pendapatan": "other_income",
        "Beban Bunga;Beban": "other_expense",
        "Kendaraan;Beban": "operating_expense",
    }
    found = read("Kode;Nama;Jenis\n" + "\n".join(f"X{n};{row}" for n, row in enumerate(rows)), "accounts")
    assert grouped(found) == list(rows.values())
    assert all(row.partition(";")[0] in " ".join(found["notes"]) for row in rows)


def test_kinds_are_told_from_the_firms_other_words(read):
    content = "Kode;Nama;Tipe;Kategori;Kelompok\nX1;Oven;Detail;Aset;Aset Tetap\nX2;Bon;Detail;Aset;Toko"
    found = read(content, "accounts")
    assert (grouped(found), "not read: Tipe" in found["notes"][0]) == (["fixed_asset", "current_asset"], True)


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        ("3950;Pendapatan Parkir", "revenue"),
        ("4950;Biaya Air", "operating_expense"),
        ("6950;Interest Income", "other_income"),
        ("7950;Penjualan Aset Tetap", "other_income"),
        ("7951;Dividend Income", "other_income"),
        ("8950;Beban Denda", "other_expense"),
        ("1950;Beban Sewa Dibayar di Muka", "current_asset"),
        ("1951;Gedung Toko", "fixed_asset"),
        ("2950;Pendapatan Diterima di Muka", "current_liability"),
        ("2951;Bank Nagari", "current_liability"),
        ("6951;Kendaraan", "operating_expense"),
        ("1952;Biaya Pendirian", "The code suggests “Assets”, and the name “Expenses”"),
        ("3951;Utang Koperasi", "The code suggests “Equity”"),
        ("9950;Rupa-rupa", "Neither the code nor the name"),
    ],
)
def test_with_no_kind_a_clear_name_outranks_the_digit_and_a_clash_is_refused(read, row, expected):
    found = read(f"Kode Akun;Nama Akun\n{row}", "accounts")
    assert grouped(found)[0].startswith(expected)
    assert found["errors"] or row.replace(";", " ") in found["notes"][0]


@pytest.mark.parametrize(
    "row",
    [
        "1201;Mobil Boks;Aset Tetap",
        "2201;Pinjaman Koperasi;Liabilitas Jangka Panjang",
        "1201;Piutang Karyawan;AREC",
        "1301;Perlengkapan;",
        "4101;Penjualan Aset;Pendapatan",
        "1201;Piutang Usaha;Aset Tetap",
        "1201;;Beban",
    ],
)
def test_an_account_that_documents_post_to_keeps_its_meaning(read, row):
    (message,) = grouped(read(f"Kode;Nama;Tipe\n{row}", "accounts"))
    assert "documents post to it" in message


def test_so_does_one_with_entries_or_a_bank_account_while_an_unused_one_changes_whole(firm):
    firm.accountant.imports("opening-balances", "Kode Akun;Debit\n1502;900")
    firm.owner.add("bank-accounts", name="Giro", kind="bank_transfer", account="1102")
    content = "Kode;Nama\n1502;Gedung\n1102;Kas Toko\n1201;Piutang Dagang\n1202;Tanah Kavling\n"
    outcome = firm.owner.imports("accounts", content, skip_failed=True)
    assert [one["row"] for one in outcome["errors"]] == [2, 3]
    stored = {one["code"]: (one["name"], one["name_en"], one["group"]) for one in firm.owner.all("accounts")}
    assert stored["1502"] == ("Kendaraan", "Vehicles", "fixed_asset")
    assert stored["1201"] == ("Piutang Dagang", "Accounts receivable", "current_asset")
    assert stored["1202"] == ("Tanah Kavling", None, "fixed_asset")
    assert "1202 Piutang Karyawan → Tanah Kavling (" in outcome["notes"][-1]
    assert firm.owner.imports("accounts", content, skip_failed=True)["counts"]["keep"] == 2


def test_a_balance_is_not_put_on_an_account_whose_name_is_only_part_of_its_own(read):
    content = "Kode Akun;Nama Akun;Debit\n1502;Akumulasi Penyusutan Kendaraan;5\n1102;Bank Nagari;5"
    assert [one["row"] for one in read(content, "opening-balances", "accountant")["errors"]] == [2]
