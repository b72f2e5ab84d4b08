"""PPN from an order to its invoice, and the report's notes in the API."""


def test_a_collectors_order_counts_without_ppn_and_hands_on_its_kind(seller):
    customer = seller.collector(credit_limit=2000)
    order = seller.sales_order(customer, 10, 200, "PPN", stocked=False, kind="goods")
    assert (order["status"], order["total"], order["vat_collector"]) == ("approved", "2000", "government")
    invoice = seller.through("accountant", "sales-invoices", "submit", order=order["id"])
    assert (invoice["status"], seller.exported("TrxCode", "Opt", "VAT")) == ("approved", [("02", "A", "220")])


def test_an_order_line_counts_against_the_limit_with_its_own_tax(seller):
    customer = seller.customer(credit_limit=2110)
    lines = seller.lines("PPN", "BEBAS", price=1000)
    order = seller.through("sales", "sales-orders", "submit", customer=customer, lines=lines)
    taxed = [{**lines[0], "source_line": order["lines"][0]["id"]}]
    assert seller.invoice(order=order["id"], customer=customer, lines=taxed)["status"] == "approved"


def test_the_api_has_the_notes_of_the_page(seller):
    invoice = seller.invoice(quantity="1.125", tax="PPN")
    (note,) = seller.accountant.get("tax-reports/ppn")["notes"]
    assert note.startswith(f"{invoice['number']} is left out")
