from tests.erp.purchasing.steps import ask, on_order, ordered, remaining, requested, stopping


def test_voiding_a_return_after_closing_cannot_order_too_much(trade):
    request = requested(trade, 500, 10)
    order = ordered(trade, request, 500, 10)
    trade.receive(order)
    returned = trade.send_back(order, 200)
    on_order(trade, order, "close")
    other = ordered(trade, request, 200, 10)
    assert other["number"] in trade.void("purchase-returns", returned, 409)["message"]
    on_order(trade, other, "close")
    trade.void("purchase-returns", returned)
    ordered(trade, request, 1, 10, 422)


def test_voiding_a_receipt_after_closing_gives_it_back_at_the_requested_price(trade):
    budget, request = stopping(trade, "1301", 100), requested(trade, 10, 10)
    order = ordered(trade, request, 10, 5)
    receipt = trade.receive(order, 6)
    on_order(trade, order, "close")
    other = ask(trade, 30, stocked=True)
    trade.void("goods-receipts", receipt, 409)
    trade.requester.post(f"purchase-requests/{other['id']}/cancel")
    trade.void("goods-receipts", receipt)
    assert remaining(trade, budget) == 0
    ordered(trade, request, 10, 10)


def test_the_receiving_tolerance_does_not_pass_a_budget(trade):
    trade.set(receipt_tolerance=50)
    stopping(trade, "1301", 11_000)
    order = trade.order(10, 1000)
    trade.receive(order, 12, 409)
    trade.receive(order, 11)


def test_verify_sees_a_service_invoiced_after_its_order_was_closed(trade, broken):
    order = trade.sales_order(trade.customer(), stocked=False)
    invoice = trade.through("accountant", "sales-invoices", "submit", order=order["id"])
    assert invoice["number"] in broken("UPDATE sales_orders SET closed_at = created_at")
