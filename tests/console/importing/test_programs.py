"""Other programs' exports, and lists in a firm's own words."""

import json
import re

import pytest

from tests.support.sheets import xlsx


def picked(found, *names):
    assert found["errors"] == []
    return [tuple(one.get(name) for name in names) for one in found["rows"]]


def as_workbook(text):
    return xlsx([[cell or None for cell in line.split(";")] for line in text.splitlines()])


ACCURATE = (
    "Kategori Barang;Kode Barang;Nama Barang;Jenis Barang;UPC/Barcode;Satuan;Satuan #2;Rasio Satuan #2;"
    "Def. Hrg. Jual Satuan #1;Satuan Beli;Harga Beli;Batas Minimum Stok;Kuantitas Saldo Awal;"
    "Satuan Saldo Awal;Nilai Satuan;Non Aktif\n"
    "Sabun;S;Sabun;INV;2000000000039;PCS;DUS;24.000000;4000.000000;DUS;72000.000000;6.000000;2;DUS;60000;TIDAK\n"
    "Umum;A;Antar;SVC;;KALI;;;9000.000000;;0.000000;0;;;;YA"
)


@pytest.mark.parametrize("write", [str, as_workbook])
def test_accurates_items_with_a_price_and_stock_by_the_box(trade, write):
    outcome = trade.owner.imports("products", write(ACCURATE))
    stored = {one["sku"]: one for one in trade.owner.all("products")}
    names = ("selling_price", "purchase_price", "min_stock", "stock_quantity", "is_stocked", "is_active")
    assert [stored["S"][name] for name in names] == ["4000", "3000", 6, 48, True, True]
    assert [stored["A"][name] for name in names] == ["9000", "0", 0, 0, False, False]
    assert stored["S"]["other_units"] == [{"unit": "DUS", "factor": "24"}]
    assert trade.books() == {"1301": 120_000, "3901": -120_000}
    assert "Accurate" in outcome["notes"][0] and "Nilai Satuan" in outcome["notes"][-1]
    assert trade.owner.imports("products", write(ACCURATE))["counts"]["keep"] == 2


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (
            "Nama Produk*;Kode Produk/SKU;Unit Satuan Produk*;Harga Jual\n"
            "Lem;L1;botol;700\nLem Kayu;;pcs;900",
            [("L1", "Lem", "700"), ("LEM-KAYU", "Lem Kayu", "900")],
        ),
        (
            "Name*;ProductCode;*Unit;SellPrice;DefaultSellTaxName\nLem;L1;botol;700;PPN",
            [("L1", "Lem", "700")],
        ),
        (
            "SKU;Items Name (Do Not Edit);Variant name;Basic - Price\nT1;Teh;;400\n;Teh;Besar;600",
            [("T1", "Teh", "400"), ("TEH-BESAR", "Teh - Besar", "600")],
        ),
        (
            "et_title_product_id;et_title_product_name;;;;;\nsales_info;0;;;;;\n"
            "Kode Produk;Nama Produk;Kode Variasi;Nama Variasi;SKU Induk;SKU;Harga\n;;;;;;Wajib\n"
            ";;;;;;Harga termahal paling banyak tujuh kali harga termurah\n"
            "5.8E+10;Topi;51;Biru;TP;TP-B;300\n5;Topi;52;Merah;TP;;300\n6;Tas;0;;TS;;800\n7;Sabuk;0;;;;200",
            [
                ("TP-B", "Topi - Biru", "300"),
                ("52", "Topi - Merah", "300"),
                ("TS", "Tas", "800"),
                ("7", "Sabuk", "200"),
            ],
        ),
        (
            "Kode;Nama;Harga\nWajib diisi;Masukkan nama barang;Opsional\nI1;Isi ulang galon;600",
            [("I1", "Isi ulang galon", "600")],
        ),
        ("Barcode;Nama\n2000000000046;Soda", [("2000000000046", "Soda", None)]),
    ],
)
@pytest.mark.parametrize("write", [str, as_workbook])
def test_product_lists_need_no_mapping(read, write, content, expected):
    found = read(write(content))
    assert picked(found, "sku", "name", "selling_price") == expected
    assert found["notes"]


