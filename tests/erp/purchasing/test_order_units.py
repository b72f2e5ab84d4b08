"""Ordering in another unit than was requested."""

import pytest
from sqlalchemy import text

from app.foundation.core.db import session
from tests.erp.purchasing.steps import change, on_order, ordered, ordering, remaining, requested, stopping


@pytest.fixture(autouse=True)
def dozens(trade):
    trade.owner.put(f"products/{trade.product}", {"other_units": "lusin = 12", "min_stock": 100})


def to_order(trade):
    return trade.pages("buyer").text("/purchase-orders/to-order")


def test_pieces_are_requested_and_dozens_ordered(trade):
    budget, request = stopping(trade, "1301", 30_000), requested(trade, 30, 1000)
    assert "Only 2.5 lusin more" in ordered(trade, request, 3, 12_000, 422, unit="lusin")["message"]
    order = ordered(trade, request, 2, 12_000, unit="Lusin")
    assert trade.read("purchase-requests", request)["lines"][0]["ordered_quantity"] == "24"
    use = trade.read("budgets", budget)
    assert (use["requested"], use["ordered"]) == ("6000", "24000")
    assert "6 of 30" in to_order(trade)
    trade.receive(order, 1)
    on_order(trade, order, "close")
    assert "18 of 30" in to_order(trade)
    assert (trade.held(), remaining(trade, budget), trade.books()["1301"]) == ([(12, 12_000)], 0, 12_000)


def test_dozens_are_requested_and_pieces_ordered_with_nothing_left_over(trade):
    request = requested(trade, 2, 12_000, unit="lusin")
    ordered(trade, request, 8, 1000, unit="pcs")
    assert "16 of 24 pcs" in to_order(trade)
    assert trade.report("low-stock/list")[0]["coming"] == "24"
    assert "8 pcs ordered" in trade.pages("requester").text(f"/purchase-requests/show/{request['id']}")
    assert "Only 16 pcs more" in ordered(trade, request, 2, 12_000, 422)["message"]
    for _one in range(2):
        ordered(trade, request, 8, 1000, unit="pcs")
    assert "Nothing to order" in to_order(trade)
    trade.set(order_tolerance=25)
    ordered(trade, request, "6.001", 1000, 422, unit="pcs")
    ordered(trade, request, 6, 1000, unit="pcs")
    assert trade.books() == {}


def test_prices_are_compared_in_one_unit(trade):
    request = requested(trade, 48, 1000)
    ordered(trade, request, 12, 1000)

    def told(price):
        order = ordered(trade, request, 1, price, approve=False, unit="lusin")
        return [one for one in trade.briefing("manager", order["id"])["warnings"] if "costs" in one]

    assert told(12_000) == []
    above_request, above_last = told(18_000)
    assert "the Rp12,000 approved" in above_request and "50% more than the Rp12,000" in above_last


def test_an_amendment_keeps_its_unit_and_holds_its_pieces(trade):
    request = requested(trade, 36, 1000)
    order = ordered(trade, request, 2, 12_000, unit="lusin")
    on_order(trade, order, "amend")
    assert "lines.0.unit" in change(trade, order, request, 24, 1000, 422, unit="pcs")["errors"]
    change(trade, order, request, 4, 12_000, 422)
    assert change(trade, order, request, 1, 12_000)["result"]["lines"][0]["unit"] == "lusin"
    ordered(trade, request, 13, 1000, 422)
    on_order(trade, order, "submit")
    trade.decide("manager", order["id"])
    ordered(trade, request, 24, 1000)


def test_a_unit_that_cannot_be_converted_is_refused(trade):
    assert "pcs and lusin" in ordered(trade, requested(trade, 24, 10), 1, 10, 422, unit="kodi")["message"]
    loose = requested(trade, 24, 10, stocked=False, unit="rim")
    assert "“rim”" in ordered(trade, loose, 2, 10, 422, unit="box")["message"]
    assert ordered(trade, loose, 2, 10, unit="RIM")["lines"][0]["unit"] == "rim"


def test_a_request_from_before_units_learns_its_factor(trade):
    request = requested(trade, 2, 12_000, unit="lusin")
    ordered(trade, request, 1, 12_000)
    with trade.inside():
        for table in ("purchase_request_lines", "purchase_order_lines"):
            session.execute(text(f"UPDATE {table} SET unit_factor = NULL"))
    ordered(trade, request, 13, 1000, 422, unit="pcs")
    ordered(trade, request, 12, 1000, unit="pcs")
    assert "Nothing to order" in to_order(trade)


def test_a_bill_or_a_credit_in_another_unit_is_refused(trade):
    order = ordered(trade, requested(trade, 24, 1000), 2, 12_000, unit="lusin")
    trade.receive(order)
    line = {"source_line": order["lines"][0]["id"], "description": "B", "quantity": 2, "unit_price": 12_000}
    assert "“lusin”" in trade.bill(order, lines=[line | {"unit": "pcs"}], expect=422)["message"]
    bill = trade.bill(order, lines=[line | {"unit": "LUSIN"}])
    credited = {"source_line": bill["lines"][0]["id"], "quantity": 1, "unit_price": 12_000, "unit": "pcs"}
    assert "lines.0.unit" in trade.credit(bill, lines=[credited], expect=422)["errors"]


def test_one_order_can_take_a_line_in_two_units(trade):
    request = requested(trade, 27, 1000)
    for pieces, status in ((4, 422), (3, 201)):
        lines = ordering(request, 2, 12_000, unit="lusin") + ordering(request, pieces, 1000)
        trade.buyer.post(
            "purchase-orders/", {"title": "U", "supplier": trade.supplier, "lines": lines}, status
        )
