from datetime import timedelta
from urllib.parse import urlsplit

import psycopg
import pytest

from app.foundation.core import clock
from app.people.access import seeding
from app.people.access.default_roles import DEFAULT_ROLES
from tests.support.firms import OPERATOR, PASSWORD, Api, Firm, Pages, accept_invitation, at_once


def invite(firm, account="new", **more):
    return firm.owner.post("users/", {"full_name": "Sukarno", "email": firm.email(account), **more}, 201)


def test_every_tenant_has_the_default_roles(firm):
    assert (
        {role["code"] for role in firm.owner.all("roles")}
        == set(DEFAULT_ROLES)
        >= {"COMPANY_ADMIN", "CLERK", "VIEWER"}
    )


def test_only_a_higher_level_creates_changes_or_grants(firm):
    admin = firm.hire("admin", level="admin")
    firm.hire("peer", level="admin")
    person = {"full_name": "N", "email": firm.email("new")}
    for api, level in ((admin, "admin"), (firm.owner, "owner"), (firm.owner, "operator")):
        api.post("users/", {**person, "level": level}, 403)
    admin.post("users/", person, 201)
    for account in ("admin", "peer", "owner"):
        key = firm.user(account)["id"]
        admin.put(f"users/{key}", {"full_name": "Changed"}, 403)
        admin.post(f"users/{key}/deactivate", expect=403)
        admin.post("role-assignments/", {"user": firm.email(account), "role": "DIRECTOR"}, 403)
    firm.owner.put(f"users/{firm.user('owner')['id']}", {"level": "staff"}, 403)
    firm.owner.post(f"users/{firm.user('owner')['id']}/deactivate", expect=403)


def test_an_admin_cannot_widen_a_role_that_they_hold(firm):
    role = firm.owner.add("roles", name="Extra", code="EXTRA")["id"]
    admin = firm.hire("admin", "EXTRA", level="admin")
    admin.put(f"roles/{role}", {"permissions": ["purchasing:purchase_orders:approve"]}, 403)


def test_the_owners_grant_to_themself_is_marked(firm):
    firm.owner.add("role-assignments", user=firm.email("owner").upper(), role="director")
    assert [entry["new_values"] for entry in firm.audit("self_grant")] == [{"role": "DIRECTOR"}]


def test_company_modules_stay_with_admins(firm):
    firm.set_roles("buyer", "COMPANY_ADMIN", expect=409)
    role = firm.owner.add("roles", name="Admin", code="ADMIN")["id"]
    firm.set_roles("buyer", "ADMIN")
    firm.buyer.get("suppliers/", 403)  # FAB's own role of that name can do everything
    firm.owner.put(f"roles/{role}", {"permissions": ["access:users:read", "catalog:suppliers:create"]})
    firm.buyer.get("suppliers/")
    firm.buyer.get("users/", 403)
    firm.owner.put(f"roles/{role}", {"is_active": False})
    firm.buyer.get("suppliers/", 403)


def test_a_demoted_admin_loses_the_company_modules(firm):
    admin = firm.hire("admin", level="admin")
    admin.get("users/")
    assert (
        firm.owner.put(f"users/{firm.user('admin')['id']}", {"level": "staff"})["result"]["role_codes"] == []
    )
    admin.get("users/", 403)


def test_the_database_allows_one_owner(firm, superuser):
    with pytest.raises(psycopg.errors.UniqueViolation):
        superuser.execute("UPDATE ab_user SET level = 'owner' WHERE id = %s", [firm.user("buyer")["id"]])


def test_an_email_is_unique_across_tenants_in_any_letter_case(firm, other_firm):
    answer = firm.owner.post("users/", {"full_name": "N", "email": other_firm.email("owner").upper()}, 422)
    assert answer["errors"] == {"email": "This is already in use."}


def test_an_invitation_works_once_even_when_used_twice_at_once(firm, application):
    path = urlsplit(invite(firm)["invitation_link"]).path
    Api(application).post("security/login", {"username": firm.email("new"), "password": PASSWORD}, 401)
    assert Pages(application).post(path, password="short", password_again="short").status_code == 422
    assert Pages(application).post(path, password=PASSWORD, password_again="different one").status_code == 422
    responses = at_once(
        *[lambda: Pages(application).post(path, password=PASSWORD, password_again=PASSWORD)] * 3
    )
    assert sorted(response.status_code for response in responses) == [302, 404, 404]
    Api(application, firm.email("new"))


