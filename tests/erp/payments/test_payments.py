import pytest

from tests.support.firms import APPROVE, at_once

CASH, PAYABLE = "1101", "2101"


@pytest.fixture
def bank(trade):
    return trade.owner.add("bank-accounts", name="BCA Giro", bank_name="BCA", account_number="555-000-1234")


def change_bank(trade, number="99887766", expect=200):
    body = {"supplier": trade.supplier, "bank_name": "BRI", "bank_account": number, "notes": "Ditelepon"}
    return trade.through("buyer", "supplier-bank-changes", "submit", expect, **body)


def test_one_payment_settles_several_bills_in_whole_or_in_part_once_approved(trade, bank):
    first, second = trade.expense(1000), trade.expense(500)
    payment = trade.settle(first, (second, 200), bank_account=bank["id"], payment_method="e_wallet")
    assert (payment["status"], payment["total"], trade.books()[PAYABLE]) == ("pending", "1200", -1500)
    assert "first payment to this bank account" in str(trade.briefing("finance", payment["id"])["warnings"])
    trade.accountant.post(f"tasks/{trade.task('finance', payment['id'])['id']}/decision", APPROVE, 403)
    trade.decide("finance", payment["id"])
    assert trade.books() == {"6901": 1500, bank["account"]["code"]: -1200, PAYABLE: -300}
    listed = {
        one["balance"]: (one["payment_status"], one["payment_method"])
        for one in trade.owner.all("transactions")
    }
    assert listed == {"0": ("paid", "e_wallet"), "300": ("pending", "e_wallet")}
    with trade.later(days=31):
        overdue = "(col:payment_status,opr:eq,value:overdue)"
        assert [one["balance"] for one in trade.owner.all("transactions", overdue)] == ["300"]
        assert [one["id"] for one in trade.owner.all("supplier-bills", overdue)] == [second["id"]]


def test_a_bill_cannot_be_paid_twice_even_at_once(trade):
    body = {"bank_account": trade.cash_box(), "lines": [{"item": trade.expense(1000)["id"]}]}
    drafts = [trade.accountant.add("payments", **body)["id"] for _one in range(2)]
    answers = at_once(
        *(lambda key=key: trade.accountant.post(f"payments/{key}/submit", None, None) for key in drafts)
    )
    assert sorted(one.status_code for one in answers) == [200, 422]


def test_what_a_payment_refuses(trade, bank):
    bill, other = (
        trade.expense(1000),
        trade.expense(1, supplier=trade.owner.add("suppliers", name="Lain")["id"]),
    )
    for items in (
        [(bill, 1001)],
        [(bill, -1)],
        [(bill, "0.5")],
        [bill, bill],
        [bill, other],
        [trade.invoice()],
    ):
        trade.settle(*items, expect=422)
    trade.settle(bill, expect=422, payment_method="bank_transfer")
    trade.settle(bill, expect=422, document_date="2020-01-01")
    payment = trade.settle(bill)
    trade.credit(bill, 1, 100, goods_returned=False)
    assert "Rp900" in trade.decide("finance", payment["id"], expect=409)["message"]


def test_a_credit_after_payment_is_set_off_or_refunded(trade):
    paid, later = trade.expense(1000), trade.expense(250)
    trade.pay(paid)
    trade.credit(paid, 1, 400, goods_returned=False)
    refund = trade.pay(paid, later)
    assert (refund["is_refund"], refund["total"]) == (True, "150")
    assert trade.books() == {"6901": 850, CASH: -850}


def test_a_suppliers_bank_account_changes_only_through_its_flow(trade, bank, superuser):
    path, bill = f"suppliers/{trade.supplier}", trade.expense(1000)
    trade.buyer.put(path, {"bank_account": "99887766"}, 409)
    payment = trade.settle((bill, 1), bank_account=bank["id"])
    change = change_bank(trade)
    change_bank(trade, "11223344", 409)
    assert change["number"] in trade.settle((bill, 1), expect=409, bank_account=bank["id"])["message"]
    assert trade.owner.get(path)["result"]["bank_account"] == "1234509876"
    assert "99887766" in trade.pages("finance").text(f"/inbox/{trade.task('finance', change['id'])['id']}")
    assert "99887766" not in trade.pages("manager").text(f"/supplier-bank-changes/show/{change['id']}")
    trade.decide("finance", change["id"])
    assert trade.owner.get(path)["result"]["bank_account"] == "99887766"
    assert "has changed" in trade.decide("finance", payment["id"], expect=409)["message"]
    for table in ("flow_instances", "audit_entries", "supplier_bank_changes", "payments"):
        assert not superuser.execute(
            f"SELECT 1 FROM {table} t WHERE tenant_id = %s AND t::text ~ '99887766|1234509876'", [trade.id]
        ).fetchall()


@pytest.mark.parametrize(
    "roles",
    [("BUYER", "ACCOUNTANT"), ("BUYER", "WAREHOUSE"), ("WAREHOUSE", "ACCOUNTANT"), ("SALES", "ACCOUNTANT")],
)
def test_the_new_duties_start_apart(firm, roles):
    firm.hire("one")
    firm.set_roles("one", *roles, expect=409)


def test_the_flow_of_payments_can_be_replaced(trade):
    trade.analyst.add("flows", kind="payments", routing="tiered", finance_above=500, director_above=900)
    trade.analyst.post("flows/", {"kind": "supplier_bank_changes", "routing": "tiered"}, 422)
    payment = trade.settle(trade.expense(1000))
    for account in ("manager", "finance", "director"):
        assert trade.read("payments", payment)["status"] == "pending"
        trade.decide(account, payment["id"])
    assert trade.books()[CASH] == -1000


def test_the_approver_is_told_of_returned_goods_a_voided_payment_and_a_twin_supplier(trade):
    order = trade.order()
    trade.receive(order)
    bill = trade.bill(order)
    trade.void("payments", trade.pay(bill))
    trade.send_back(order)
    trade.owner.add("suppliers", name="Kembar", tax_id="01.234.567.4-012.000")
    told = " ".join(trade.briefing("finance", trade.settle(bill)["id"])["warnings"])
    assert all(one in told for one in ("0 was received and kept", "which was voided", "Kembar"))


def test_a_receipt_that_is_mostly_withheld_needs_approval(trade):
    lines = [[{"item": trade.invoice(1000)["id"], "withheld": amount}] for amount in (20, 1000)]
    assert [trade.collect(lines=one)["status"] for one in lines] == ["approved", "pending"]
