from datetime import date
from decimal import ROUND_HALF_UP, Decimal

import pytest
from flask_babel import force_locale
from hypothesis import given
from hypothesis import strategies as st

from app.foundation.core.formatting import format_date, format_money, format_number
from app.foundation.core.money import plain, round_half_up
from app.foundation.core.spelling import as_spreadsheet_text, day_readings, from_spreadsheet_text, read_number

amounts = st.decimals(min_value=-(10**15), max_value=10**15, places=3)


@given(amounts, st.integers(0, 2))
def test_rounding_agrees_with_the_decimal_module(value, places):
    assert round_half_up(value, places) == value.quantize(Decimal(10) ** -places, ROUND_HALF_UP)


@given(amounts)
def test_the_plain_spelling_is_exact_and_has_no_exponent(value):
    assert Decimal(plain(value)) == value
    assert "E" not in plain(value.normalize())


@given(value=amounts, language=st.sampled_from(["id", "en"]))
def test_what_a_form_shows_reads_back_the_same(application, value, language):
    with application.app_context(), force_locale(language):
        assert read_number(format_number(value), language) == value


@pytest.mark.parametrize("language", ["id", "en"])
@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1.250.000", "1250000"),
        ("1,250,000.00", "1250000"),
        ("Rp 1.250.000,-", "1250000"),
        ("13,75", "13.75"),
        ("13.75", "13.75"),
        ("0.125", "0.125"),
        ("1234,567", "1234.567"),
        ("11%", "11"),
    ],
)
def test_a_clear_spelling_means_the_same_in_both_languages(text, value, language):
    assert read_number(text, language) == Decimal(value)


def test_the_readers_language_settles_an_ambiguous_spelling():
    assert (read_number("1.250", "id"), read_number("1,250", "id")) == (1250, Decimal("1.25"))
    assert (read_number("1.250", "en"), read_number("1,250", "en")) == (Decimal("1.25"), 1250)


@pytest.mark.parametrize("text", ["", "abc", "1.25.000", "1,2,3", "NaN", "1e5", "١٢٣", "1.000,000.5", "--1"])
def test_what_is_no_number_is_not_guessed_at(text):
    assert read_number(text, "id") is None


@pytest.mark.parametrize(
    ("language", "value", "currency", "text"),
    [
        ("id", "1234568.00", "IDR", "Rp1.234.568"),
        ("en", "1234568.00", "IDR", "Rp1,234,568"),
        ("id", "13.5", "IDR", "Rp13,50"),
        ("en", "1234567.5", "PHP", "₱1,234,567.50"),
    ],
)
def test_money_is_written_in_the_readers_language(application, language, value, currency, text):
    with application.app_context(), force_locale(language):
        assert format_money(Decimal(value), currency) == text


@given(day=st.dates(date(1970, 1, 1), date(2199, 12, 31)), language=st.sampled_from(["id", "en"]))
def test_a_day_as_pages_show_it_reads_back_without_doubt(application, day, language):
    with application.app_context(), force_locale(language):
        assert set(day_readings(format_date(day)).values()) == {day}


@given(st.text("'=+-@\"01a ", max_size=6))
def test_text_for_a_spreadsheet_is_no_formula_and_reads_back(text):
    written = as_spreadsheet_text(text)
    assert (written[:1] in ("=", "+", "-", "@"), from_spreadsheet_text(written)) == (False, text)


def test_forms_take_the_same_spellings(firm):
    pages = firm.pages("requester")
    form = {
        "title": "T",
        "lines.0.description": "x",
        "lines.0.quantity": "2,5",
        "lines.0.unit_price": "Rp 1.250.000,-",
    }
    form["branch"] = firm.owner.all("branches")[0]["id"]
    for language, typed in (("id", "1/2/2027"), ("en", "1 Februari 2027")):
        pages.post("/purchase-requests/add", form, needed_by=typed, typed_in=language)
    assert [(one["needed_by"], one["total"]) for one in firm.requester.all("purchase-requests")] == [
        ("2027-02-01", "3125000")
    ] * 2
    assert (
        "2 Jan 2027" in pages.post("/purchase-requests/add", form, needed_by="1/2/2027", typed_in="en").text
    )
