"""Module grants, rules between permissions, exceptions and previews."""

from datetime import timedelta

import pytest
from hypothesis import HealthCheck, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, rule, run_state_machine_as_test

from app.foundation.core import clock
from app.people.access.actors import actor_for, user_with_email
from tests.support.firms import APPROVE, Firm, text_of

APPROVING, SUBMITTING = "purchasing:purchase_requests:approve", "purchasing:purchase_requests:submit"
EDITING_SUPPLIERS = "catalog:suppliers:update"


def grant(firm, account, module, expect=201, by=None, **flags):
    getattr(firm, account)
    return (by or firm.owner).post(
        "module-grants/", {"user": firm.email(account), "module": module, **flags}, expect
    )


def excuse(firm, account, days=30, expect=201, by=None, **changes):
    body = {
        "user": firm.email(account),
        "reviewer": firm.email("owner"),
        "role_a": "APPROVER",
        "role_b": "REQUESTER",
        "reason": "Tim kecil",
        "ends_at": str(clock.now() + timedelta(days=days)),
    }
    return (by or firm.owner).post("sod-exceptions/", body | changes, expect)


def test_a_module_grant_gives_what_is_ticked_until_it_is_revoked(firm):
    plain = firm.hire("plain")
    made = grant(firm, "plain", "catalog", can_create=True)
    assert made["result"]["granted_by"]["name"] == firm.name("owner")
    supplier = plain.add("suppliers", name="S", bank_account="1234509876")
    assert supplier["bank_account"] == "••••9876"
    plain.put(f"suppliers/{supplier['id']}", {"name": "T"}, 403)
    grant(firm, "plain", "catalog", 422)
    firm.owner.delete(f"module-grants/{made['id']}")
    plain.get("suppliers/", 403)


def test_who_can_be_granted_what(firm):
    admin = firm.hire("admin", level="admin")
    grant(firm, "buyer", "access", 409)
    grant(firm, "buyer", "platform", 422)
    grant(firm, "buyer", "catalog", 422, can_read=False)
    grant(firm, "admin", "purchasing", 403, by=admin)
    grant(firm, "buyer", "oversight", can_create=True)
    firm.buyer.post("flows/", {"kind": "purchase_requests"}, 403)
    firm.owner.post(f"users/{firm.user('buyer')['id']}/deactivate")
    grant(firm, "buyer", "catalog", 422)


def test_a_grant_cannot_combine_requesting_with_approving(firm):
    assert "requesting and approving" in grant(firm, "manager", "purchasing", 409, can_create=True)["message"]
    firm.hire("plain")
    grant(firm, "plain", "purchasing", can_create=True)
    firm.set_roles("plain", "APPROVER", expect=409)
    firm.delegate("manager", "plain", expect=409)


def test_a_rule_between_permissions_holds_for_roles_grants_and_the_owner(firm):
    pair = {"permission_a": EDITING_SUPPLIERS, "permission_b": APPROVING}
    for account in ("owner", "manager"):
        firm.set_roles(account, "APPROVER", "CLERK")
    message = firm.owner.post("permission-rules/", pair, 409)["message"]
    assert all(firm.name(account) in message for account in ("owner", "manager"))
    firm.set_roles("manager", "APPROVER")
    firm.set_roles("owner", "APPROVER")
    firm.owner.post("permission-rules/", pair, 409)
    firm.set_roles("owner")
    firm.owner.add("permission-rules", **pair)
    firm.set_roles("manager", "APPROVER", "CLERK", expect=409)
    grant(firm, "manager", "catalog", 409, can_update=True)
    role = firm.owner.add("roles", name="Own", code="OWN")["id"]
    firm.set_roles("manager", "APPROVER", "OWN")
    firm.owner.put(f"roles/{role}", {"permissions": [EDITING_SUPPLIERS]}, 409)


def test_an_exception_allows_both_roles_for_a_while_and_never_self_approval(firm):
    firm.staff("manager", "requester")
    exception = excuse(firm, "manager")["id"]
    assert any("check the work" in title for title in firm.notices("owner"))
    firm.set_roles("manager", "APPROVER", "REQUESTER")
    firm.decide("manager", firm.submitted())
    own = firm.submitted(by=firm.manager)
    (task,) = firm.owner.all("open-tasks")
    firm.manager.post(f"tasks/{task['id']}/decision", APPROVE, 403)
    assert firm.status(own) == "pending"

    firm.set_roles("manager", "APPROVER", "REQUESTER", "DIRECTOR", expect=409)
    firm.owner.delete(f"sod-exceptions/{exception}", 409)
    newest = firm.owner.all("role-assignments")[0]["id"]
    assert (
        "must give up" in firm.owner.put(f"role-assignments/{newest}", {"expires_at": None}, 409)["message"]
    )
    with firm.later(days=30):
        assert firm.user("manager")["role_codes"] == ["APPROVER"]


@pytest.mark.parametrize("changes", [{"days": -1}, {"days": 400}, {"reason": ""}, {"role_b": "APPROVER"}])
def test_an_exception_needs_a_reason_a_reviewer_and_an_end(firm, changes):
    firm.staff("manager")
    excuse(firm, "manager", expect=422, **changes)


