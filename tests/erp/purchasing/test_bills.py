from datetime import timedelta

import pytest

from app.foundation.core import clock
from tests.support.firms import at_once

STOCK, INPUT_VAT, PAYABLE, ACCRUED, VARIANCE, GENERAL = "1301", "1401", "2101", "2102", "5202", "6901"


def test_partial_receipts_and_a_matching_bill_need_no_approval(trade):
    order = trade.order(10, 1000, "PPN")
    trade.receive(order, 4)
    assert (trade.books(), trade.held()) == ({STOCK: 4000, ACCRUED: -4000}, [(4, 4000)])
    assert "Only 6 more can be received" in trade.receive(order, 7, 422)["message"]
    trade.receive(order)
    bill = trade.bill(order)
    assert (bill["status"], bill["total"], bill["payment_status"]) == ("approved", "11100", "pending")
    assert bill["due_date"] == str(clock.today("Asia/Jakarta") + timedelta(days=30))
    assert trade.books() == {STOCK: 10000, INPUT_VAT: 1100, PAYABLE: -11100}


def test_two_receipts_at_once_cannot_pass_the_order_and_its_tolerance(trade):
    trade.set(receipt_tolerance=10)
    order = trade.order(10)
    body = {"order": order["id"], "lines": [{"source_line": order["lines"][0]["id"], "quantity": 6}]}
    drafts = [trade.warehouse.add("goods-receipts", **body)["id"] for _one in range(2)]
    answers = at_once(
        *(lambda key=key: trade.warehouse.post(f"goods-receipts/{key}/post", None, None) for key in drafts)
    )
    assert sorted(one.status_code for one in answers) == [200, 422]
    trade.receive(order, 5)
    assert trade.held() == [(11, 11000)]


@pytest.mark.parametrize(
    ("quantity", "price", "told"),
    [(6, 1000, "6 would be billed, and 5"), (5, 1021, "at the order's price to Rp5,000")],
)
def test_a_mismatched_bill_is_posted_only_on_approval(trade, quantity, price, told):
    trade.set(bill_price_tolerance=2, bill_quantity_tolerance=10)
    order = trade.order(10, 1000)
    trade.receive(order, 5)
    bill = trade.bill(order, quantity, price)
    assert (bill["status"], trade.books()) == ("pending", {STOCK: 5000, ACCRUED: -5000})
    assert told in " ".join(trade.briefing("finance", bill["id"])["warnings"])
    trade.decide("finance", bill["id"])
    rest = {ACCRUED: 1000} if quantity == 6 else {VARIANCE: 105}
    assert trade.books() == {STOCK: 5000, PAYABLE: -quantity * price, **rest}
    trade.receive(order)
    assert trade.bill(order, 10 - quantity, 1020)["status"] == "approved"
    assert ACCRUED not in trade.books()


def test_the_same_goods_cannot_be_billed_twice_without_approval(trade):
    order = trade.order(10)
    trade.receive(order)
    assert [trade.bill(order, 10)["status"] for _one in range(2)] == ["approved", "pending"]


def test_a_repeated_invoice_number_is_refused_however_it_is_typed(trade):
    first = trade.expense(100, invoice_number="INV/2026/001")
    assert first["number"] in trade.expense(100, 422, invoice_number="inv 2026-001")["message"]
    trade.expense(
        100, invoice_number="INV/2026/001", supplier=trade.owner.add("suppliers", name="Lain")["id"]
    )
    trade.void("supplier-bills", first)
    body = {
        "supplier": trade.supplier,
        "invoice_number": "INV/2026/001",
        "lines": [{"description": "J", "unit_price": 1}],
    }
    answers = at_once(*[lambda: trade.accountant.post("supplier-bills/", body, None)] * 3)
    assert sorted(one.status_code for one in answers) == [201, 422, 422]


def test_a_return_before_and_after_billing(trade):
    order = trade.order(10, 1000, "PPN")
    trade.receive(order)
    trade.send_back(order, 11, 422)
    trade.send_back(order, 2)
    bill = trade.bill(order)
    assert bill["total"] == "8880"
    trade.send_back(order, 3)
    credit = trade.credit(bill, 3)
    assert trade.books() == {STOCK: 5000, INPUT_VAT: 550, PAYABLE: -5550}
    trade.credit(bill, 6, expect=422)
    assert credit["number"] in trade.void("supplier-bills", bill, 409)["message"]
    trade.credit(bill, 5, 100, goods_returned=False)
    assert trade.books() == {STOCK: 5000, INPUT_VAT: 495, PAYABLE: -4995, VARIANCE: -500}


def test_voiding_unwinds_in_the_opposite_order(trade):
    order = trade.order(3, "333.33", "PPN")
    receipt = trade.receive(order)
    bill = trade.bill(order)
    payment = trade.pay(bill)
    trade.void("goods-receipts", receipt, 409)
    trade.void("supplier-bills", bill, 409)
    for path, document in (("payments", payment), ("supplier-bills", bill), ("goods-receipts", receipt)):
        trade.void(path, document)
        trade.void(path, document, 409)
    assert (trade.books(), trade.held()) == ({}, [])
    assert [one["payment_status"] for one in trade.owner.all("transactions")] == ["cancelled"]
    trade.receive(order, 3)


