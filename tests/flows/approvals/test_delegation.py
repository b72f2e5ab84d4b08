import pytest

from tests.support.firms import APPROVE, at_once


def test_a_delegate_decides_in_the_others_name_and_history_shows_both(firm):
    firm.staff("warehouse")
    key = firm.submitted(title="Rahasia")
    page = f"/inbox/{firm.task('manager', key)['id']}"
    pages = firm.pages("warehouse")  # who may not read requests at all
    assert pages.get(page).status_code == 403
    firm.delegate("manager", "warehouse")
    assert firm.waiting_with(key) == {"manager", "warehouse"}
    assert f"{firm.name('manager')} delegated their approvals to you" in pages.text(page)
    firm.decide("warehouse", key)
    assert f"{firm.name('warehouse')} approved on behalf of {firm.name('manager')}" in pages.text(page)
    assert firm.audit("approve")[0]["new_values"]["on_behalf_of"] == firm.email("manager")
    assert "Rahasia" in firm.pages("manager").text("/inbox/?tab=done")
    firm.warehouse.get(f"purchase-requests/{firm.submitted(by=firm.requester)}", 403)


def test_it_holds_on_its_days_only(firm):
    firm.delegate("manager", "buyer", 1, 2)
    key = firm.submitted()
    decision = f"tasks/{firm.task('manager', key)['id']}/decision"
    for days in (0, 3):
        with firm.later(days=days):
            assert firm.waiting_with(key) == {"manager"}
            firm.buyer.post(decision, APPROVE, 403)
    with firm.later(days=1):
        assert firm.waiting_with(key) == {"manager", "buyer"}
    with firm.later(days=2):
        firm.buyer.post(decision, APPROVE)


ENDINGS = {
    "ended": lambda firm, key: firm.manager.delete(f"delegations/{key}"),
    "ended by an admin": lambda firm, key: firm.owner.delete(f"delegations/{key}"),
    "delegator lost the role": lambda firm, key: firm.set_roles("manager", "VIEWER"),
    "delegator left": lambda firm, key: firm.owner.post(f"users/{firm.user('manager')['id']}/deactivate"),
    "delegate became a requester": lambda firm, key: firm.set_roles("buyer", "REQUESTER"),
}


@pytest.mark.parametrize("ending", ENDINGS.values(), ids=ENDINGS)
def test_it_gives_nothing_once_its_ground_is_gone(firm, ending):
    delegation = firm.delegate("manager", "buyer")["id"]
    task = firm.task("buyer", firm.submitted())["id"]
    ending(firm, delegation)
    assert firm.buyer.all("tasks") == []
    firm.buyer.post(f"tasks/{task}/decision", APPROVE, 403)


def test_a_conflicting_role_rules_a_delegate_out(firm):
    assert "Segregation of duties" in firm.delegate("manager", "requester", expect=409)["message"]
    firm.owner.add("sod-rules", role_a="BUYER", role_b="APPROVER")
    firm.delegate("manager", "buyer", expect=409)


@pytest.mark.parametrize("author", ["delegate", "delegator"])
def test_neither_persons_own_document_passes_through_it(firm, author):
    key = firm.submitted()
    task = firm.task("manager", key)["id"]
    firm.set_roles("requester", *(["APPROVER"] if author == "delegator" else []))
    pair = ("requester", "buyer") if author == "delegator" else ("manager", "requester")
    firm.delegate(*pair)
    assert firm.waiting_with(key) == {"manager"}
    getattr(firm, pair[1]).post(f"tasks/{task}/decision", APPROVE, 403)


def test_neither_person_takes_a_second_step(firm):
    firm.set_roles("manager", "APPROVER", "FINANCE_APPROVER")
    firm.delegate("manager", "director")
    firm.delegate("manager", "buyer")
    firm.delegate("finance", "director")
    key = firm.submitted(50_000_000)
    firm.decide("director", key)
    assert firm.waiting_with(key) == {"finance"}
    for account in ("manager", "director", "buyer"):
        getattr(firm, account).post(f"tasks/{firm.task('finance', key)['id']}/decision", APPROVE, 403)


def test_a_delegate_does_not_pass_it_on(firm):
    firm.delegate("manager", "finance")
    firm.delegate("finance", "buyer")
    assert firm.waiting_with(firm.submitted()) == {"manager", "finance"}


def test_no_cycles_on_any_one_day(firm):
    firm.delegate("manager", "manager", expect=422)
    firm.delegate("manager", "finance", 0, 5)
    firm.delegate("finance", "director", 4, 9)
    assert "back to you" in firm.delegate("finance", "manager", 5, 6, expect=409)["message"]
    firm.delegate("director", "manager", 5, 5, expect=409)
    firm.delegate("director", "manager", 6, 9)
    firm.delegate("director", "manager", 0, 3)


def test_two_who_delegate_to_each_other_at_once(firm):
    firm.staff("manager", "finance")
    for day in range(5):
        responses = at_once(
            lambda day=day: firm.delegate("manager", "finance", day, day, expect=None),
            lambda day=day: firm.delegate("finance", "manager", day, day, expect=None),
        )
        assert sorted(response.status_code for response in responses) == [201, 409]


def test_what_makes_no_sense_is_refused(firm):
    assert "ends_on" in firm.delegate("manager", "buyer", 2, 1, expect=422)["errors"]
    firm.delegate("manager", "buyer", 0, 400, expect=422)
    firm.delegate("buyer", "manager", expect=403)
    key = firm.delegate("manager", "buyer")["id"]
    firm.delegate("manager", "buyer", expect=409)
    firm.buyer.delete(f"delegations/{key}", 403)
    assert firm.finance.all("delegations") == []


def test_a_delegation_cannot_lie_wholly_in_the_past(firm):
    assert "already passed" in firm.delegate("manager", "finance", -9, -1, expect=422)["message"]


def test_a_stand_in_who_comes_too_late_is_told_who_decided_and_hears_no_more(firm):
    helper = firm.hire("helper")
    firm.delegate("manager", "helper")
    key = firm.submitted()
    task = firm.task("helper", key)["id"]
    helper.post(f"purchase-requests/{key}/comments", {"comment": "Untuk apa?"}, 201)
    firm.decide("manager", key)
    page = firm.pages("helper").post(f"/inbox/{task}", decision="reject", comment="Terlalu mahal")
    assert page.status_code == 409
    assert f"{firm.name('manager')} has already decided" in page.text
    assert "Terlalu mahal" in page.text
    firm.requester.post(f"purchase-requests/{key}/comments", {"comment": "Rahasia"}, 201)
    assert not any("commented" in title for title in firm.notices("helper"))
