from datetime import timedelta

import pytest

from app.foundation.core import clock
from tests.support.firms import at_once, text_of

APPROVE = "purchasing:purchase_requests:approve"
SUBMIT = "purchasing:purchase_requests:submit"


def assign(firm, account, role, expect=201, by=None, **more):
    return (by or firm.owner).post(
        "role-assignments/", {"user": firm.email(account), "role": role, **more}, expect
    )


@pytest.mark.parametrize("role", ["APPROVER", "FINANCE_APPROVER", "DIRECTOR"])
def test_a_requester_cannot_get_an_approving_role_by_any_route(firm, role):
    user, pages = firm.user("requester"), firm.pages("owner")
    assert "Segregation of duties" in assign(firm, "requester", role, 409)["message"]
    firm.set_roles("requester", "REQUESTER", role, expect=409)
    firm.owner.post(
        "users/", {"full_name": "N", "email": firm.email("new"), "role_codes": ["REQUESTER", role]}, 409
    )
    person = {"full_name": "N", "email": user["email"], "level": "staff", "version": user["version"]}
    for response in (
        pages.post("/role-assignments/add", user=user["id"], role=role),
        pages.post(f"/users/edit/{user['id']}", person, role_codes=["REQUESTER", role]),
    ):
        assert (response.status_code, "Segregation of duties" in text_of(response)) == (409, True)
    assert firm.user("requester")["role_codes"] == ["REQUESTER"]
    assert len(firm.owner.all("users")) == 2


def test_two_concurrent_requests_cannot_each_give_half_of_a_conflict(firm):
    admin = firm.hire("admin", level="admin")
    for attempt in range(8):
        account = f"racer{attempt}"
        firm.owner.add("users", full_name=account, email=firm.email(account))
        responses = at_once(
            lambda account=account: assign(firm, account, "REQUESTER", None),
            lambda account=account: assign(firm, account, "APPROVER", None, by=admin),
        )
        assert sorted(response.status_code for response in responses) == [201, 409]


def test_a_role_of_ones_own_cannot_get_round_it(firm):
    firm.owner.post("roles/", {"name": "Both", "code": "BOTH", "permissions": [SUBMIT, APPROVE]}, 409)
    role = firm.owner.add("roles", name="Head", code="HEAD")["id"]
    firm.set_roles("requester", "REQUESTER", "HEAD")
    firm.owner.put(f"roles/{role}", {"permissions": [APPROVE]}, 409)
    firm.set_roles("requester", "REQUESTER")
    firm.owner.put(f"roles/{role}", {"permissions": [APPROVE]})
    assign(firm, "requester", "HEAD", 409)


def test_a_new_or_restored_rule_is_refused_while_someone_breaks_it(firm):
    rule = firm.owner.add("sod-rules", role_a="VIEWER", role_b="ACCOUNTANT")["id"]
    firm.owner.post("sod-rules/", {"role_a": "ACCOUNTANT", "role_b": "VIEWER"}, 422)
    firm.set_roles("accountant", "ACCOUNTANT", "VIEWER", expect=409)
    firm.owner.delete(f"sod-rules/{rule}")
    firm.set_roles("accountant", "ACCOUNTANT", "VIEWER")
    assert firm.name("accountant") in firm.owner.post(f"sod-rules/{rule}/restore", expect=409)["message"]
    firm.owner.post("sod-rules/", {"role_a": "VIEWER", "role_b": "ACCOUNTANT"}, 409)


def test_built_in_roles_and_rules_are_protected(firm):
    firm.owner.delete(f"sod-rules/{firm.owner.all('sod-rules')[0]['id']}", 409)
    role = firm.owner.all("roles")[0]["id"]
    firm.owner.put(f"roles/{role}", {"permissions": [APPROVE]}, 409)
    firm.owner.delete(f"roles/{role}", 409)


def test_an_expired_role_gives_nothing_and_cannot_be_extended_into_a_conflict(firm):
    firm.hire("temp")
    soon = clock.now() + timedelta(minutes=5)
    assign(firm, "temp", "APPROVER", 422, expires_at="2020-01-01T00:00:00Z")
    key = assign(firm, "temp", "APPROVER", expires_at=soon.isoformat())["id"]
    firm.temp.get("purchase-requests/")
    with clock.set_to(soon):
        firm.temp.get("purchase-requests/", 403)
        assign(firm, "temp", "REQUESTER")
        firm.owner.put(f"role-assignments/{key}", {"expires_at": None}, 409)
