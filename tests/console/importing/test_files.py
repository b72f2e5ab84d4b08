"""The same table, saved in every way that people save it."""

import io
import zipfile

import pytest
from hypothesis import given
from hypothesis import strategies as st

from app.foundation.core.errors import Refusal
from app.foundation.sheets import read_sheets
from tests.support.sheets import ERROR, ods, xls, xlsx

TABLE = [
    ["Kode Barang", "Nama Barang", "Harga Jual"],
    ["007", "Café, susu", 13750],
    ["A-2", 'Pipa 1/2"', 5.5],
]
ROWS = [
    {"sku": "007", "name": "Café, susu", "selling_price": "13750"},
    {"sku": "A-2", "name": 'Pipa 1/2"', "selling_price": "5.5"},
]
COMMAS = 'Kode Barang,Nama Barang,Harga Jual\n007,"Café, susu",13750\nA-2,"Pipa 1/2""",5.5\n'
SEMICOLONS = 'Kode Barang;Nama Barang;Harga Jual\n007;Café, susu;13.750\nA-2;Pipa 1/2";5,5\n'
TABS = SEMICOLONS.replace(";", "\t")
UNTIDY = [
    ["PT Contoh"],
    [None, "Daftar Barang 2026"],
    [],
    *([None, a, None, b, c] for a, b, c in TABLE),
    [],
    [None, "Total", None, None, 13755.5],
]
FILES = {
    **{
        f"{write.__name__}, {name}": write(rows)
        for write in (xlsx, xls, ods)
        for name, rows in (("plain", TABLE), ("untidy", UNTIDY))
    },
    **{
        name: COMMAS.encode(name)
        for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")
    },
    "semicolons": SEMICOLONS,
    "tabs in utf-16": TABS.encode("utf-16"),
    "sep": "sep=;\r\n" + SEMICOLONS,
    "sep after a mark": "\ufeffsep=,\n" + COMMAS,
    "crlf": COMMAS.replace("\n", "\r\n"),
    "cr": COMMAS.replace("\n", "\r"),
    "no last line end": COMMAS.strip(),
    "padded": SEMICOLONS.replace(";", " ; "),
    "titles and a total": "Daftar barang, Agustus;;\n;;\n" + SEMICOLONS + ";;\nJumlah;;13.755,5\n",
    "the header again": COMMAS.replace("A-2", "Kode Barang,Nama Barang,Harga Jual\nA-2"),
    "zeros kept by a formula": SEMICOLONS.replace("007", '="007"'),
    "zeros kept by an apostrophe": SEMICOLONS.replace("007", "'007"),
    "several sheets": xlsx(
        Petunjuk=[["Isi sheet berikut"]], Pemasok=[["Kode", "Nama"], ["S", "T"]], Data=TABLE
    ),
    **{
        header: COMMAS.replace("Kode Barang,Nama Barang,Harga Jual", header)
        for header in (
            "kodeBarang,namaBarang,hargaJual",
            "SKU,NAME,SELLING_PRICE",
            " item  code *,Product Name,Harga Jual (Rp)",
            "Kode Barang / Item Code,Nama,Price",
        )
    },
}


@pytest.mark.parametrize("name", FILES)
def test_it_is_read_the_same(read, name):
    found = read(FILES[name])
    assert (found["rows"], found["errors"]) == (ROWS, [])


@pytest.mark.parametrize("write", [xlsx, xls, ods])
def test_what_a_cell_shows_counts_and_an_error_is_no_empty_cell(read, write):
    found = read(
        write(
            [
                [],
                [None, "SKU", "Nama", "PPN", "Harga"],
                [None, (123, "00000"), "A", (0.11, "0%"), 0.1 + 0.2],
                [None, "B", "B", None, ERROR],
            ]
        )
    )
    assert found["rows"] == [
        {"sku": "00123", "name": "A", "tax_code": "PPN", "tax_rate": "11", "selling_price": "0.3"}
    ]
    ((row, column, message),) = ((one["row"], one["column"], one["message"]) for one in found["errors"])
    assert (row, column, "#N/A" in message) == (4, "Harga", True)


def test_a_file_with_no_header_needs_its_columns_named(read):
    headless = COMMAS.partition("\n")[2]
    assert "Say which column" in read(headless)["errors"][0]["message"]
    assert read(headless, columns=["sku", "Nama", "selling_price"])["rows"] == ROWS