def test_only_the_owner_makes_an_exception_and_nobody_reviews_their_own(firm):
    excuse(firm, "owner", expect=422)
    excuse(firm, "admin", expect=403, by=firm.hire("admin", level="admin"))


def test_a_preview_shows_conflicts_and_saves_nothing(firm):
    firm.set_roles("accountant", "ACCOUNTANT", "VIEWER")
    pages, rules = firm.pages("owner"), len(firm.owner.all("sod-rules"))
    clashing = pages.post("/sod-rules/add", role_a="VIEWER", role_b="ACCOUNTANT", preview="yes")
    assert f"{firm.name('accountant')} cannot be both" in text_of(clashing)
    assert "no conflict" in text_of(
        pages.post("/sod-rules/add", role_a="BUYER", role_b="CLERK", preview="yes")
    )
    user = firm.user("accountant")
    form = {
        "full_name": "Lain",
        "email": user["email"],
        "level": "staff",
        "version": user["version"],
        "preview": "yes",
    }
    assert "no conflict" in text_of(pages.post(f"/users/edit/{user['id']}", form))
    assert (len(firm.owner.all("sod-rules")), firm.user("accountant")) == (rules, user)


def test_a_built_in_role_is_copied_into_one_that_can_be_edited(firm):
    (original,) = firm.owner.all("roles", "(col:code,opr:eq,value:BUYER)")
    copies = [firm.owner.post(f"roles/{original['id']}/copy")["result"] for _time in range(2)]
    assert [(one["code"], one["permissions"]) for one in copies] == [
        ("BUYER_2", original["permissions"]),
        ("BUYER_3", original["permissions"]),
    ]
    firm.owner.put(f"roles/{copies[0]['id']}", {"permissions": []})


def test_random_grants_edits_and_expiries_never_reach_an_unexcused_conflict(application):
    roles, days = st.sampled_from(["REQUESTER", "APPROVER", "OWN"]), st.integers(1, 3)
    accepted = set()

    class Access(RuleBasedStateMachine):
        def __init__(self):
            super().__init__()
            self.firm, self.passed, self.exceptions = Firm(application), timedelta(0), {}
            self.firm.hire("one")
            self.own_role = self.firm.owner.add("roles", name="Own", code="OWN")["id"]
            self.made = []

        def now(self):
            return clock.now() + self.passed

        def call(self, method, path, body=None):
            with clock.set_to(self.now()):
                response = self.firm.owner.call(method, path, body)
            assert response.status_code in (200, 201, 404, 409, 422), response.text
            accepted.add((method, path.split("/")[0], response.status_code))
            if response.status_code == 201:
                self.made.append(f"{path}{response.json['id']}")
            return response.status_code < 300

        def end(self, after):
            return after and str(self.now() + timedelta(hours=after))

        @rule(role=roles, after=st.none() | days)
        def assign(self, role, after):
            self.call(
                "POST",
                "role-assignments/",
                {"user": self.firm.email("one"), "role": role, "expires_at": self.end(after)},
            )

        @rule(create=st.booleans())
        def grant(self, create):
            self.call(
                "POST",
                "module-grants/",
                {"user": self.firm.email("one"), "module": "purchasing", "can_create": create},
            )

        @rule(permissions=st.sets(st.sampled_from([APPROVING, SUBMITTING]), max_size=1), active=st.booleans())
        def edit_role(self, permissions, active):
            self.call(
                "PUT", f"roles/{self.own_role}", {"permissions": list(permissions), "is_active": active}
            )

        @rule(other=st.sampled_from(["APPROVER", "OWN"]), after=days)
        def excuse(self, other, after):
            people = {"user": self.firm.email("one"), "reviewer": self.firm.email("owner")}
            body = {
                "role_a": "REQUESTER",
                "role_b": other,
                "reason": "Uji",
                "ends_at": self.end(after),
                **people,
            }
            if self.call("POST", "sod-exceptions/", body):
                self.exceptions[self.made[-1]] = self.now() + timedelta(hours=after)
                self.assign("REQUESTER", None)
                self.assign(other, None)

        @rule(place=st.integers(0, 9), after=st.none() | days, remove=st.booleans())
        def change(self, place, after, remove):
            path = self.made[place % len(self.made)] if self.made else ""
            if path and remove and self.call("DELETE", path):
                self.exceptions.pop(path, None)
            elif path.startswith("role-assignments"):
                self.call("PUT", path, {"expires_at": self.end(after)})

        @rule()
        def wait(self):
            self.passed = min(self.passed + timedelta(minutes=70), timedelta(hours=11))

        @invariant()
        def both_duties_only_under_an_exception(self):
            for ahead in (0, 2, 100):
                moment = self.now() + timedelta(hours=ahead)
                with clock.set_to(moment), self.firm.inside():
                    actor = actor_for(user_with_email(self.firm.email("one")))
                if actor.can("purchase_requests", "submit") and actor.can("purchase_requests", "approve"):
                    accepted.add("excused")
                    assert any(end > moment for end in self.exceptions.values())

    run_state_machine_as_test(
        Access,
        settings=settings(max_examples=8, stateful_step_count=25, suppress_health_check=list(HealthCheck)),
    )
    assert {"excused", ("POST", "role-assignments", 409)} <= accepted
