from datetime import UTC, datetime
from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from app.erp.purchasing.requests import PURCHASE_REQUESTS
from app.erp.tax.totals import add_up
from app.foundation.core import clock
from app.foundation.crud import records

SHARES = {"PPN": Fraction(11, 100), "LUX": Fraction(12, 100)}
lines = st.lists(st.tuples(st.decimals(0, 10**12, places=2), st.sampled_from([None, *SHARES])), max_size=12)


def taxed(*prices):
    return [{"description": "x", "quantity": 1, "unit_price": price, "tax_code": "PPN"} for price in prices]


def test_worked_examples_of_ppn(firm):
    examples = {
        (1_000_000,): 110_000,
        (12_345,): 1358,
        (150,): 17,
        (10_041,): 1105,
        (1050,) * 3: 347,
        (13_750,): 1513,
    }
    for prices, tax in examples.items():
        request = firm.draft(lines=taxed(*prices))
        assert (request["tax_total"], request["total"]) == (str(tax), str(sum(prices) + tax))


@pytest.mark.parametrize(("day", "tax"), [("2022-03-31", 100), ("2022-04-01", 110), ("2025-01-01", 110)])
def test_the_rate_is_that_of_the_documents_date(firm, day, tax):
    with firm.acting("requester") as actor, clock.set_to(datetime.fromisoformat(day).replace(tzinfo=UTC)):
        assert records.create(PURCHASE_REQUESTS, actor, {"title": "x", "lines": taxed(1000)}).tax_total == tax


def test_a_code_with_no_rate_yet_is_refused(firm):
    firm.accountant.add("tax-rates", code="BARU", name="Baru", valid_from="2199-01-01", rate="5")
    body = {"title": "x", "lines": [{**taxed(1000)[0], "tax_code": "BARU"}]}
    assert "BARU has no rate on" in firm.requester.post("purchase-requests/", body, 422)["message"]


@given(lines, st.sampled_from(["IDR", "PHP"]))
def test_totals_ignore_order_and_stay_within_one_rounding_per_code(rows, currency):
    totals = add_up(rows, SHARES, currency)
    exact = sum(Fraction(amount) * SHARES.get(code, 0) for amount, code in rows)
    half_unit = Fraction(1, 2 if currency == "IDR" else 200)
    assert totals == add_up(rows[::-1], SHARES, currency)
    assert abs(Fraction(totals.tax_total) - exact) <= half_unit * len({code for _, code in rows if code})
    assert abs(Fraction(totals.subtotal - sum(amount for amount, _ in rows))) <= half_unit


@given(st.decimals(0, 10**12, places=2), st.decimals(0, 10**12, places=2))
def test_splitting_a_line_never_changes_the_tax(first, second):
    assert add_up([(first, "PPN"), (second, "PPN")], SHARES, "IDR") == add_up(
        [(first + second, "PPN")], SHARES, "IDR"
    )


def test_pesos_keep_their_centavos():
    assert add_up([(Decimal("10.05"), "LUX")], SHARES, "PHP").total == Decimal("11.26")


def test_the_last_rate_of_a_code_in_use_stays(firm):
    rate = firm.owner.add("tax-rates", code="LAIN", name="Lain", valid_from="2020-01-01", rate="5")["id"]
    product = firm.owner.add("products", sku="A", name="A", tax_code="LAIN")["id"]
    firm.owner.delete(f"tax-rates/{rate}", 409)
    firm.owner.put(f"products/{product}", {"tax_code": None})
    firm.owner.delete(f"tax-rates/{rate}")