def test_a_choice_between_equal_sheets_or_columns_is_asked_for(read):
    twins = xlsx(Januari=TABLE[:2], Februari=[TABLE[0], TABLE[2]])
    assert "Januari and Februari" in read(twins)["errors"][0]["message"]
    assert read(twins, sheet="Februari")["rows"] == ROWS[1:]
    assert "C and D" in read("SKU,Nama,Harga,Harga\nA,B,1,2")["errors"][0]["message"]


def test_a_product_may_be_called_total_and_a_weight_in_grams_is_not_taken_for_kilos(read):
    found = read("SKU,Nama,Berat (gram)\nTOTAL,Oli,900")
    assert found["rows"] == [{"sku": "TOTAL", "name": "Oli", "weight": "0.9"}]


def zipped(name, content):
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr(name, content)
    return output.getvalue()


def far_corner():
    rows = [[]] * 1_048_576
    rows[0], rows[-1] = ["SKU"], [None] * 16_383 + ["x"]
    return xlsx(rows)


@pytest.mark.parametrize(
    ("make", "told"),
    [
        (lambda: b" \n", "empty"),
        (lambda: b"%PDF-1.4 ...", "not an XLSX"),
        (lambda: b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "not an XLSX"),
        (lambda: "<html><table>", "web page"),
        (lambda: xlsx(TABLE)[:-200], "damaged"),
        (lambda: zipped("xl/workbook.xml", "<"), "damaged"),
        (lambda: 'SKU,Nama\nA,"open\nB,b\n', "Row 2 has a quotation mark"),
        (lambda: "SKU,Nama\nA,é\nB,".encode() + b"\xe9", "Line 3"),
        (lambda: "SKU,Nama,Harga\nA,B,13,75\n", "more cells than the header"),
        (lambda: "SKU,Nama\n", "no rows"),
        (lambda: b"a" * (20 * 2**20 + 1), "larger than 20 MB"),
        (lambda: zipped("xl/workbook.xml", bytes(151 * 2**20)), "Unpacked"),
        (lambda: "SKU\n" + "A\n" * 100_001, "100,000 rows"),
        (lambda: "SKU" + ",x" * 200, "200 columns"),
        (far_corner, "100,000 rows"),
    ],
)
def test_what_cannot_be_read_is_refused_with_its_cause(read, make, told):
    found = read(make())
    assert (found["rows"], told in found["errors"][0]["message"]) == ([], True), found["errors"]


@given(st.one_of(st.binary(max_size=60), st.text('ab1,;"\t\r\n\ufeff=sep', max_size=40).map(str.encode)))
def test_any_bytes_are_read_or_refused(application, content):
    with application.app_context():
        try:
            assert all(sheet.rows for sheet in read_sheets(content))
        except Refusal as refusal:
            assert str(refusal)


def test_the_sample_workbooks(read, samples):
    accounts = read((samples / "sheets/id_coa_manufacture.xlsx").read_bytes(), "accounts")
    by_code = {one["code"]: one for one in accounts["rows"]}
    assert (len(by_code), accounts["errors"]) == (168, [])
    assert by_code["11201"] == {
        "code": "11201",
        "name": "BCA",
        "name_en": "BANK",
        "type": "asset",
        "group": "cash",
    }
    by_class = {(code[0], one["type"]) for code, one in by_code.items()}
    assert by_class == {
        *zip(
            "12345678",
            ("asset", "liability", "equity", "revenue", "expense", "revenue", "expense", "expense"),
            strict=True,
        ),
        ("4", "expense"),
    }
    items = read((samples / "sheets/id_items_distributor.xlsx").read_bytes())
    assert (len(items["rows"]), items["errors"], items["rows"][0]["sku"], items["rows"][0]["unit"]) == (
        74,
        [],
        "BNTCS12,5",
        "PC",
    )
    offset = read((samples / "sheets/id_items_offset_header.xlsx").read_bytes())
    assert (len(offset["rows"]), offset["rows"][0]) == (
        13,
        {"sku": "BR001", "name": "Pensil", "category": "Sby"},
    )
    assert {(one["row"], one["column"]) for one in offset["errors"]} == {(17, "Item code"), (17, "Nama Item")}
