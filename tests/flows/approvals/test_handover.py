import pytest

from tests.support.firms import APPROVE, at_once


@pytest.fixture
def task(firm):
    """The path of a task that two approvers could take. The request is `firm.key`."""
    firm.staff("manager")
    firm.hire("second", "APPROVER")
    firm.key = firm.submitted(50_000_000)
    return f"tasks/{firm.task('manager', firm.key)['id']}"


def to(firm, account):
    getattr(firm, account)
    return {"user": firm.email(account)}


def test_a_claimed_task_is_the_claimers_until_released(firm, task):
    firm.requester.post(f"{task}/claim", expect=403)
    firm.manager.post(f"{task}/claim")
    assert firm.waiting_with(firm.key) == {"manager"}
    assert firm.name("manager") in firm.second.post(f"{task}/decision", APPROVE, 409)["message"]
    firm.second.post(f"{task}/release", expect=403)
    firm.manager.post(f"{task}/release")
    assert firm.waiting_with(firm.key) == {"manager", "second"}


def test_of_two_claims_at_once_one_wins(firm, task):
    responses = at_once(
        *(lambda api=api: api.post(f"{task}/claim", expect=None) for api in (firm.manager, firm.second))
    )
    assert sorted(response.status_code for response in responses) == [200, 409]


def test_a_claimed_task_reaches_the_claimers_delegate_only(firm, task):
    firm.delegate("manager", "buyer")
    firm.delegate("second", "auditor")
    firm.manager.post(f"{task}/claim")
    assert firm.waiting_with(firm.key) == {"manager", "buyer"}
    firm.buyer.post(f"{task}/decision", APPROVE)


def test_a_departed_approvers_task_goes_back_to_the_role(firm, task, run_jobs):
    firm.manager.post(f"{task}/claim")
    firm.owner.post(f"users/{firm.user('manager')['id']}/deactivate")
    del firm.people["manager"]
    run_jobs()
    assert (firm.waiting_with(firm.key), firm.happened(firm.key)[-1]) == ({"second"}, "lapsed")
    assert len(firm.notices("second")) == 2


def test_a_forwarded_task_is_decided_in_the_forwarders_name_and_counts_against_both(firm, task):
    firm.set_roles("manager", "APPROVER", "FINANCE_APPROVER")
    firm.manager.post(f"{task}/forward", {**to(firm, "finance"), "comment": "You know this supplier"})
    assert firm.waiting_with(firm.key) == {"finance"}
    assert "forwarded it to you" in firm.briefing("finance", firm.key)["reasons"][0]
    firm.decide("finance", firm.key)
    names = [(event["action"], event["user"], event["second_user"]) for event in firm.history(firm.key)[1:3]]
    manager, finance = firm.name("manager"), firm.name("finance")
    assert names == [("forward", manager, finance), ("approve", finance, manager)]
    assert (firm.waiting_with(firm.key), firm.happened(firm.key)[-1]) == (set(), "parked")


def test_a_forwarded_task_cannot_travel_on_but_can_come_back(firm, task):
    firm.manager.post(f"{task}/forward", to(firm, "second"))
    for account in ("manager", "buyer"):
        firm.second.post(f"{task}/forward", to(firm, account), 403)
    firm.manager.post(f"{task}/release")
    assert firm.waiting_with(firm.key) == {"manager", "second"}


def test_a_task_cannot_be_forwarded_to_someone_whom_the_rules_bar(firm, task):
    firm.hire("colleague", "REQUESTER")
    for account, status in (("requester", 409), ("colleague", 409), ("manager", 422)):
        firm.manager.post(f"{task}/forward", to(firm, account), status)
    firm.decide("manager", firm.key)
    firm.finance.post(f"tasks/{firm.task('finance', firm.key)['id']}/forward", to(firm, "manager"), 409)


def test_a_forward_lapses_with_the_forwarders_role(firm, task):
    firm.manager.post(f"{task}/forward", to(firm, "buyer"))
    firm.set_roles("manager")
    firm.buyer.post(f"{task}/decision", APPROVE, 403)
    firm.second.post(f"{task}/decision", APPROVE)


def test_an_admin_reassigns_to_another_approver(firm, task):
    admin = firm.hire("admin", "DIRECTOR", level="admin")
    firm.manager.post(f"{task}/reassign", to(firm, "director"), 403)
    for account, status in (("requester", 409), ("buyer", 422), ("admin", 403), ("director", 200)):
        admin.post(f"{task}/reassign", to(firm, account), status)
    assert firm.waiting_with(firm.key) == {"director"}
    page = firm.pages("requester").text(f"/purchase-requests/show/{firm.key}")
    assert f"{firm.name('admin')} reassigned it to {firm.name('director')}" in page
    firm.decide("director", firm.key)


def test_an_admin_cannot_pick_the_approver_of_their_own_document(firm):
    admin = firm.hire("admin", "REQUESTER", level="admin")
    task = firm.task("manager", firm.submitted(by=admin))["id"]
    admin.post(f"tasks/{task}/reassign", to(firm, "director"), 403)


def test_reassigning_frees_a_parked_task(firm):
    key = firm.submitted()
    (task,) = firm.owner.all("open-tasks", "(col:is_parked,opr:eq,value:!t)")
    firm.owner.post(f"tasks/{task['id']}/reassign", to(firm, "finance"))
    firm.decide("finance", key)
    assert firm.happened(key) == ["submit", "parked", "reassign", "resumed", "approve", "approved"]


def test_a_forwarded_task_stays_within_reach_of_who_forwarded_it(firm):
    firm.staff("finance")
    task = firm.task("manager", firm.submitted(title="Salah kirim"))["id"]
    firm.manager.post(f"tasks/{task}/forward", {"user": firm.email("finance")})
    assert "Salah kirim" in firm.pages("manager").text("/inbox/?tab=done")
    firm.manager.post(f"tasks/{task}/release")
    assert "Salah kirim" not in firm.pages("manager").text("/inbox/?tab=done")


def test_an_admin_cannot_undo_a_claim_on_their_own_request(firm):
    firm.set_roles("owner", "REQUESTER")
    task = firm.task("manager", firm.submitted(by=firm.owner))["id"]
    firm.manager.post(f"tasks/{task}/claim")
    firm.owner.post(f"tasks/{task}/release", expect=403)
