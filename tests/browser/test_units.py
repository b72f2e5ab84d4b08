from playwright.sync_api import expect

from tests.support.browsing import fill, pick, press, sees


def test_a_product_gets_a_second_unit_and_is_requested_in_it(trade, screen):
    say = screen
    owner = screen.open(trade.firm, "owner", f"/products/edit/{trade.product}")
    owner.locator("[name=other_units]").fill("lusin = 12; karton = 12 lusin")
    screen.check(owner, "product-units")
    press(owner, say("Save"))
    sees(owner, "1 lusin = 12 pcs; 1 karton = 144 pcs")

    page = screen.open(trade.firm, "requester", "/purchase-requests/add")
    fill(page, {say("Title"): "Gelas"})
    pick(page, say("Product"), "bar", "Barang")
    expect(page.locator("datalist option")).to_have_count(3)
    price = page.get_by_label(say("Unit price"), exact=True)
    fill(page, {say("Unit"): "Lusin"})
    expect(price).to_have_value(screen.money(1200)[2:])
    price.fill("999")
    fill(page, {say("Unit"): "karton"})
    expect(price).to_have_value("999")

    fill(page, {say("Unit"): "kodi"})
    press(page, say("Submit for approval"))
    sees(page, "pcs, lusin")
    screen.check(page, "unknown-unit")
    fill(page, {say("Unit"): "lusin", say("Quantity"): "2"})
    press(page, say("Submit for approval"))
    sees(page, "2 lusin (24 pcs)")
    screen.check(page, "request-in-dozens")
