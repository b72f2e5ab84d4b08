from datetime import UTC, datetime

import pytest

from app.erp.purchasing.requests import PURCHASE_REQUESTS
from app.foundation.core import clock
from app.foundation.crud import records
from tests.support.firms import at_once, text_of

LINE = {"description": "Kertas", "quantity": "2", "unit_price": "500"}


@pytest.mark.parametrize(
    ("total", "approvers"),
    [
        (10_000_000, ["manager"]),
        (10_000_001, ["manager", "finance"]),
        (100_000_000, ["manager", "finance"]),
        (100_000_001, ["manager", "finance", "director"]),
    ],
)
def test_the_amount_decides_who_approves(firm, total, approvers):
    firm.staff("manager", "finance", "director")
    key = firm.submitted(total)
    for account in approvers:
        assert (firm.status(key), firm.waiting_with(key)) == ("pending", {account})
        firm.decide(account, key)
    assert (firm.status(key), firm.waiting_with(key)) == ("approved", set())
    assert any("was approved" in title for title in firm.notices("requester"))


def test_tax_counts_towards_the_tier(firm):
    key = firm.submitted(lines=[{**LINE, "quantity": 1, "unit_price": 9_500_000, "tax_code": "PPN"}])
    firm.decide("manager", key)
    assert firm.task("finance", key)["total"] == "10545000"


@pytest.mark.parametrize("decision", ["reject", "revise"])
def test_rejecting_and_sending_back_need_a_comment(firm, decision):
    key = firm.submitted()
    assert "comment" in firm.decide("manager", key, decision, comment="  ", expect=422)["errors"]
    assert firm.waiting_with(key) == {"manager"}


def test_a_submitted_request_is_frozen_on_every_route(firm):
    request = firm.draft()
    key, pages = request["id"], firm.pages("requester")
    firm.requester.post(f"purchase-requests/{key}/submit")
    firm.requester.put(f"purchase-requests/{key}", {"lines": [LINE]}, 409)
    form = {
        "version": request["version"],
        "title": "Typed meanwhile",
        **{f"lines.0.{k}": v for k, v in LINE.items()},
    }
    response = pages.post(f"/purchase-requests/edit/{key}", form)
    assert (response.status_code, "Typed meanwhile" in response.text) == (409, True)
    firm.decide("manager", key)
    firm.requester.put(f"purchase-requests/{key}", {"lines": [LINE]}, 409)
    for action in ("submit", "withdraw", "cancel"):
        firm.requester.post(f"purchase-requests/{key}/{action}", expect=409)
    assert firm.owner.get(f"purchase-requests/{key}")["result"]["lines"] == request["lines"]


def test_status_and_total_cannot_be_written(firm):
    key = firm.draft()["id"]
    for body in ({"status": "approved"}, {"total": "1"}, {"contributor_ids": []}):
        firm.requester.put(f"purchase-requests/{key}", body, 422)
        firm.requester.post("purchase-requests/", {"title": "x", "lines": [LINE], **body}, 422)


def test_a_revision_starts_a_new_round_routed_on_the_new_total(firm):
    firm.staff("manager", "finance", "director")
    key = firm.submitted(50_000_000)
    firm.decide("manager", key)
    firm.decide("finance", key, "revise", "Tambah satu lagi")
    assert (firm.status(key), firm.task("requester", key)["kind"]) == ("draft", "revision")
    firm.decide("requester", key, expect=409)
    assert "Tambah satu lagi" in firm.pages("requester").text(f"/purchase-requests/show/{key}")
    firm.requester.put(f"purchase-requests/{key}", {"lines": [{**LINE, "unit_price": "60000000"}]})
    firm.requester.post(f"purchase-requests/{key}/submit")
    for account in ("manager", "finance", "director"):
        assert firm.waiting_with(key) == {account}
        firm.decide(account, key)
    assert firm.status(key) == "approved"


def test_a_page_opened_before_a_withdrawal_cannot_approve_what_came_after(firm):
    key = firm.submitted()
    old_task = firm.task("manager", key)["id"]
    firm.requester.post(f"purchase-requests/{key}/withdraw")
    assert (firm.status(key), firm.waiting_with(key)) == ("draft", set())
    firm.requester.put(f"purchase-requests/{key}", {"lines": [{**LINE, "unit_price": "4000000"}]})
    firm.requester.post(f"purchase-requests/{key}/submit")
    response = firm.pages("manager").post(f"/inbox/{old_task}", decision="approve", comment="Oke sekali")
    assert response.status_code == 409
    assert "no longer needs a decision" in text_of(response)
    assert "Oke sekali" in response.text


