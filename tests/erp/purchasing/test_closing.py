import pytest

from tests.erp.purchasing.steps import close_request, on_order, ordered, ordering, requested, stopping
from tests.support.firms import at_once


def coming(trade):
    return [row["coming"] for row in trade.report("low-stock/list")]


def test_closing_an_order_gives_what_was_not_kept_back_to_its_request(trade, broken):
    trade.owner.put(f"products/{trade.product}", {"min_stock": 1000})
    budget, request = stopping(trade, "1301", 5000), requested(trade, 500, 10)
    order = ordered(trade, request, 500, 10)
    trade.receive(order)
    trade.send_back(order, 200)
    ordered(trade, request, 200, 10, 422)
    on_order(trade, order, "close")
    use = trade.read("budgets", budget)
    assert (use["requested"], use["ordered"], coming(trade)) == ("2000", "3000", ["200"])
    assert "200 of 500" in trade.pages("buyer").text("/purchase-orders/to-order")
    ordered(trade, request, 201, 10, 422)
    other = ordered(trade, request, 200, 10)
    assert coming(trade) == ["200"]
    trade.owner.put(f"budgets/{budget['id']}", {"when_exceeded": "warn"})
    assert other["number"] in broken("UPDATE purchase_order_lines SET quantity = 201 WHERE quantity = 200")


def test_goods_returned_after_closing_go_back_to_the_request_once_they_are_credited(trade):
    request = requested(trade, 10, 10)
    order = ordered(trade, request, 10, 10)
    trade.receive(order, 6)
    bill = trade.bill(order)
    on_order(trade, order, "close")
    trade.send_back(order, 2)
    ordered(trade, request, 5, 10, 422)
    credit = trade.credit(bill, 2)
    other = ordered(trade, request, 6, 10)
    assert other["number"] in trade.void("supplier-credits", credit, 409)["message"]


def test_a_tolerance_that_is_lowered_later_breaks_no_rule(trade):
    setting = trade.owner.add("settings", key="order_tolerance", value="10")
    ordered(trade, requested(trade, 10, 10), 11, 10)
    trade.owner.put(f"settings/{setting['id']}", {"value": "0"})
    assert trade.books() == {}


def test_an_order_is_not_closed_under_a_pending_bill_nor_billed_past_what_arrived(trade, broken):
    order = trade.order(10)
    trade.receive(order, 4)
    bill = trade.bill(order, 10)
    assert bill["number"] in on_order(trade, order, "close", 409)["message"]
    trade.accountant.post(f"supplier-bills/{bill['id']}/withdraw")
    on_order(trade, order, "close")
    assert "only 4" in trade.accountant.post(f"supplier-bills/{bill['id']}/submit", None, 422)["message"]
    posted = trade.bill(order)
    assert posted["number"] in broken("UPDATE purchase_order_lines SET billed_quantity = 5")


def test_a_pending_bill_on_a_closed_order_is_checked_again_on_approval(trade):
    order = trade.order(10, 1000)
    trade.receive(order, 4)
    on_order(trade, order, "close")
    bill = trade.bill(order, 4, 2000)
    trade.send_back(order)
    assert "is closed" in trade.decide("finance", bill["id"], expect=409)["message"]


def test_a_credit_for_what_never_came_stays_once_the_order_is_closed(trade):
    order = trade.order(10)
    bill = trade.bill(order)
    on_order(trade, order, "amend")
    assert "being amended" in trade.decide("finance", bill["id"], expect=409)["message"]
    on_order(trade, order, "cancel")
    trade.decide("finance", bill["id"])
    credit = trade.credit(bill)
    on_order(trade, order, "close")
    assert "than arrived" in trade.void("supplier-credits", credit, 409)["message"]


def test_closing_and_submitting_a_bill_at_once_lets_one_through(trade):
    order = trade.order()
    bill = trade.accountant.add("supplier-bills", order=order["id"], invoice_number="1")
    answers = at_once(
        lambda: on_order(trade, order, "close", None),
        lambda: trade.accountant.post(f"supplier-bills/{bill['id']}/submit", None, None),
    )
    assert [one.status_code for one in answers] in ([200, 422], [409, 200])


@pytest.mark.parametrize("submitted", [False, True])
def test_a_request_is_not_closed_under_an_undecided_order(trade, submitted):
    request = requested(trade, 10, 10)
    order = trade.buyer.add(
        "purchase-orders", title="U", supplier=trade.supplier, lines=ordering(request, 4, 10)
    )
    if submitted:
        on_order(trade, order, "submit")
    assert order["number"] in close_request(trade, request, 409)["message"]
    on_order(trade, order, "cancel")
    close_request(trade, request)


def test_a_sales_order_is_not_closed_under_a_pending_invoice_nor_invoiced_after(trade):
    customer = trade.customer()
    order = trade.sales_order(customer, stocked=False)
    lines = [{"source_line": order["lines"][0]["id"], "description": "Jasa", "unit_price": 1}]
    invoice = trade.through("accountant", "sales-invoices", "submit", order=order["id"], lines=lines)
    assert invoice["number"] in trade.sales.post(f"sales-orders/{order['id']}/close", None, 409)["message"]
    trade.accountant.post(f"sales-invoices/{invoice['id']}/withdraw")
    trade.sales.post(f"sales-orders/{order['id']}/close")
    trade.accountant.post(f"sales-invoices/{invoice['id']}/submit", None, 422)
