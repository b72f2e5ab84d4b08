import pytest

from tests.support.firms import APPROVE, at_once


@pytest.fixture
def committee(firm):
    """Two of four must agree."""
    firm.analyst.add("flows", kind="purchase_requests", routing="committee", approvals=2)
    members = [firm.hire(name, "APPROVER") for name in "abcd"]
    firm.key = firm.submitted()
    firm.path = f"tasks/{firm.task('a', firm.key)['id']}"
    return members


def test_all_of_several_roles_in_any_order_and_again_after_a_revision(firm):
    firm.analyst.add("flows", kind="purchase_requests", routing="parallel")
    firm.staff("manager", "finance")
    key = firm.submitted()
    firm.decide("finance", key)
    firm.decide("manager", key, "revise")
    firm.requester.post(f"purchase-requests/{key}/submit")
    assert firm.waiting_with(key) == {"manager", "finance"}
    firm.decide("manager", key)
    assert firm.status(key) == "pending"
    firm.decide("finance", key)
    assert firm.status(key) == "approved"


def test_any_two_different_people(firm, committee):
    committee[0].post(f"{firm.path}/decision", APPROVE)
    committee[0].post(f"{firm.path}/decision", APPROVE, 403)
    assert firm.waiting_with(firm.key) == set("bcd")
    assert "1 of 2" in firm.pages("requester").text(f"/purchase-requests/show/{firm.key}")
    committee[3].post(f"{firm.path}/decision", APPROVE)
    assert (firm.status(firm.key), firm.waiting_with(firm.key)) == ("approved", set())


def test_of_four_at_once_exactly_two_count(firm, committee):
    responses = at_once(
        *(lambda api=api: api.post(f"{firm.path}/decision", APPROVE, None) for api in committee)
    )
    assert sorted(response.status_code for response in responses) == [200, 200, 409, 409]
    assert firm.happened(firm.key) == ["submit", "approve", "approve", "approved"]


def test_one_rejection_ends_it(firm, committee):
    firm.decide("a", firm.key)
    firm.decide("b", firm.key, "reject")
    assert (firm.status(firm.key), firm.waiting_with(firm.key)) == ("rejected", set())


def test_one_delegate_of_two_members_has_one_vote(firm, committee):
    for member in "ab":
        firm.delegate(member, "buyer")
    firm.decide("buyer", firm.key)
    assert (firm.status(firm.key), firm.waiting_with(firm.key)) == ("pending", set("bcd"))


def test_nobody_can_claim_a_committees_task(firm, committee):
    committee[0].post(f"{firm.path}/claim", expect=409)


def test_a_committee_that_runs_out_of_people_is_parked(firm):
    version = firm.analyst.add("flows", kind="purchase_requests", routing="committee", approvals=2)["id"]
    firm.staff("manager")
    assert "takes 2 different approvers; there are 1" in firm.pages("analyst").text(f"/flows/show/{version}")
    key = firm.submitted()
    firm.decide("manager", key)
    assert firm.happened(key)[-1] == "parked"
