import csv
import io
from datetime import timedelta

from app.foundation.core import clock
from app.people.access.actors import actor_for, user_with_email
from app.people.access.roles import grantable


def report(firm, name):
    return firm.auditor.get(f"access-reports/{name}")["result"]


def test_what_a_user_can_do_is_exactly_what_the_product_allows(firm):
    firm.hire("mixed", "CLERK", "VIEWER")
    firm.owner.add("module-grants", user=firm.email("mixed"), module="catalog", can_delete=True)
    role = firm.owner.add("roles", name="Own", code="OWN")["id"]
    off = firm.owner.add("roles", name="Off", code="OFF", permissions=["oversight:flows:read"])["id"]
    firm.set_roles("mixed", "CLERK", "VIEWER", "OWN", "OFF")
    firm.owner.put(f"roles/{role}", {"permissions": ["access:users:read"]})  # staff cannot use this
    firm.owner.put(f"roles/{off}", {"is_active": False})
    for account in ("mixed", "owner"):
        rows = {row["slug"]: row["why"] for row in report(firm, f"user?user={firm.email(account).upper()}")}
        with firm.inside():
            actor = actor_for(user_with_email(firm.email(account)))
        assert set(rows) == {slug for slug, pair in grantable().items() if actor.can(*pair)}
    why = {row["email"]: row["why"] for row in report(firm, "permission?permission=catalog:suppliers:delete")}
    assert why == {firm.email("mixed"): "Clerk; Module Master data", firm.email("owner"): "Owner"}
    firm.auditor.get("access-reports/user?user=nobody@else.test", 422)


def test_users_and_roles_latest_activity_and_conflicts(firm):
    firm.staff("auditor", "manager")
    firm.hire("bare")
    people = {"user": firm.email("manager"), "reviewer": firm.email("auditor")}
    assert report(firm, "conflicts") == []
    ends = str(clock.now() + timedelta(days=1))
    firm.owner.add(
        "sod-exceptions", role_a="APPROVER", role_b="REQUESTER", reason="Cuti", ends_at=ends, **people
    )
    firm.set_roles("manager", "APPROVER", "REQUESTER")
    number = firm.manager.get(f"purchase-requests/{firm.submitted(by=firm.manager)}")["result"]["number"]

    roles = [(row["email"].split("@")[0], row["role"]) for row in report(firm, "users-and-roles")]
    assert roles[:4] == [
        ("auditor", "Auditor"),
        ("bare", ""),
        ("manager", "Approver"),
        ("manager", "Requester"),
    ]
    latest = report(firm, "latest-activity")[0]
    assert (latest["email"], latest["record"]) == (firm.email("manager"), number)
    (conflict,) = report(firm, "conflicts")
    assert (conflict["exception"], conflict["reviewer"]) == ("Cuti", firm.name("auditor"))


def test_a_conflict_made_behind_the_products_back_is_reported(firm, superuser):
    firm.set_roles("requester", "REQUESTER", "CLERK")
    role = "(SELECT id FROM ab_role WHERE tenant_id = %(firm)s AND code = '{}')"
    director, clerk = role.format("DIRECTOR"), role.format("CLERK")
    superuser.execute(
        f"UPDATE role_assignments SET role_id = {director} WHERE role_id = {clerk}", {"firm": firm.id}
    )
    assert [(row["second"], row["exception"]) for row in report(firm, "conflicts")] == [
        ("Director", "No exception")
    ]


def test_an_export_keeps_text_as_text(firm):
    firm.owner.add("users", full_name='=1+1, "Dewi"', email=firm.email("new"))
    exported = (
        firm.pages("auditor").get("/access-reports/users-and-roles?format=csv").data.decode("utf-8-sig")
    )
    assert '\'=1+1, "Dewi"' in [row["User"] for row in csv.DictReader(io.StringIO(exported))]
