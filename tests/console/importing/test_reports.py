"""Sheets that were made to be read by people: merged cells, subtotals, footers, one-column balances."""

import pytest

from tests.support.sheets import xlsx


def messages(found):
    return " ".join(one["message"] for one in found["errors"])


def sides(read, content):
    found = read(content, "opening-balances", "accountant")
    net = {one["account"]: int(one.get("debit", 0)) - int(one.get("credit", 0)) for one in found["rows"]}
    return messages(found) or net


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        (
            "Saldo\n1502;900\n1591;200\n2401;600\n3301;50",
            {"1502": 900, "1591": -200, "2401": -600, "3301": 50},
        ),
        ("Saldo\n1502;800\n1591;-200\n2401;(600)", {"1502": 800, "1591": -200, "2401": -600}),
        ("Saldo;D/K\n1103;100;K\n2302;40;D", {"1103": -100, "2302": 40}),
        (
            "Nama Akun;Debit;Kredit\n1103;kas kecil;100;\n;Total Aset;100;\n2401;;;40\n;Jumlah Utang;;40",
            {"1103": 100, "2401": -40},
        ),
        ("Akun;Debit\n1103;Kas Kecil;5", {"1103": 5}),
    ],
)
def test_a_balance_finds_its_side(read, rows, expected):
    assert sides(read, f"Kode Akun;{rows}") == expected


def test_a_doubtful_side_and_another_accounts_name_are_refused(read):
    assert "debit or credit" in sides(read, "Kode Akun;Saldo\n1502;900\n2401;(600)")
    assert "1103 Petty cash" in sides(read, "Kode Akun;Nama Akun;Debit\n1103;Bank Mandiri;5")
    assert "shortened" in sides(read, "Neraca (dalam ribuan rupiah)\nKode Akun;Debit\n1103;5")
    (note,) = read("Kode Akun;Saldo\n1502;900\n2401;600", "opening-balances", "accountant")["notes"]
    assert "Debits are Rp900 and credits Rp600" in note and "Rp300" in note


def test_a_header_in_two_rows(read):
    prices = [["Kode", "Nama", "Harga"], [None, None, "Beli", "Jual"], ["A", "Kopi", 5, 7]]
    for content in (xlsx(prices, ["A1:A2", "C1:D1"]), "Kode;Nama;Harga;\n;;Beli;Jual\nA;Kopi;5;7"):
        for options in ({}, {"header_row": 2}):
            (row,) = read(content, **options)["rows"]
            assert row == {"sku": "A", "name": "Kopi", "purchase_price": "5", "selling_price": "7"}
    assert sides(read, "Kode Akun;Saldo Awal;\n;Debit;Kredit\n2401;;5") == {"2401": -5}


def test_a_merged_name_holds_for_its_rows_and_a_merged_number_is_refused(read):
    rows = [["Kategori", "Kode", "Nama", "Stok"], ["Minuman", "A", "Kopi", 5], [None, "B", "Teh"]]
    assert [one["category"] for one in read(xlsx(rows, ["A2:A3"]))["rows"]] == ["Minuman"] * 2
    assert "merged" in messages(read(xlsx(rows, ["D2:D3"])))


@pytest.mark.parametrize("heading", ["Jml", "Vol", "Pcs"])
def test_jumlah_beside_a_quantity_is_the_amount(read, heading):
    (row,) = read(f"Uraian;{heading};Harga;Jumlah\nKertas;2;50.000;100.000", "request-lines", "requester")[
        "rows"
    ]
    assert (row["quantity"], row["unit_price"]) == ("2", "50000")


def test_totals_and_footers_are_left_out_and_records_that_look_like_them_are_not(read):
    content = (
        "Nama;Limit Kredit\nWILAYAH JAKARTA\nToko Abadi;3000\nTotal Quartz;4000\nTotalindo Jaya;5000\n"
        "Total Wilayah;12000\nTotal Pelanggan: 3\nDicetak 17/08/2026 oleh admin\nMengetahui,"
    )
    found = read(content, "customers")
    assert [one["name"] for one in found["rows"]][1:] == ["Toko Abadi", "Total Quartz", "Totalindo Jaya"]
    assert "row 6, 7, 8, 9" in found["notes"][0] and "row 2. If that is a heading" in found["notes"][1]


def test_a_dash_is_no_code_and_a_namesake_is_pointed_out(firm):
    for name in ("PT Satu", "PT Dua"):
        assert firm.owner.imports("suppliers", f"Kode;Nama\n-;{name}")["counts"]["create"] == 1
    assert "PT Dua" in firm.owner.imports("suppliers", "Kode;Nama\nS-77;PT Dua")["notes"][0]


def test_an_expense_that_names_an_asset_is_an_expense_and_a_statement_is_no_kind(read):
    found = read("Kode;Nama;Tipe\n6912;A;Beban Penyusutan Aset Tetap\n6913;B;Laba Rugi", "accounts")
    assert ([one["type"] for one in found["rows"]], found["errors"][0]["row"]) == (["expense"], 3)


def test_what_a_format_says_of_a_number(read):
    rows = [
        ["SKU", "Nama", "Harga"],
        [(1100.1, "0.00"), "A", (10000 / 3, "#,##0")],
        ["B", "B", (25, '"$"#,##0')],
    ]
    found = read(xlsx([*rows, ["C", "C", (25, "[$Rp-421]#,##0")]]))
    assert [(one["sku"], one["selling_price"]) for one in found["rows"]] == [
        ("1100.10", "3333.33"),
        ("C", "25"),
    ]
    assert "not in IDR" in messages(found)


def test_everyday_spellings(read):
    content = 'Nama;Provinsi;Kota;Termin\n"Aqua" galon;Jatim;Batu;N30\nB;DKI Jakarta;Jakarta Utara;C.O.D'
    assert [list(one.values()) for one in read(content, "customers")["rows"]] == [
        ['"Aqua" galon', "35", "35.79", 30],
        ["B", "31", "31.72", 0],
    ]
    assert [one["is_pkp"] for one in read("Nama;PKP\nA;PKP\nB;Non PKP", "suppliers")["rows"]] == [True, False]
    taxed = read("SKU;Nama;Pajak\nA;A;PPN 11%\nB;B;Y\nC;C;T")["rows"]
    assert [one.get("tax_code") for one in taxed] == ["PPN", "PPN", None]


def test_pasted_rows_with_a_number_and_an_amount(shared_firm):
    def pasted(text):
        return shared_firm.pages("requester").post("/imports/lines", kind="request-lines", text=text)

    rows = pasted("1\tBarang\t2\t5000\t10000\n2\tTotal Quartz\t3\t1000\t3000").json["rows"]
    assert [list(one["inputs"].values()) for one in rows] == [
        ["Barang", "2", "5,000"],
        ["Total Quartz", "3", "1,000"],
    ]
    assert "with their header" in pasted("Pena\t2\t5000\t7").text


def test_a_filter_that_cannot_be_read_keeps_the_list(shared_firm):
    shown = shared_firm.pages("requester").text("/purchase-requests/?document_date_from=31/02/2027")
    assert "“31/02/2027” is not a date" in shown
