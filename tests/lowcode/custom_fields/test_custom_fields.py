import pytest

from tests.support.firms import at_once, text_of
from tests.support.flows import bpmn, decided
from tests.support.printed import Printed

PROJECTS = [{"label": "Jembatan", "label_en": "Bridge", "code": "bridge"}, {"label": "Kantor"}]
BY_PROJECT = bpmn(
    'start > choice [custom_project = "bridge"]> FINANCE_APPROVER',
    "choice [else]> APPROVER",
    *decided("APPROVER"),
    *decided("FINANCE_APPROVER"),
)


def add_field(firm, resource="purchase_requests", **more):
    project = {"label": "Proyek", "label_en": "Project", "kind": "choice", "options": PROJECTS}
    return firm.owner.add("custom-fields", resource=resource, **(more if "kind" in more else project | more))


@pytest.fixture(scope="module")
def every_kind(shared_firm):
    for kind in ("text", "number", "money", "date", "flag"):
        add_field(
            shared_firm, "suppliers", kind=kind, label=f"Isian {kind}", label_en=f"My {kind}", name=kind
        )
    add_field(shared_firm, "suppliers")
    return shared_firm


def test_each_kind_is_typed_in_a_form_shown_listed_and_filtered(every_kind):
    typed = {
        "custom_text": "=007",
        "custom_number": "-13.75",
        "custom_money": "Rp 1,250,000",
        "custom_date": "17 Aug 2026",
        "custom_flag": "yes",
        "custom_project": "bridge",
    }
    pages = every_kind.pages("owner")
    every_kind.owner.add("suppliers", name="Polos")
    shown = text_of(
        pages.post("/suppliers/add", typed, follow=True, name="Penuh", country="ID", payment_terms=30)
    )
    assert all(one in shown for one in ("My money Rp1,250,000", "17 Aug 2026", "Project Bridge")), shown
    for column, operator, value in (
        ("custom_text", "eq", "'=007'"),
        ("custom_number", "lt", "-2"),
        ("custom_money", "gt", "999999"),
        ("custom_date", "eq", "'2026-08-17'"),
        ("custom_flag", "eq", "!t"),
        ("custom_project", "eq", "bridge"),
    ):
        (found,) = every_kind.owner.all("suppliers", f"(col:{column},opr:{operator},value:{value})")
        assert (found["name"], found["custom_number"], found["custom_flag"]) == ("Penuh", "-13.75", True)
    listed = pages.text("/suppliers/?custom_project=bridge")
    assert "Penuh" in listed and "Polos" not in listed
    pages.post("/language", language="id")
    assert "Proyek Jembatan" in pages.text(f"/suppliers/show/{found['id']}")
    pages.post("/language", language="en")


@pytest.mark.parametrize(
    ("name", "value"),
    [("text", "x" * 300), ("number", "many"), ("money", "1" * 30), ("date", "31/02/2026"), ("project", "x")],
)
def test_a_wrong_value_is_refused_by_name(every_kind, name, value):
    refusal = every_kind.owner.post("suppliers/", {"name": "Salah", f"custom_{name}": value}, 422)
    assert list(refusal["errors"]) == [f"custom_{name}"]


def test_they_are_imported_exported_and_audited(every_kind):
    owner = every_kind.owner
    owner.imports("suppliers", "Nama;Proyek;Isian money\nImpor;Jembatan;Rp 2.500.000,-\n")
    (made,) = owner.all("suppliers", "(col:name,opr:eq,value:Impor)")
    assert (made["custom_project"], made["custom_money"]) == ("bridge", "2500000")
    exported = every_kind.pages("owner").get("/suppliers/?format=csv&search=Impor").data
    assert b"Project" in exported and b"Bridge" in exported
    assert owner.imports("suppliers", exported)["counts"]["keep"] == 1
    owner.put(f"suppliers/{made['id']}", {"custom_project": "Kantor"})
    entry = owner.all("audit-log", f"(col:resource_id,opr:eq,value:'{made['id']}')")[0]
    assert "Project Bridge Kantor" in every_kind.pages("owner").text(f"/audit-log/show/{entry['id']}")


def test_another_tenant_has_none_of_them(every_kind, firm):
    assert "custom_project" not in firm.owner.add("suppliers", name="A")
    assert "Project" not in firm.pages("owner").text("/suppliers/add")
    firm.owner.post("suppliers/", {"name": "B", "custom_project": "bridge"}, 422)


