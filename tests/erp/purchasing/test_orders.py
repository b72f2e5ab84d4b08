import pytest

from tests.support.firms import at_once


@pytest.fixture
def order(firm):
    supplier = firm.buyer.add("suppliers", name="CV Pemasok")["id"]

    def make(*wanted, expect=201, **fields):
        lines = [
            {"request_line": line["id"], "quantity": quantity, "unit_price": line["unit_price"]}
            for line, quantity in wanted
        ]
        return firm.buyer.post(
            "purchase-orders/", {"title": "Pesanan", "supplier": supplier, "lines": lines, **fields}, expect
        )

    return make


@pytest.fixture
def line(firm):
    return firm.approved(1000, quantity=100)["lines"][0]


def test_lines_of_several_requests_merge_into_an_order_with_its_own_approval(firm, order, line):
    other = firm.approved(2000, quantity=5)["lines"][0]
    made = order((line, 40), (other, 5))["result"]
    assert (made["total"], made["number"][:6], made["lines"][0]["description"]) == (
        "50000",
        "PO-UJI",
        "Barang",
    )
    assert "60 of 100" in firm.pages("buyer").text("/purchase-orders/to-order")
    firm.buyer.post(f"purchase-orders/{made['id']}/submit")
    firm.buyer.put(f"purchase-orders/{made['id']}", {"title": "x"}, 409)
    firm.decide("manager", made["id"])
    assert firm.status(made["id"], "purchase-orders") == "approved"


def test_ordering_past_the_request_says_what_remains(order, line):
    order((line, 70))
    assert "Only 30 more can be ordered" in order((line, 80), expect=422)["message"]
    assert "lines.1.quantity" in order((line, 20), (line, 20), expect=422)["errors"]
    order((line, 30))


def test_a_tolerance_allows_that_much_more(firm, order, line):
    firm.owner.add("settings", key="order_tolerance", value="10")
    order((line, "110.001"), expect=422)
    order((line, 110))


def test_editing_an_order_does_not_count_it_against_itself(firm, order, line):
    made = order((line, 70))["result"]
    for quantity, status in (("100", 200), ("101", 422)):
        firm.buyer.put(
            f"purchase-orders/{made['id']}", {"lines": [{**made["lines"][0], "quantity": quantity}]}, status
        )


def test_concurrent_orders_never_exceed_the_request_or_deadlock(firm, order, line):
    other = firm.approved(1000, quantity=100)["lines"][0]
    crossed = [((line, 30), (other, 30)), ((other, 30), (line, 30))] * 4
    responses = at_once(*(lambda wanted=wanted: order(*wanted, expect=None) for wanted in crossed))
    assert sorted(response.status_code for response in responses) == [201] * 3 + [422] * 5


@pytest.mark.parametrize("ending", ["cancel", "reject"])
def test_a_cancelled_or_rejected_order_frees_its_quantity(firm, order, line, ending):
    key = order((line, 100))["id"]
    if ending == "cancel":
        firm.buyer.post(f"purchase-orders/{key}/cancel")
    else:
        firm.buyer.post(f"purchase-orders/{key}/submit")
        firm.decide("manager", key, "reject")
    order((line, 100))


def test_only_approved_lines_of_the_same_company_and_tenant_can_be_ordered(firm, other_firm, order, line):
    assert "is not approved" in order((firm.draft()["lines"][0], 1), expect=422)["message"]
    assert "no such record" in order((other_firm.approved()["lines"][0], 1), expect=422)["message"]
    company = firm.owner.add("companies", name="PT Dua", code="DUA")["id"]
    branch = firm.owner.add("branches", company=company, code="X", name="X")["id"]
    assert "another company" in order((line, 1), branch=branch, expect=422)["message"]


@pytest.mark.parametrize("account", ["buyer", "requester"])
def test_neither_the_buyer_nor_whoever_asked_can_approve_the_order(firm, order, line, account):
    key = order((line, 1))["id"]
    firm.buyer.post(f"purchase-orders/{key}/submit")
    firm.set_roles(account, "APPROVER")
    getattr(firm, account).post(
        f"tasks/{firm.task('manager', key)['id']}/decision", {"decision": "approve"}, 403
    )


def test_an_order_to_a_supplier_deactivated_since_cannot_be_submitted(firm, order, line):
    made = order((line, 1))["result"]
    firm.buyer.put(f"suppliers/{made['supplier']['id']}", {"is_active": False})
    assert "inactive" in firm.buyer.post(f"purchase-orders/{made['id']}/submit", expect=422)["message"]


def test_a_change_of_who_gets_paid_is_shown_and_the_order_keeps_its_suppliers_name(firm, order, line):
    made = order((line, 1))["result"]
    supplier = f"suppliers/{made['supplier']['id']}"
    firm.buyer.post(f"purchase-orders/{made['id']}/submit")
    firm.buyer.put(supplier, {"contact_person": "Ani"})
    assert not any("has changed" in text for text in firm.briefing("manager", made["id"])["warnings"])
    firm.buyer.put(supplier, {"name": "Someone Else"})
    assert "CV Pemasok has changed" in firm.briefing("manager", made["id"])["warnings"][0]
    assert "Send it back" in firm.decide("manager", made["id"], expect=409)["message"]
    firm.decide("manager", made["id"], "revise")
    firm.buyer.post(f"purchase-orders/{made['id']}/submit")
    firm.decide("manager", made["id"])
    firm.buyer.put(supplier, {"name": "A Third Name"})
    page = firm.pages("buyer").text(f"/purchase-orders/show/{made['id']}")
    assert "Someone Else has changed" in page
    assert "A Third Name" not in page