def test_the_mapping_that_the_preview_shows_reads_the_same_when_it_is_sent_back(firm):
    for content in (ACCURATE, "SKU Induk;Nama Produk;Nama Variasi;Berat\nTP;Topi;Biru;80"):
        first = firm.owner.preview("products", content)
        columns = [one["field"] for one in first["preview"]["columns"]]
        again = firm.owner.post(f"imports/{first['id']}/check", {"columns": columns})["result"]["preview"]
        assert again == first["preview"] and again["rows"]
        page = firm.pages("owner").get(f"/imports/show/{first['id']}").text
        assert all(f'value="{name}" selected' in page for name in columns)


def test_a_row_with_no_sku_finds_its_own_product_and_never_takes_anothers(firm):
    firm.owner.add("products", sku="S1", name="Soda", barcode="2000000000046")
    firm.owner.add("products", sku="TEH", name="Teko")
    firm.owner.imports("products", "Barcode;Harga\n2000000000046;700")
    outcome = firm.owner.imports("products", "Items Name (Do Not Edit);Cost Amount\nSoda;500\nTeh;9", True)
    assert [(one["row"], "Teko" in one["message"]) for one in outcome["errors"]] == [(3, True)]
    assert [
        (one["sku"], one["selling_price"], one["purchase_price"]) for one in firm.owner.all("products")
    ] == [
        ("S1", "700", "500"),
        ("TEH", "0", "0"),
    ]


def test_the_words_under_jenis_barang_tell_stock_from_category(read):
    def kinds(*cells):
        rows = "\n".join(f"K{n};N;{cell}" for n, cell in enumerate(cells))
        return picked(read(f"Kode;Nama;Jenis Barang\n{rows}"), "is_stocked", "category")

    assert kinds("Barang", "Jasa") == [(True, None), (False, None)]
    assert kinds("Persediaan", "Non-Persediaan", "Titipan") == [(True, None), (False, None), (None, None)]
    assert kinds("Kabel", "Jasa") == [(None, "Kabel"), (None, "Jasa")]


def test_goods_that_are_not_kept_in_stock_do_not_become_a_service(read):
    found = read("Kode;Nama;Jenis Barang\nA;A;Non Persediaan\nB;B;NON\nC;C;SVC")
    assert picked(found, "kind") == [("goods",), ("goods",), ("service",)]
    assert "counts as a service" in read("SKU;Name;Track Stock\nA;A;No")["notes"][0]
    assert picked(read("SKU;Name;Kind\nA;A;Service\nB;B;Snack"), "is_stocked") == [(False,), (None,)]


def test_a_firms_own_words_cost_no_row_and_are_quoted(read):
    content = (
        "Nama;Tipe;Status;Termin;Kota\nA;Warung;VIP;Titip jual;Jaksel\nB;Company;Nonaktif;Net 7;Denpasar"
    )
    found = read(content, "customers")
    assert picked(found, "customer_type", "is_active", "payment_terms", "city") == [
        (None, None, None, None),
        ("company", False, 7, "51.71"),
    ]
    assert re.findall(r"“([\w ]+)” \(row 2\)", " ".join(found["notes"])) == [
        "Warung",
        "VIP",
        "Titip jual",
        "Jaksel",
    ]


