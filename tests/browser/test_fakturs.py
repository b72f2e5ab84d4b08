from playwright.sync_api import expect

from tests.support.browsing import fill, follow, pick, press, sees


def test_a_sale_to_a_government_body_from_the_customer_to_its_faktur(trade, screen):
    say, money = screen, screen.money
    trade.owner.put(f"companies/{trade.owner.all('companies')[0]['id']}", {"tax_id": "1000000000000001"})
    trade.owner.add(
        "products", name="Nasi kotak", sku="N", is_stocked=False, kind="goods", selling_price=5_000_000
    )
    customer = trade.customer(name="Dinas Pendidikan", tax_id="1000000000000002")
    weighed = trade.invoice(quantity="1.125", tax="PPN")

    owner = screen.open(trade.firm, "owner", f"/customers/edit/{customer}")
    expect(owner.get_by_label(say("Not a collector"))).to_be_checked()
    owner.get_by_label(say("Government body (02)")).check()
    screen.check(owner, "collector")
    press(owner, say("Save"))

    page = screen.open(trade.firm, "accountant", "/sales-invoices/")
    follow(page, say("New invoice"))
    follow(page, say("Without an order"))
    pick(page, say("Product"), "nasi", "Nasi kotak")
    expect(page.get_by_label(say("Goods or service"))).to_have_value("goods")
    expect(page.locator("[data-total=total]")).to_have_text(money(5_550_000))
    pick(page, say("Customer"), "dinas", "Dinas Pendidikan")
    expect(page.locator("[data-total=total]")).to_have_text(money(5_000_000))
    sees(page, money(550_000))
    screen.check(page, "collector-form")
    press(page, say("Post"))
    sees(page, say("Collected by the buyer (02)"))
    screen.check(page, "collector-invoice")
    invoice = page.url

    page.goto("/tax-reports/")
    expect(page.locator(".notice").filter(has_text=weighed["number"])).to_be_visible()
    screen.check(page, "ppn-summary")
    follow(page, say("Coretax file"))
    sees(page, say("Left out"))
    screen.check(page, "coretax-file")

    page.goto(invoice)
    follow(page, say("Record faktur number"))
    fill(page, {say("Faktur number"): "02002600000000001"})
    screen.check(page, "record-faktur")
    press(page, say("Record faktur number"))
    sees(page, "02002600000000001")
