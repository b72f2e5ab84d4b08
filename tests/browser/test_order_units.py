from playwright.sync_api import expect

from tests.erp.purchasing.steps import requested, stopping
from tests.support.browsing import fill, press, sees


def test_a_buyer_orders_dozens_of_what_was_requested_in_pieces(trade, screen):
    say = screen
    trade.owner.put(f"products/{trade.product}", {"other_units": "lusin = 12"})
    stopping(trade, "1301", 50_000, name="Stok")
    line = requested(trade, 24, 1000, supplier=trade.supplier)["lines"][0]
    page = screen.open(trade.firm, "buyer", f"/purchase-orders/add?line={line['id']}")
    expect(page.locator("datalist option")).to_have_count(2)
    fill(page, {say("Unit"): "lusin"})
    expect(page.get_by_label(say("Unit price"), exact=True)).to_have_value(screen.money(12_000)[2:])
    press(page, say("Submit for approval"))
    sees(page, "2 lusin")
    screen.check(page, "order-too-many-dozens")
    fill(page, {say("Quantity"): "2"})
    press(page, say("Submit for approval"))
    sees(page, "2 lusin (24 pcs)")
    screen.check(page, "order-in-dozens")

    order = trade.buyer.all("purchase-orders")[0]
    trade.decide("manager", order["id"])
    bill = screen.open(trade.firm, "accountant", f"/supplier-bills/add?order={order['id']}")
    expect(bill.get_by_label(say("Unit"), exact=True)).to_have_value("lusin")
    screen.check(bill, "bill-in-dozens")
