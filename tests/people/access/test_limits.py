"""Roles that apply in one company or branch, and what an admin may hand out."""

import pytest

from tests.support.firms import APPROVE


@pytest.fixture
def places(firm):
    """The first company's head office and shop, and a second company's office."""
    (office,) = firm.owner.all("branches")
    other = firm.owner.add("companies", name="Lain", code="LAIN")["id"]
    return {
        "company": office["company"]["id"],
        "office": office["id"],
        "shop": firm.owner.add("branches", company=office["company"]["id"], name="Toko", code="TK")["id"],
        "elsewhere": firm.owner.add("branches", company=other, name="Jauh", code="JH")["id"],
    }


def assign(firm, account, role, expect=201, by=None, **limit):
    if account not in firm.people:
        firm.hire(account)
    return (by or firm.owner).post(
        "role-assignments/", {"user": firm.email(account), "role": role, **limit}, expect
    )


def test_a_limited_approver_sees_and_decides_only_in_their_places(firm, places):
    assign(firm, "local", "APPROVER", branch=places["shop"])
    assign(firm, "regional", "APPROVER", company=places["company"])
    made = {name: firm.submitted(branch=places[name], title=name) for name in ("office", "shop", "elsewhere")}
    assert {name: firm.waiting_with(key) for name, key in made.items()} == {
        "office": {"regional"},
        "shop": {"local", "regional"},
        "elsewhere": set(),
    }
    assert [one["title"] for one in firm.local.all("purchase-requests")] == ["shop"]
    assert "elsewhere" not in firm.pages("regional").text("/")
    for path in ("", "/pdf", "/history", "/attachments"):
        firm.local.get(f"purchase-requests/{made['office']}{path}", 403)
    firm.local.post(f"tasks/{firm.task('regional', made['office'])['id']}/decision", APPROVE, 403)
    firm.hire("standin")
    firm.delegate("local", "standin")
    assert (firm.waiting_with(made["office"]), "standin" in firm.waiting_with(made["shop"])) == (
        {"regional"},
        True,
    )
    firm.decide("local", made["shop"])


def test_a_limited_requester_and_buyer_write_only_in_their_places(firm, places):
    assign(firm, "local", "REQUESTER", branch=places["shop"])
    assign(firm, "local", "VIEWER")
    own = firm.draft(by=firm.local)
    assert own["branch"]["id"] == places["shop"]
    assert (
        "limited to another"
        in firm.local.put(f"purchase-requests/{own['id']}", {"branch": places["office"]}, 403)["message"]
    )
    theirs = firm.draft(branch=places["office"])["id"]
    firm.local.put(f"purchase-requests/{theirs}", {"branch": places["shop"]}, 403)
    firm.local.post(f"purchase-requests/{theirs}/submit", expect=403)

    assign(firm, "shopper", "BUYER", branch=places["shop"])
    line = {
        "request_line": firm.approved(branch=places["office"])["lines"][0]["id"],
        "quantity": 1,
        "unit_price": 1,
    }
    order = {"title": "T", "supplier": firm.shopper.add("suppliers", name="S")["id"], "lines": [line]}
    firm.shopper.post("purchase-orders/", order, 403)
    assert "Nothing to order" in firm.pages("shopper").text("/purchase-orders/to-order")


def test_a_limit_keeps_the_whole_organisations_records_out_and_excuses_no_conflict(firm, places):
    assign(firm, "local", "AUDITOR", company=places["company"])
    firm.local.get("audit-log/", 403)
    firm.local.get("suppliers/")
    assign(firm, "local", "CLERK", 422, company=places["company"])
    assign(firm, "local", "VIEWER", 422, company=places["company"], branch=places["elsewhere"])
    for place, expect in (("shop", 201), ("shop", 409), ("office", 201)):
        assign(firm, "local", "APPROVER", expect, branch=places[place])
    assign(firm, "local", "REQUESTER", 409, branch=places["elsewhere"])
    report = firm.owner.get(f"access-reports/user?user={firm.email('local')}")["result"]
    assert any("Approver · Toko" in row["why"] for row in report)
    assert not any("audit_log" in row["slug"] for row in report)
    firm.set_roles("local")
    assert firm.local.get("me/")["result"]["roles"] == []


def test_an_admin_hands_out_daily_jobs_but_no_power_that_they_lack(firm):
    admin = firm.hire("admin", level="admin")
    assign(firm, "plain", "AUDITOR", by=admin)
    assert "do not have yourself" in assign(firm, "plain", "ANALYST", 403, by=admin)["message"]
    role = admin.add("roles", name="Own", code="OWN", permissions=["purchasing:purchase_orders:approve"])[
        "id"
    ]
    admin.put(f"roles/{role}", {"permissions": ["oversight:flows:create"]}, 403)
    firm.owner.put(f"roles/{role}", {"permissions": ["oversight:flows:create"], "is_active": False})
    admin.put(f"roles/{role}", {"name": "Renamed"})
    admin.put(f"roles/{role}", {"is_active": True}, 403)
    admin.post(
        "module-grants/", {"user": firm.email("plain"), "module": "oversight", "can_update": True}, 403
    )

    narrow = ["access:users:update", "access:role_assignments:create"]
    firm.owner.add("roles", name="Narrow", code="NARROW", permissions=narrow)
    firm.set_roles("admin", "NARROW")
    assign(firm, "plain", "VIEWER", by=admin)
    assign(firm, "plain", "ACCOUNTANT", 403, by=admin)


def test_narrowing_a_role_shuts_what_lies_outside_it(firm, places):
    decided, returned = (
        firm.submitted(6_000_000, branch=places["office"]),
        firm.submitted(branch=places["office"]),
    )
    firm.decide("manager", decided)
    firm.decide("manager", returned, "revise")
    for account, role in (("manager", "APPROVER"), ("requester", "REQUESTER")):
        firm.set_roles(account)
        assign(firm, account, role, branch=places["shop"])
    firm.manager.get(f"purchase-requests/{decided}/pdf", 403)
    warnings = firm.briefing("manager", firm.submitted(6_000_000))["warnings"]
    assert warnings and all("another branch" in one for one in warnings)
    offered = firm.pages("requester").get("/purchase-requests/options/branch").json["result"]
    assert [one["id"] for one in offered] == [places["shop"]]
    assert firm.waiting_with(returned) == set()
    (stranded,) = (one for one in firm.owner.all("open-tasks") if one["role"] is None)
    firm.owner.post(f"open-tasks/{stranded['id']}/cancel")


def test_a_roles_name_is_never_taken_for_html(firm):
    firm.owner.add("roles", name="<b>Tebal", code="TEBAL", permissions=["purchasing:purchase_requests:read"])
    firm.hire("someone")
    assign(firm, "someone", "TEBAL")
    page = firm.pages("owner").get(f"/access-reports/user?user={firm.email('someone')}").text
    assert "&lt;b&gt;Tebal" in page and "<b>" not in page