def test_racing_actions_leave_one_consistent_outcome(firm):
    key = firm.draft()["id"]
    firm.staff("manager")
    submits = at_once(*[lambda: firm.requester.post(f"purchase-requests/{key}/submit", expect=None)] * 4)
    assert sorted(response.status_code for response in submits) == [200, 409, 409, 409]
    task = firm.task("manager", key)["id"]
    withdrawn, approved = at_once(
        lambda: firm.requester.post(f"purchase-requests/{key}/withdraw", expect=None),
        lambda: firm.manager.post(f"tasks/{task}/decision", {"decision": "approve"}, None),
    )
    assert (withdrawn.status_code, approved.status_code, firm.status(key)) in [
        (200, 409, "draft"),
        (409, 200, "approved"),
    ]


def test_numbers_have_no_gap_or_duplicate_under_load_with_failures(firm):
    firm.staff("requester", "manager")

    def work():
        with pytest.raises(ZeroDivisionError), firm.acting("requester") as actor:
            records.create(PURCHASE_REQUESTS, actor, {"title": "Rolled back", "lines": [LINE]})
            raise ZeroDivisionError
        return [firm.approved()["number"] for _ in range(3)]

    numbers = sorted(number for batch in at_once(*[work] * 8) for number in batch)
    assert [int(number.rsplit("-", 1)[1]) for number in numbers] == list(range(1, 25))


def test_the_documents_company_decides_number_year_currency_and_flow(firm):
    company = firm.owner.add("companies", name="PT Timur", code="TMR")["id"]
    branch = firm.owner.add("branches", company=company, code="MKS", name="Makassar")["id"]
    firm.owner.add("settings", key="timezone", company=company, value="Asia/Makassar")
    firm.analyst.add("flows", kind="purchase_requests", company=company, routing="single")
    with firm.acting("requester") as actor, clock.set_to(datetime(2030, 12, 31, 16, 30, tzinfo=UTC)):
        made = [
            records.create(PURCHASE_REQUESTS, actor, {"title": "x", "lines": [LINE], **to})
            for to in ({}, {"branch": branch})
        ]
    assert [request.number for request in made] == ["PR-UJI-2030-00001", "PR-TMR-2031-00001"]

    assert firm.approved(50_000_000, branch=branch)["status"] == "approved"
    assert firm.approved(50_000_000)["status"] == "pending"
    firm.requester.put(f"purchase-requests/{made[0].id}", {"branch": branch}, 422)
    firm.owner.add("settings", key="currency", company=company, value="PHP")
    assert firm.draft("10.25", branch=branch)["total"] == "10.25"


def test_a_requester_sees_and_touches_only_their_own(firm):
    key, colleague = firm.submitted(), firm.hire("colleague", "REQUESTER")
    assert colleague.all("purchase-requests") == []
    colleague.get(f"purchase-requests/{key}", 403)
    colleague.post(f"purchase-requests/{key}/withdraw", expect=403)
    assert firm.pages("colleague").get(f"/inbox/{firm.task('manager', key)['id']}").status_code == 403


@pytest.mark.parametrize(
    ("change", "field", "cause"),
    [
        ({"quantity": "0"}, "quantity", "more than zero"),
        ({"quantity": "1.2345"}, "quantity", "3 decimal places"),
        ({"quantity": True}, "quantity", "Enter a number"),
        ({"unit_price": "-1"}, "unit_price", "negative"),
        ({"unit_price": "NaN"}, "unit_price", "Enter a number"),
        ({"unit_price": "1e99"}, "unit_price", "cannot be more than"),
        ({"unit_price": "1.250.000"}, "unit_price", "such as 1250000.5"),
        ({"description": "a\x00b"}, "description", "cannot be stored"),
        ({"description": "a" * 301}, "description", "at most 300"),
        ({"tax_code": "VAT"}, "tax_code", "PPN"),
        ({"price": "5"}, "price", "no such field"),
    ],
)
def test_a_bad_line_is_named_with_its_cause(firm, change, field, cause):
    answer = firm.requester.post(
        "purchase-requests/", {"title": "x", "lines": [LINE, {**LINE, **change}]}, 422
    )
    assert cause in answer["errors"][f"lines.1.{field}"]
    assert answer["message"].startswith("Line 2")


def test_limits_on_lines_and_total(firm):
    huge = {**LINE, "quantity": "999999999999", "unit_price": "999999999999999"}
    for lines, cause in (
        ([], "at least one"),
        ([LINE] * 201, "at most 200"),
        ([huge], "total cannot be more"),
    ):
        assert (
            cause in firm.requester.post("purchase-requests/", {"title": "x", "lines": lines}, 422)["message"]
        )


