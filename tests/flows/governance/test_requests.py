from datetime import timedelta

from app.flows.approvals.versions import shipped_flow
from app.foundation.core import clock
from tests.support.firms import APPROVE


def ask(person, role, **more):
    key = person.add("access-requests", role=role, reason="Menggantikan rekan", **more)["id"]
    person.post(f"access-requests/{key}/submit")
    return key


def test_an_approved_request_gives_the_role_as_it_was_asked_for(firm):
    plain, _admin = firm.hire("plain"), firm.hire("admin", level="admin")
    branch, end = firm.owner.all("branches")[0]["id"], str(clock.now() + timedelta(hours=2))
    key = ask(plain, "BUYER", only_branch=branch, expires_at=end)
    assert firm.waiting_with(key) == {"owner", "admin"}
    assert "Rp0" not in firm.pages("admin").text("/inbox/")
    plain.get("purchase-orders/", 403)
    firm.decide("admin", key)
    plain.get("purchase-orders/")
    given = firm.owner.all("role-assignments")[0]
    assert (given["granted_by"]["name"], given["branch"]["id"]) == (firm.name("admin"), branch)
    with firm.later(hours=2):
        plain.get("purchase-orders/", 403)


def test_a_rejected_request_gives_nothing_and_nobody_else_touches_one(firm):
    key = ask(firm.requester, "CLERK")
    firm.buyer.get(f"access-requests/{key}", 403)
    firm.auditor.post(f"access-requests/{key}/withdraw", expect=403)
    firm.decide("owner", key, "revise")
    firm.auditor.put(f"access-requests/{key}", {"role": "VIEWER"}, 403)
    firm.auditor.post(f"access-requests/{key}/submit", expect=403)
    firm.requester.post(f"access-requests/{key}/submit")
    firm.decide("owner", key, "reject")
    assert firm.user("requester")["role_codes"] == ["REQUESTER"]


def test_what_could_not_be_granted_cannot_be_asked_for_or_approved(firm):
    for role in ("APPROVER", "REQUESTER", "COMPANY_ADMIN"):
        firm.requester.post("access-requests/", {"role": role, "reason": "R"}, 409)
    firm.owner.post("access-requests/", {"role": "BUYER", "reason": "R"}, 409)
    role = firm.owner.add("roles", name="Own", code="OWN")["id"]
    plain = firm.hire("plain")
    conflicting, grown = ask(plain, "APPROVER"), ask(plain, "OWN")
    firm.set_roles("plain", "REQUESTER")
    assert "Segregation of duties" in firm.decide("owner", conflicting, expect=409)["message"]
    firm.owner.put(f"roles/{role}", {"permissions": ["oversight:audit_log:read"]})
    assert "gained permissions" in firm.decide("owner", grown, expect=409)["message"]


def test_only_someone_who_could_give_the_role_gets_the_task(firm):
    first, second = firm.hire("first", level="admin"), firm.hire("second", level="admin")
    for key in (ask(first, "BUYER"), ask(firm.hire("plain"), "ANALYST")):
        assert firm.waiting_with(key) == {"owner"}
        second.post(f"tasks/{firm.task('owner', key)['id']}/decision", APPROVE, 403)


def test_no_flow_and_no_limit_grants_a_role_without_an_admin(firm):
    firm.owner.add("roles", name="Head", code="HEAD", permissions=["oversight:access_requests:approve"])
    firm.hire("head", "HEAD")
    firm.owner.add("settings", key="auto_approve_limit", value="1000")
    with firm.inside():
        bpmn = shipped_flow("access_requests", "single")["bpmn"]
    firm.use_flow(bpmn.replace("COMPANY_ADMIN", "HEAD"), kind="access_requests", checked=True)
    firm.decide("head", ask(firm.requester, "CLERK"))
    assert firm.user("requester")["role_codes"] == ["REQUESTER"]
    assert "needs a step for an admin" in str(firm.owner.all("incidents"))