def test_an_invitation_expires_and_is_replaced_by_a_newer_one(firm, application):
    invited = invite(firm)
    first, pages = urlsplit(invited["invitation_link"]).path, Pages(application)
    assert pages.get(first).status_code == 200
    with clock.set_to(clock.now() + timedelta(days=7, seconds=1)):
        assert pages.get(first).status_code == 404
    second = firm.owner.post(f"users/{invited['id']}/invite")["invitation_link"]
    assert {pages.get(path).status_code for path in (first, "/invitation/x", first[:-2])} == {404}
    accept_invitation(application, second)


def test_an_admin_cannot_take_over_a_live_account(firm):
    key = firm.user("director")["id"]
    firm.owner.post(f"users/{key}/invite", expect=409)
    firm.owner.put(f"users/{key}", {"email": firm.email("mine")}, 409)
    firm.owner.put(f"users/{key}", {"password": PASSWORD + "2"}, 422)


def test_a_user_form_opened_before_a_role_change_cannot_undo_it(firm):
    user = firm.user("buyer")
    firm.owner.add("role-assignments", user=user["id"], role="CLERK")
    firm.owner.put(f"users/{user['id']}", {"role_codes": ["BUYER"], "version": user["version"]}, 409)


def test_an_upgrade_brings_built_in_roles_up_to_date(firm, application, superuser):
    firm.staff("buyer")
    superuser.execute("DELETE FROM ab_permission_view_role WHERE tenant_id = %s", [firm.id])
    firm.buyer.get("suppliers/", 403)
    superuser.execute("DELETE FROM settings WHERE key = 'permissions_fingerprint'")
    with application.app_context():
        seeding.sync_permissions()
    firm.buyer.get("suppliers/")


def test_an_admin_gets_no_link_for_someone_whom_another_added(firm):
    admin, key = firm.hire("admin", level="admin"), invite(firm, role_codes=["DIRECTOR"])["id"]
    admin.post(f"users/{key}/invite", expect=403)
    admin.put(f"users/{key}", {"email": firm.email("mine")}, 403)
    admin.post(f"users/{admin.add('users', full_name='Own', email=firm.email('own'))['id']}/invite")


def test_the_operator_gets_a_link_for_owners_only(firm, operator):
    operator.post(f"tenant-users/{invite(firm)['id']}/invite", expect=403)


def test_the_owner_hears_when_an_admin_appoints_an_approver(firm):
    admin = firm.hire("admin", level="admin")
    admin.add("users", full_name="Clerk", email=firm.email("a"), role_codes=["CLERK"])
    admin.add("users", full_name="Friend", email=firm.email("b"), role_codes=["DIRECTOR"])
    assert firm.notices("owner") == [f"{firm.name('admin')} gave Friend an approving role"]


def test_nobody_can_take_a_colleagues_name(firm):
    assert (
        firm.pages("manager").post("/account/", full_name="Direktur", mail_preference="never").status_code
        == 302
    )
    assert firm.user("manager")["full_name"] == firm.name("manager")


def test_what_the_operator_changes_is_in_the_tenants_own_log(operator, application):
    firm = Firm(application)
    operator.put(f"tenant-users/{firm.user('owner')['id']}", {"full_name": "Renamed"})
    for active in (False, True):
        operator.put(f"tenants/{firm.id}", {"is_active": active})
    firm.owner.get("users/", 401)
    firm.people["owner"] = Api(application, firm.email("owner"))
    changes = [entry["new_values"] for entry in firm.audit("update") if entry["user_email"] == OPERATOR]
    assert changes.pop()["subscription_plan"] == "Enterprise"
    assert [change.get("is_active", change.get("full_name")) for change in changes] == [
        True,
        False,
        "Renamed",
    ]


@pytest.mark.parametrize(
    ("typed", "stored"),
    [
        ("17 Aug 2099", "2099-08-17T16:59:59"),
        ("17/08/2099, 9.30", "2099-08-17T02:30:00"),
        ("2099-08-17T09:30", "2099-08-17T02:30:00"),
    ],
)
def test_an_end_is_typed_as_a_day_with_or_without_a_time(shared_firm, typed, stored):
    firm = shared_firm
    person = {"user": firm.user("requester")["id"], "role": "VIEWER"}
    firm.pages("owner").post("/role-assignments/add", **person, expires_at=typed)
    (given,) = (one for one in firm.owner.all("role-assignments") if one["expires_at"])
    assert given["expires_at"] == f"{stored}+00:00"
    firm.owner.delete(f"role-assignments/{given['id']}")
