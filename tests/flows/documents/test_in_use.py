"""Master data stays for as long as an open document names it."""

import pytest

from tests.support.firms import at_once


def refusal(trade, path, key):
    return trade.owner.delete(f"{path}/{key}", 409)["message"]


def test_a_supplier_and_a_product_stay_until_the_purchase_is_over(trade):
    order = trade.order()
    assert order["number"] in refusal(trade, "products", trade.product)
    assert order["number"] in refusal(trade, "suppliers", trade.supplier)
    trade.receive(order)
    assert order["number"] in refusal(trade, "suppliers", trade.supplier)
    bill = trade.bill(order)
    assert bill["number"] in refusal(trade, "suppliers", trade.supplier)
    trade.pay(bill)
    trade.owner.delete(f"suppliers/{trade.supplier}")


def test_a_request_holds_its_product_as_a_draft_and_until_it_is_ordered_or_closed(trade):
    lines = [{"product": trade.product, "description": "x", "quantity": 1, "unit_price": 5}]
    draft = trade.draft(lines=lines)
    assert draft["number"] in refusal(trade, "products", trade.product)
    trade.requester.post(f"purchase-requests/{draft['id']}/cancel")
    request = trade.approved(lines=lines)
    assert request["number"] in refusal(trade, "products", trade.product)
    trade.requester.post(f"purchase-requests/{request['id']}/close")
    trade.owner.delete(f"products/{trade.product}")


def test_a_sales_order_holds_its_customer_product_and_branch(trade):
    customer = trade.customer()
    order = trade.sales_order(customer)
    for path, key in (
        ("customers", customer),
        ("products", trade.product),
        ("branches", order["branch"]["id"]),
    ):
        assert order["number"] in refusal(trade, path, key)
    trade.sales.post(f"sales-orders/{order['id']}/close")
    trade.owner.delete(f"customers/{customer}")


def test_an_order_holds_its_requests_budget(trade):
    budget = trade.accountant.add(
        "budgets", name="Kantor", account="6103", starts_on="2020-01-01", ends_on="2099-01-01", amount=99_999
    )
    order = trade.order(stocked=False, budget=budget["id"])
    assert order["number"] in trade.accountant.delete(f"budgets/{budget['id']}", 409)["message"]


@pytest.mark.parametrize(("valid_from", "status"), [("2020-01-01", 409), ("2099-01-01", 200)])
def test_a_rate_stays_if_an_open_document_can_use_it(trade, valid_from, status):
    rates = [
        trade.owner.add("tax-rates", name="Uji", code="UJI", valid_from=day, rate=5)
        for day in ("2019-01-01", valid_from)
    ]
    trade.order(tax="UJI")
    trade.owner.delete(f"tax-rates/{rates[1]['id']}", status)


def test_a_deletion_that_races_a_new_document_never_leaves_it_running_on_a_deleted_product(trade):
    trade.staff("requester")
    for number in range(6):
        product = trade.owner.add("products", name="x", sku=f"R{number}")["id"]
        body = {
            "title": "x",
            "lines": [{"product": product, "description": "x", "quantity": 1, "unit_price": 5}],
        }
        made, deleted = at_once(
            lambda body=body: trade.requester.post("purchase-requests/", body, None),
            lambda product=product: trade.owner.delete(f"products/{product}", None),
        )
        assert (made.status_code, deleted.status_code) in ((201, 409), (422, 200), (201, 200))
        if made.status_code == 201:
            path = f"purchase-requests/{made.json['id']}/submit"
            trade.requester.post(path, expect=422 if deleted.status_code == 200 else 200)


def test_a_draft_that_names_a_deleted_product_is_not_submitted(trade, superuser):
    draft = trade.draft(
        lines=[{"product": trade.product, "description": "x", "quantity": 1, "unit_price": 5}]
    )
    superuser.execute("UPDATE products SET deleted_at = now() WHERE id = %s", [trade.product])
    assert "deleted" in trade.requester.post(f"purchase-requests/{draft['id']}/submit", expect=422)["message"]
