"""Weights, sizes and other units."""

from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.sheets import xlsx


def values(found, name):
    return [one.get(name) for one in found["rows"]] + [one["message"] for one in found["errors"]]


def table(header, *cells):
    return f"SKU;Nama;{header}\n" + "\n".join(f"K{n};N;{cell}" for n, cell in enumerate(cells))


@pytest.mark.parametrize(
    ("header", "cells", "kilograms", "note"),
    [
        ("Berat", ["300", "1500", "40"], ["0.3", "1.5", "0.04"], "read in gram"),
        ("Berat", ["300.0", "1500.0", "12.0"], ["0.3", "1.5", "0.012"], "read in gram"),
        ("Weight", ["5", "25"], ["5", "25"], "read in kg"),
        ("Berat", ["0,5", "150"], ["0.5", "150"], "read in kg"),
        ("Berat (kg)", ["300"], ["300"], ""),
        ("Berat Produk/g", ["30"], ["0.03"], ""),
        ("BERAT DALAM ONS", ["3"], ["0.3"], "100 grams"),
        ("Berat (kg)", ["250 gr", "1,5kg", "2 lbs"], ["0.25", "1.5", "0.907"], "rounded"),
        ("Berat;Satuan Berat", ["300;KG", "300;Gram"], ["300", "0.3"], ""),
    ],
)
def test_a_weight_is_converted_and_a_guess_is_told(read, header, cells, kilograms, note):
    found = read(table(header, *cells))
    assert values(found, "weight") == kilograms
    assert note in found["notes"][0] if note else not found["notes"]


def test_a_weight_that_is_doubtful_is_not_taken(read):
    assert "not a unit" in values(read(table("Berat", "5 liter")), "weight")[0]
    assert "could be" in values(read(table("Berat", "1.250 kg")), "weight")[0]
    assert "cannot be more" in values(read(table("Berat (ton)", "9" * 40)), "weight")[0]
    assert values(read(table("Berat", "300"), columns=["sku", "name", "weight"]), "weight") == ["300"]


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("Dimensi (mm)", "300 x 205 x 100"),
        ("Dimensi (cm)", "300x205x100 mm"),
        ("Ukuran", "0,3 m x 20,5 cm x 10 cm"),
        ("Panjang (m);Lebar (mm);Tinggi (cm)", "0,3;205;10"),
        ("Length;Width;Height", "30;20.5;10"),
    ],
)
def test_a_size_is_converted(read, header, cell):
    found = read(table(header, cell))
    assert values(found, "dimensions") == [{"length": "30", "width": "20.5", "height": "10"}]
    assert bool(found["notes"]) == (header == "Length;Width;Height")


def test_a_shirts_size_is_no_dimension(read):
    assert read(table("Ukuran;Panjang", "XL;70"))["notes"] == ["These columns are not read: Ukuran, Panjang."]


@settings(max_examples=8)
@given(
    st.lists(st.tuples(st.integers(1, 10**6), st.sampled_from(["g", "ons", "kg"])), min_size=1, max_size=5)
)
def test_no_gram_is_lost(application, shared_firm, weights):
    shown = shared_firm.owner.preview("products", table("Berat", *(f"{n} {unit}" for n, unit in weights)))
    grams = [Decimal(one["values"]["weight"].replace(",", "")) * 1000 for one in shown["preview"]["rows"]]
    assert grams == [n * {"g": 1, "ons": 100, "kg": 1000}[unit] for n, unit in weights]


@pytest.mark.parametrize(("kind", "language"), [("csv", "id"), ("xlsx", "en")])
def test_other_units_come_back_from_an_export(firm, other_firm, kind, language):
    units = [{"unit": "karung", "factor": "1000"}, {"unit": "gelas", "factor": "0.125"}]
    units.append({"unit": "botol", "factor": "1.125"})
    firm.owner.add("products", sku="G", name="Gula", unit="kg", other_units=units)
    for one in (firm, other_firm):
        one.pages("owner").post("/language", language=language)
    exported = firm.owner.get(f"products/?format={kind}", None).data
    assert firm.owner.imports("products", exported)["counts"]["keep"] == 1
    other_firm.owner.imports("products", exported)
    assert other_firm.owner.all("products")[0]["other_units"] == units


def test_other_units_are_read_in_the_files_style_or_from_pairs_of_columns(read):
    def factors(header, cell):
        (found,) = values(read(xlsx([["SKU", "Nama", *header], ["A", "A", *cell]])), "other_units")
        return found if isinstance(found, str) else {one["unit"]: one["factor"] for one in found}

    typed = "1 pak = 10 pcs; 1 dus = 1.200 pak"
    assert "could be" in factors(["Other units"], [typed])
    assert factors(["Other units", "Harga"], [typed, "25.000"]) == {"pak": "10", "dus": "12000"}
    pairs = ["Satuan", "Satuan #2", "Rasio Satuan #2", "Satuan 3", "Konversi 3"]
    assert factors(pairs, ["pcs", "pak", 10, "dus", 120]) == {"pak": "10", "dus": "120"}
    assert "how many base units" in factors(pairs, ["pcs", "pak"])
    assert "smallest unit first" in factors(pairs, ["dus", "pcs", 24])
    assert "given twice" in factors(pairs, ["pcs", "pak", 10, "Pak", 20])


def test_stock_and_request_lines_in_another_unit(trade):
    trade.owner.add("products", sku="L", name="Lilin", purchase_price=500, other_units="1 lusin = 12 pcs")

    def refusal(content):
        return trade.warehouse.imports("opening-stock", content)["errors"][0]["message"]

    assert "no unit “dus”" in refusal("SKU;Qty;Satuan\nL;2;dus")
    assert "“Lusin” under Kemasan" in refusal("SKU;Qty;Kemasan\nL;2;Lusin")
    for action in ("create", "keep"):
        outcome = trade.warehouse.imports("opening-stock", "SKU;Qty;Satuan;HPP\nL;2;LUSIN;4800")
        assert outcome["counts"][action] == 1
    assert trade.books() == {"1301": 9600, "3901": -9600}
    assert {one["sku"]: one["stock_quantity"] for one in trade.owner.all("products")}["L"] == 24

    text = "SKU\tQty\tSatuan\tHarga\nL\t1\tLusin\t\nL\t1\tlusin\t5500\nL\t1\t\t\n"
    trade.requester.imports("request-lines", text)
    assert trade.requester.all("purchase-requests")[0]["subtotal"] == "12000"
    pasted = (
        trade.pages("requester").post("/imports/lines", kind="request-lines", text=text + "L\t1\tdus").json
    )
    assert [one["inputs"]["unit_price"] for one in pasted["rows"]] == ["6,000", "5,500", "500", ""]
    assert "no unit “dus”" in pasted["problems"][0]


def test_stock_with_no_cost_is_pointed_out(trade):
    notes = trade.owner.imports("products", "SKU;Nama;Stok;HPP\nX;X;3;\nY;Y;3;10\nZ;Z;;")["notes"]
    assert ("Products: 1" in notes[0], "no cost" in notes[1], ": X." in notes[1]) == (True, True, True)
    (note,) = trade.warehouse.imports("opening-stock", "SKU;Qty\nZ;2\nB;2")["notes"]
    assert "no cost" in note and ": Z." in note
