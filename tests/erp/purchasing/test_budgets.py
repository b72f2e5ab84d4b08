import pytest

from tests.support.firms import at_once
from tests.support.flows import bpmn

MILLION = 1_000_000


@pytest.fixture
def budget(trade):
    return trade.owner.add(
        "budgets", name="Kantor", account="6106", amount=20 * MILLION, when_exceeded="stop"
    )


def used(trade, budget):
    found = trade.read("budgets", budget)
    return [int(found[name]) // MILLION for name in ("requested", "ordered", "billed", "remaining")]


def test_each_amount_counts_once_on_its_way_from_request_to_bill(trade, budget):
    trade.expense(11 * MILLION, line={"account": "6106"})
    order = trade.order(5, MILLION, "PPN", stocked=False, budget="Kantor")
    assert used(trade, budget) == [0, 5, 11, 4]
    trade.receive(order, 3)
    bill = trade.bill(order)
    assert (used(trade, budget), trade.books()["6106"]) == ([0, 2, 14, 4], 14 * MILLION)
    trade.buyer.post(f"purchase-orders/{order['id']}/close")
    assert used(trade, budget) == [2, 0, 14, 4]
    (first,) = trade.requester.all("purchase-requests")
    trade.requester.post(f"purchase-requests/{first['id']}/close")
    request = trade.approved(4 * MILLION, budget="Kantor")
    assert used(trade, budget) == [4, 0, 14, 2]
    trade.requester.post(f"purchase-requests/{request['id']}/close")
    trade.credit(bill, 1, 1_000_000, goods_returned=False)
    assert used(trade, budget) == [0, 0, 13, 7]


def test_a_budget_stops_with_the_breakdown_even_when_two_ask_at_once(trade, budget):
    drafts = [trade.draft(12 * MILLION, budget="Kantor")["id"] for _one in range(2)]
    answers = at_once(
        *(
            lambda key=key: trade.requester.post(f"purchase-requests/{key}/submit", None, None)
            for key in drafts
        )
    )
    (refused,) = (one for one in answers if one.status_code == 409)
    assert "Rp4,000,000 over its Rp20,000,000: Rp24,000,000 requested" in refused.json["message"]
    trade.submitted(500 * MILLION)
    trade.expense(9 * MILLION, 409, line={"account": "6106"})


def test_a_budget_that_warns_tells_the_approver_and_can_route(trade, budget):
    trade.owner.put(f"budgets/{budget['id']}", {"when_exceeded": "warn"})
    request = trade.submitted(21 * MILLION, budget="Kantor")
    assert any("Rp1,000,000 over" in one for one in trade.briefing("manager", request)["warnings"])
    assert "Over by Rp1,000,000" in trade.pages("manager").text(
        f"/inbox/{trade.task('manager', request)['id']}"
    )
    trade.use_flow(
        bpmn("start > choice [over_budget]> DIRECTOR > approved", "choice [else]> APPROVER > approved")
    )
    trade.staff("director")
    assert trade.waiting_with(trade.submitted(1, budget="Kantor")) == {"director"}
    assert trade.waiting_with(trade.submitted(1)) == {"manager"}


def test_what_a_budget_and_its_requests_must_agree_on(trade, budget):
    body = {"name": "Lain", "account": "6106", "amount": 1}
    for change in ({}, {"account": "4101"}, {"starts_on": "2100-01-02", "ends_on": "2100-01-01"}):
        trade.owner.post("budgets/", body | change, 422)
    trade.owner.add("budgets", **body, starts_on="2100-01-01", ends_on="2100-12-31")
    line = {"description": "B", "unit_price": 1}
    assert (
        "budget"
        in trade.requester.post("purchase-requests/", {"title": "T", "budget": "Lain", "lines": [line]}, 422)[
            "errors"
        ]
    )