def test_the_form_reads_indonesian_amounts_and_its_live_totals_match_what_is_saved(firm):
    pages = firm.pages("requester")
    pages.post("/language", language="id")
    form = {
        "title": "Formulir",
        "branch": firm.owner.all("branches")[0]["id"],
        "lines.0.quantity": "1",
        "lines.0.description": "",
    }
    form |= {
        "lines.3.description": "Kopi",
        "lines.3.quantity": "2,5",
        "lines.3.unit_price": "5.500",
        "lines.3.tax_code": "PPN",
    }
    live = pages.post("/purchase-requests/totals", form).json
    assert live == {
        "amounts": {"3": "Rp13.750"},
        "subtotal": "Rp13.750",
        "tax_total": "Rp1.513",
        "total": "Rp15.263",
        "tax_note": "",
        "units": {},
    }
    assert "Rp15.263" in text_of(pages.post("/purchase-requests/add", form, follow=True, then="submit"))
    assert [(one["status"], one["total"]) for one in firm.requester.all("purchase-requests")] == [
        ("pending", "15263")
    ]


def test_a_form_is_read_in_the_language_that_it_was_shown_in(firm):
    pages = firm.pages("requester")  # English by now
    form = {"title": "x", "branch": firm.owner.all("branches")[0]["id"], "typed_in": "id"}
    pages.post(
        "/purchase-requests/add",
        form | {"lines.0.description": "x", "lines.0.quantity": "1", "lines.0.unit_price": "55.000"},
    )
    assert firm.requester.all("purchase-requests")[0]["total"] == "55000"
    assert 'name="typed_in" value="en"' in pages.get("/purchase-requests/add").text


def test_a_revision_that_asks_for_more_takes_the_newest_flow(firm):
    firm.analyst.add("flows", kind="purchase_requests", routing="single")
    key = firm.submitted()
    firm.analyst.add("flows", kind="purchase_requests", routing="tiered")
    firm.decide("manager", key, "revise")
    firm.requester.put(f"purchase-requests/{key}", {"lines": [{**LINE, "unit_price": "400000000"}]})
    firm.requester.post(f"purchase-requests/{key}/submit")
    firm.decide("manager", key)
    assert firm.status(key) == "pending"


def test_tiers_in_rupiah_do_not_route_dollars(firm):
    company = firm.owner.add("companies", name="Abroad", code="ABR")["id"]
    branch = firm.owner.add("branches", company=company, code="X", name="X")["id"]
    firm.owner.add("settings", key="currency", company=company, value="USD")
    key = firm.draft(9_000_000, branch=branch)["id"]
    assert "tiers are in IDR" in firm.requester.post(f"purchase-requests/{key}/submit", expect=409)["message"]
    firm.analyst.add(
        "flows", kind="purchase_requests", company=company, finance_above=600, director_above=6000
    )
    firm.requester.post(f"purchase-requests/{key}/submit")


def test_a_copy_is_a_new_draft_without_what_has_been_retired(firm):
    supplier = firm.owner.add("suppliers", name="Gone")["id"]
    original = firm.approved(supplier=supplier, notes="Why", lines=[{**LINE, "tax_code": "PPN"}])
    firm.requester.post(f"purchase-requests/{original['id']}/close")
    firm.owner.delete(f"suppliers/{supplier}")
    copy = firm.requester.post(f"purchase-requests/{original['id']}/copy")["result"]
    assert (copy["status"], copy["supplier"], copy["total"], copy["notes"]) == ("draft", None, "1110", "Why")
    assert copy["number"] != original["number"]
    firm.hire("colleague", "REQUESTER").post(f"purchase-requests/{original['id']}/copy", expect=403)


def test_the_requester_sees_with_whom_each_request_is_and_since_when(firm):
    firm.staff("manager")
    firm.submitted()
    pages = firm.pages("requester")
    with firm.later(hours=3):
        for path in ("/", "/purchase-requests/"):
            assert f"With {firm.name('manager')} · 3 hours" in pages.text(path)
    assert firm.requester.all("purchase-requests")[0]["waiting_with"][0]["with"] == [firm.name("manager")]


def test_an_admin_can_cancel_only_for_a_requester_who_has_left(firm):
    key = firm.submitted()
    firm.decide("manager", key, "revise")
    cancel = f"open-tasks/{firm.task('requester', key)['id']}/cancel"
    firm.owner.post(cancel, expect=403)
    firm.owner.post(f"users/{firm.user('requester')['id']}/deactivate")
    firm.owner.post(cancel)
    assert firm.status(key) == "cancelled"
