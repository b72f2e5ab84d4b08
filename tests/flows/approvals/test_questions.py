import pytest

from tests.support.firms import APPROVE, text_of
from tests.support.flows import asking, bpmn, decided

FLOW = bpmn(
    "start > APPROVER",
    *decided("APPROVER", "choice"),
    'choice [budget < total or risky or due < date("2027-01-01")]> DIRECTOR',
    "choice [else]> approved",
    *decided("DIRECTOR"),
    APPROVER=asking(budget="number*", risky="flag", due="date", remark="text"),
)


@pytest.fixture
def asked(firm):
    firm.use_flow(FLOW, checked=True)
    key = firm.submitted(1000)
    return key, firm.task("manager", key)["id"]


@pytest.mark.parametrize(
    ("fields", "status"),
    [
        ({"budget": "1000", "remark": "Cukup"}, "approved"),
        ({"budget": "999.99"}, "pending"),
        ({"budget": "1000", "risky": True}, "pending"),
        ({"budget": "1000", "due": "2026-08-17"}, "pending"),
    ],
)
def test_answers_route_the_document_and_stay_in_its_history(firm, asked, fields, status):
    key, task = asked
    firm.manager.post(f"tasks/{task}/decision", {**APPROVE, "fields": fields})
    assert firm.status(key) == status
    assert firm.history(key)[-2]["fields"] == firm.audit("approve")[0]["new_values"]["fields"] == fields


def test_a_required_field_is_needed_to_approve_and_not_to_reject(firm, asked):
    key, task = asked
    assert [one["name"] for one in firm.briefing("manager", key)["fields"] if one["required"]] == ["budget"]
    assert "Budget: This is required." in firm.decide("manager", key, expect=422)["message"]
    assert firm.manager.post("tasks/decisions", {"ids": [task], **APPROVE})["result"][0]["ok"] is False
    for fields in ({"budget": "1", "total": "1"}, {"budget": "1", "decision": "approve"}, ["budget"]):
        firm.manager.post(f"tasks/{task}/decision", {**APPROVE, "fields": fields}, 422)
    firm.decide("manager", key, "reject")


def test_the_inbox_asks_for_them_and_keeps_what_was_typed(firm, asked):
    key, task = asked
    pages, form = (
        firm.pages("manager"),
        {"decision": "approve", "fields.remark": "Sudah dicek", "fields.risky": "no"},
    )
    refused = pages.post(f"/inbox/{task}", form)
    assert (refused.status_code, 'value="Sudah dicek"' in refused.text) == (422, True)
    assert "You approved" in text_of(
        pages.post(f"/inbox/{task}", {**form, "fields.budget": "1,500"}, follow=True)
    )
    assert "Budget: 1,500 Risky: No Remark: Sudah dicek" in pages.text(f"/purchase-requests/show/{key}")