def test_a_project_routes_a_purchase_request_and_freezes_with_it(firm):
    firm.staff("manager", "finance")
    add_field(firm, is_required=True)
    firm.use_flow(BY_PROJECT, checked=True)
    refusal = firm.requester.post(f"purchase-requests/{firm.draft()['id']}/submit", expect=422)
    assert list(refusal["errors"]) == ["custom_project"]
    assert firm.waiting_with(firm.submitted(custom_project="Kantor")) == {"manager"}
    key = firm.submitted(custom_project="bridge")
    assert firm.waiting_with(key) == {"finance"}
    firm.requester.put(f"purchase-requests/{key}", {"custom_project": "Kantor"}, 409)
    assert "Project Bridge" in firm.pages("finance").text(f"/inbox/{firm.task('finance', key)['id']}")
    assert "Bridge" in Printed(firm.requester, f"purchase-requests/{key}").text


def test_what_a_flow_reads_cannot_be_removed_until_its_last_document_is_done(firm):
    firm.staff("finance")
    field = f"custom-fields/{add_field(firm)['id']}"
    firm.use_flow(BY_PROJECT, checked=True)
    key = firm.submitted(custom_project="bridge")
    assert "uses “Project”" in firm.owner.delete(field, 409)["message"]
    firm.owner.put(field, {"options": PROJECTS[1:]}, 409)
    firm.use_flow(bpmn("start > APPROVER", *decided("APPROVER")), checked=True)
    firm.owner.delete(field, 409)
    firm.decide("finance", key)
    firm.owner.delete(field)
    assert "custom_project" not in firm.owner.get(f"purchase-requests/{key}")["result"]
    firm.owner.post(f"{field}/restore")
    assert firm.owner.get(f"purchase-requests/{key}")["result"]["custom_project"] == "bridge"


def test_publishing_and_removing_at_once_cannot_both_succeed(firm):
    field = f"custom-fields/{add_field(firm)['id']}"
    body = {"kind": "purchase_requests", "bpmn": BY_PROJECT, "note": "Proyek"}
    publish, remove = at_once(
        lambda: firm.owner.post("flows/", body, None), lambda: firm.owner.delete(field, None)
    )
    assert (publish.status_code, remove.status_code) in ((201, 409), (422, 200))


def test_definitions_are_checked(firm):
    def refused(expect=422, **more):
        body = {"resource": "products", "label": "Rak", "kind": "text", **more}
        return str(firm.owner.post("custom-fields/", body, expect))

    assert "already in use" in refused(label="Harga jual")
    assert "needs options" in refused(kind="choice")
    assert "already in use" in refused(kind="choice", options=[{"label": "A"}] * 2)
    assert "resource" in refused(resource="roles")
    assert "small letters" in refused(name="a-b")
    for number in range(20):
        last = add_field(firm, "products", kind="text", label=f"Rak {number}", is_required=number == 0)
    assert "20 custom fields" in refused(409)
    firm.owner.put(f"custom-fields/{last['id']}", {"kind": "money"}, 422)
    assert "custom_rak_0" in firm.owner.post("products/", {"sku": "A", "name": "A"}, 422)["errors"]
    firm.requester.post("custom-fields/", {"resource": "products", "label": "Z"}, 403)


def test_a_label_is_never_taken_for_html(firm):
    add_field(firm, label="<b>P", label_en="<b>P", options=[{"label": "<b>J", "code": "j"}])
    key, pages = firm.draft(by=firm.requester, custom_b_p="j")["id"], firm.pages("requester")
    for path in ("", "add", f"show/{key}"):
        page = pages.get(f"/purchase-requests/{path}").text
        assert "&lt;b&gt;P" in page and "&lt;b&gt;J" in page and "<b>" not in page


def test_a_removed_option_stays_on_its_records_through_an_edit(firm):
    field = add_field(firm, "products")["id"]
    key, pages = (
        firm.owner.add("products", name="A", sku="A", custom_project="bridge")["id"],
        firm.pages("owner"),
    )
    firm.owner.put(f"custom-fields/{field}", {"options": PROJECTS[1:]})
    assert '<option value="bridge" selected>' in pages.get(f"/products/edit/{key}").text
    firm.owner.put(f"products/{key}", {"name": "B", "custom_project": "bridge"})
    assert [(one["name"], one["custom_project"]) for one in firm.owner.all("products")] == [("B", "bridge")]
    firm.owner.post("products/", {"name": "C", "sku": "C", "custom_project": "bridge"}, 422)
