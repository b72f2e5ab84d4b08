from tests.support.firms import at_once


def start(firm):
    path = f"access-reviews/{firm.owner.add('access-reviews', title='Triwulan 4')['id']}"
    items = firm.owner.get(f"{path}/items")["result"]
    return path, {(one["user"].split("@")[0], one["access"]): one["id"] for one in items}


def test_a_review_revokes_at_once_closes_when_done_and_leaves_evidence(firm):
    firm.staff("manager", "auditor")
    firm.owner.add("module-grants", user=firm.email("auditor"), module="catalog", can_create=True)
    path, items = start(firm)
    revoked = {
        items.pop(key): "revoke" for key in (("manager", "Approver"), ("auditor", "Module Master data"))
    }
    firm.set_roles("manager")
    firm.set_roles("manager", "APPROVER")
    firm.auditor.post(f"{path}/decisions", revoked, 403)
    assert firm.owner.post(f"{path}/decisions", revoked)["result"]["status"] == "open"
    firm.manager.get("purchase-requests/", 403)
    firm.auditor.post("categories/", {"name": "K"}, 403)
    assert (
        firm.owner.post(f"{path}/decisions", dict.fromkeys(items.values(), "keep"))["result"]["status"]
        == "closed"
    )
    firm.owner.put(path, {"title": "Lain"}, 409)
    evidence = firm.pages("auditor").get(f"/access-reviews/evidence/{path.split('/')[1]}").text
    assert f"{firm.email('manager')},Approver,Revoke,{firm.email('owner')}" in evidence
    assert len(firm.audit("review")) == len(items) + 2


def test_an_admin_cannot_review_their_own_access_and_a_refusal_saves_nothing(firm):
    firm.staff("manager")
    admin = firm.hire("admin", level="admin")
    path, items = start(firm)
    admin.post(
        f"{path}/decisions",
        {items["manager", "Approver"]: "revoke", items["admin", "Company admin"]: "keep"},
        403,
    )
    for body in ({}, {"nothing": "keep"}, {items["manager", "Approver"]: ["keep"]}):
        admin.post(f"{path}/decisions", body, 422)
    assert firm.user("manager")["role_codes"] == ["APPROVER"]


def test_of_two_decisions_on_one_item_one_stands(firm):
    firm.staff("manager")
    path, items = start(firm)
    calls = (
        lambda one=one: (
            firm.owner.post(f"{path}/decisions", {items["manager", "Approver"]: one}, None).status_code
        )
        for one in ("keep", "revoke")
    )
    assert (at_once(*calls), firm.user("manager")["role_codes"]) in (
        ([200, 409], ["APPROVER"]),
        ([409, 200], []),
    )
