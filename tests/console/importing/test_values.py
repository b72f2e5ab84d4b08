from datetime import date

import pytest

from tests.support.sheets import xlsx


def column(read, header, *cells, kind="products", **options):
    """Each cell's value, or its error."""
    rows = [["Kode", "Nama", header], *([f"K{index}", "N", cell] for index, cell in enumerate(cells))]
    found = read(
        xlsx(rows) if any(not isinstance(one, str) for one in cells) else "\n".join(map("\t".join, rows)),
        kind,
        **options,
    )
    name = found["columns"][header]
    return [one.get(name) for one in found["rows"]] + [one["message"] for one in found["errors"]]


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1.250.000", "Rp 1.250.000,-", "Rp1.250.000,00", "1 250 000", "IDR 1,250,000"], ["1250000"] * 5),
        (["1,250,000.00", "1,250"], ["1250000", "1250"]),
        (["13,75", "25.000", "-", ",5"], ["13.75", "25000", "0", "0.5"]),
        (["25.000", "1.500"], ["25000", "1500"]),
        (["Rp 25.000", "13.75"], ["25000", "13.75"]),
    ],
)
def test_prices(read, cells, values):
    assert column(read, "Harga Jual", *cells) == values


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Berat", ["1.250"]),
        ("Harga", ["25.000", "0.05"]),
        ("Harga", ["1.250", "1,250"]),
        ("Berat", ["1.250", "1,5", "2.5"]),
    ],
)
def test_what_could_be_either_is_asked(read, header, cells):
    (question,) = column(read, header, *cells)
    assert f"“{cells[0]}” could be" in question


def test_another_column_or_an_answer_settles_it(read):
    assert read("SKU;Nama;Berat;Harga\nA;B;1.250;13,75")["rows"][0]["weight"] == "1250"
    assert read("SKU;Nama;Berat;Harga\nA;B;1.250;13.75")["rows"][0]["weight"] == "1.25"
    assert [column(read, "Berat", "1.250", numbers=style) for style in ("id", "en")] == [["1250"], ["1.25"]]


@pytest.mark.parametrize(
    ("header", "cell", "told"),
    [
        ("Harga", "12 5", "not a number"),
        ("Harga", "1.25.000", "not a number"),
        ("Harga", "US$ 5", "not in IDR"),
        ("Harga", "11%", "percentage"),
        ("Harga", "(500)", "negative"),
        ("Harga", "1.25E+12", "digits are lost"),
        ("Barcode", "1.23E+15", "digits are lost"),
        ("Barcode", "8,99277E+12", "digits are lost"),
        ("Barcode", 3273011708900001, "digits are lost"),
        ("Barcode", date(2026, 1, 2), "into a date"),
        ("Aktif", "mungkin", "not yes or no"),
        ("Aktif", "T", "not yes or no"),
        ("PPN", "12%", "PPN and PPN_MEWAH"),
    ],
)
def test_what_is_refused(read, header, cell, told):
    (message,) = column(read, header, cell)
    assert told in message


def test_flags_and_taxes(read):
    assert column(read, "Aktif", "ya", "Tidak", "Y", "T", "yes", "0", "non-aktif") == [
        True,
        False,
        True,
        False,
        True,
        False,
        False,
    ]
    assert column(read, "Aktif", "t", "f") == [True, False]
    assert column(read, "Pajak", "11%", "11", "0,11", "ppn", "ya", "0%", "Tanpa pajak", "PPN mewah") == [
        *["PPN"] * 5,
        None,
        None,
        "PPN_MEWAH",
    ]


def test_identifiers_keep_their_zeros(read):
    assert column(read, "NPWP", "01.234.567.4-012.000", "-", kind="suppliers") == ["0012345674012000", None]
    assert (
        column(read, "No. HP", "0812-3456-7890", 81234567890, 6281234567890, kind="suppliers")
        == ["+6281234567890"] * 3
    )
    assert column(read, "No Rek", "0012 345", kind="suppliers") == ["0012345"]
    assert column(read, "Barcode", 8992770011084) == ["8992770011084"]


def test_choices_by_their_names(read):
    *cities, refused = column(read, "Kota", "Denpasar", "Kab. Bandung", "32.73", "Bandung", kind="customers")
    assert (cities, "Kabupaten Bandung and Kota Bandung" in refused) == (["51.71", "32.04", "32.73"], True)
    assert column(read, "Termin", "Net 14", "30 hari", "COD", kind="customers") == [14, 30, 0]


def days(read, *cells, **options):
    rows = [
        ["Akun", "Debit", "Tanggal"],
        *([code, 5, cell] for code, cell in zip(range(6101, 6111), cells, strict=False)),
    ]
    found = read(xlsx(rows), "opening-balances", "accountant", **options)
    return [one["date"] for one in found["rows"]] + [one["message"] for one in found["errors"]]


def test_dates(read):
    spelled = (
        "17/08/2026",
        "17 Agustus 2026",
        "17-Agu-26",
        "August 17, 2026",
        "2026-08-17 00:00:00",
        date(2026, 8, 17),
        46251,
    )
    assert days(read, *spelled) == ["2026-08-17"] * 7
    assert (
        days(read, "01/02/2026", "17/08/2026")[0] == days(read, "01/02/2026", dates="dmy")[0] == "2026-02-01"
    )
    assert days(read, "01/02/2026", "08/17/2026")[0] == "2026-01-02"
    assert "could be 1 Feb 2026, or 2 Jan 2026" in days(read, "01/02/2026")[0]
    assert "not a date" in days(read, "31/02/2026")[0]