@pytest.mark.parametrize(
    ("cell", "phone", "rest"),
    [
        ("0813-1111-2222; 0813-1111-3333", "+6281311112222", "0813-1111-3333"),
        ("081311112222/081311113333", "+6281311112222", "081311113333"),
        ("0813 1111 2222 0813 1111 3333", "+6281311112222", "0813 1111 3333"),
        ("+62 813 1111 2222 atau (021) 5550123", "+6281311112222", "atau (021) 5550123"),
        ("021-5550123/24", "+62215550123", "24"),
        ("021/5550123", "+62215550123", None),
        ("0813111122 Ani", "+62813111122", "Ani"),
        ("tidak ada", None, "tidak ada"),
    ],
)
def test_a_cell_gives_its_first_phone_and_a_note_has_the_rest(read, cell, phone, rest):
    found = read(xlsx([["Nama", "Telepon"], ["A", cell]]), "suppliers")
    assert picked(found, "phone") == [(phone,)]
    assert f"“{rest}” (row 2)" in found["notes"][0] if rest else not found["notes"]


def test_a_column_with_none_of_parafs_words_is_not_read(read):
    found = read("Nama;Tipe\nA;Warung\nB;Agen", "customers")
    assert (picked(found, "name"), found["notes"]) == (
        [("A",), ("B",)],
        ["These columns are not read: Tipe."],
    )


def test_a_wrong_phone_is_still_refused(read):
    assert "phone number" in read("Nama;Telepon\nA;0813", "suppliers")["errors"][0]["message"]


def test_accurates_customers(read):
    content = (
        "ID Pelanggan;Nama;No. Telp. Bisnis;Handphone;Email;Alamat Penagihan;Kota;"
        "Jumlah Limit Piutang;Non Aktif\n"
        "C1;Satu;0215550123;081311112222;a@x.example, b@x.example;Jl. Satu;Bandung;5000;TIDAK\n"
        "C2;Dua;;081311113333;;;Denpasar;;YA"
    )
    found = read(content, "customers")
    assert picked(found, "phone", "email", "address", "city", "credit_limit", "is_active") == [
        ("+62215550123", "a@x.example", "Jl. Satu", None, "5000", True),
        ("+6281311113333", None, None, "51.71", None, False),
    ]
    assert all(f"“{text}”" in " ".join(found["notes"]) for text in ("081311112222", "b@x.example", "Bandung"))


def test_jurnals_contacts_are_sorted_by_their_type(read):
    content = (
        "Type;*DisplayName;CompanyName;Mobile;Phone;BillingAddress;OtherDetail\n"
        "Customer;Satu;PT Satu;081311112222;;Jl. Satu;\nVendor;Dua;;;;;\n"
        "Customer, Vendor;Tiga;;;;;\nEmployee;Empat"
    )
    customers = read(content, "customers")
    assert picked(customers, "name", "phone", "address") == [
        ("Satu", "+6281311112222", "Jl. Satu"),
        ("Tiga", None, None),
    ]
    assert "row 3, 5" in customers["notes"][1]
    assert picked(read(content, "suppliers"), "name") == [("Dua",), ("Tiga",)]


def test_a_very_long_cell_costs_its_row_and_is_told_its_length(read):
    for cell in ("x" * 300_000, '"' + "x," * 150_000 + '"'):
        found = read(f"SKU,Nama\nA,{cell}\nB,Teh")
        assert [one["sku"] for one in found["rows"]] == ["B"]
        assert found["errors"][0]["message"] == "Use at most 200 characters; this has 300000."


def test_the_shared_cases(read, samples):
    if not (listing := samples.parent / "cases/files/EXPECTED.md").exists():
        pytest.skip("The shared cases are not beside this checkout.")
    cases = re.findall(r"^## (s\d+\S+) \((\w+)\)\n((?:.+\n)+)", listing.read_text(), re.MULTILINE)
    assert len(cases) >= 15
    for name, kind, text in cases:
        found = read(listing.with_name(name).read_bytes(), kind)
        if right := re.search("Right: `(.+)`", text):
            rows = json.loads(right[1])
            assert picked(found, *rows[0]) == [tuple(one.values()) for one in rows], name
        else:
            assert found["errors"] and not found["rows"], name