def test_a_buyer_who_is_not_pkp_bears_the_ppn_and_such_a_supplier_charges_none(trade):
    trade.owner.put(f"companies/{trade.owner.all('companies')[0]['id']}", {"is_pkp": False})
    order = trade.order(10, 1000, "PPN")
    trade.receive(order)
    trade.bill(order)
    trade.expense(1000, line={"tax_code": "PPN"})
    assert trade.books() == {STOCK: 11100, GENERAL: 1110, PAYABLE: -12210}
    trade.owner.put(f"suppliers/{trade.supplier}", {"is_pkp": False})
    assert "not registered for VAT" in trade.expense(1000, 422, line={"tax_code": "PPN"})["message"]


def test_a_bill_carries_the_suppliers_rounding_within_the_tolerance(trade):
    lines = [{"description": "J", "unit_price": 1050, "tax_code": "PPN"}] * 3
    assert trade.expense(0, lines=lines, stated_tax=348)["total"] == "3498"
    assert "at most Rp10" in trade.expense(0, 422, lines=lines, stated_tax=358)["message"]
    assert trade.books()[INPUT_VAT] == 348


def test_an_amended_order_needs_approval_again_and_survives_its_rejection(trade):
    trade.set(order_tolerance=50)
    order = trade.order(10, 1000)
    path, line = (
        f"purchase-orders/{order['id']}",
        {"request_line": order["lines"][0]["request_line"]["id"], "unit_price": 1000},
    )
    trade.receive(order, 4)
    trade.buyer.put(path, {"title": "Lain"}, 409)
    trade.buyer.post(f"{path}/amend")
    trade.receive(order, 1, 409)
    for change in ({"quantity": 3}, {"quantity": 10, "unit_price": 900}):
        trade.buyer.put(path, {"lines": [line | change]}, 422)
    trade.buyer.put(path, {"lines": [line | {"quantity": 12}]})
    trade.buyer.post(f"{path}/submit")
    assert any(one["after"] == "12" for one in trade.briefing("manager", order["id"])["changes"])
    trade.decide("manager", order["id"], "reject")
    restored = trade.read("purchase-orders", order)
    assert (restored["status"], restored["total"], restored["lines"][0]["quantity"]) == (
        "approved",
        "10000",
        "10",
    )

    trade.buyer.post(f"{path}/amend")
    trade.buyer.put(path, {"lines": [line | {"quantity": 12}]})
    trade.buyer.post(f"{path}/submit")
    trade.decide("manager", order["id"])
    trade.receive(order, 7)
    trade.buyer.post(f"{path}/close")
    trade.receive(order, 1, 409)
    assert trade.held() == [(11, 11000)]


def test_a_credit_frees_a_quantity_only_at_its_price_and_stays_once_that_is_billed_again(trade):
    order = trade.order()
    trade.receive(order)
    bill = trade.bill(order)
    assert "untick" in trade.credit(bill, 10, "0", 422)["message"]
    trade.credit(bill, 10, 100, goods_returned=False)
    credit = trade.credit(bill)
    assert (credit["lines"][0]["unit_price"], trade.read("supplier-bills", bill)["payment_status"]) == (
        "900",
        "paid",
    )
    again = trade.bill(order)
    assert again["number"] in trade.void("supplier-credits", credit, 409)["message"]


def test_dates_accounts_and_invoice_numbers_that_make_no_sense(trade):
    order, early = trade.order(), {"document_date": "2020-01-05"}
    trade.receive(order, expect=422, **early)
    trade.receive(order, 4)
    assert trade.bill(order, 1, **early)["status"] == "pending"
    trade.decide("finance", trade.bill(order, 6)["id"])
    trade.buyer.post(f"purchase-orders/{order['id']}/close", expect=409)
    trade.expense(5, 422, line={"account": "1102"})
    for number in ("1/11/26", "11/1/26"):
        trade.expense(5, approve=False, invoice_number=number)
    twin = trade.owner.add("suppliers", name="Kembar", tax_id="01.234.567.4-012.000")["id"]
    trade.expense(5, 422, invoice_number="1-11-26", supplier=twin)


def test_an_order_waits_for_goods_then_for_its_bill_and_a_bill_being_paid_is_not_offered_again(trade):
    order, pages = trade.order(), trade.pages("accountant")
    seen = [order["progress"], trade.read("purchase-orders", order)["progress"]]
    for step in (trade.receive, trade.bill):
        made = step(order)
        seen.append(trade.read("purchase-orders", order)["progress"])
    assert seen == [None, "to_receive", "to_bill", "complete"]
    trade.settle((made, 1))
    assert "Pemasok" in pages.text("/payments/add")
    trade.settle(made)
    assert "Nothing is open" in pages.text("/payments/add")
