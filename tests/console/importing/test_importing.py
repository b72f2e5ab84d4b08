import pytest

from app.console.importing import uploads
from app.console.importing.importer import IMPORTERS
from app.foundation.sheets import read_sheets
from tests.support.firms import at_once
from tests.support.sheets import xlsx

PRODUCTS = "Kode;Nama;Kategori;Harga Beli;Stok\nA;Kopi;Minuman;1.000;5\nB;Teh;minuman;2.000;\n"


def counts(outcome):
    return [outcome["counts"][name] for name in ("create", "update", "keep", "failed")]


def changes(superuser, firm):
    query = "SELECT count(*) FROM audit_entries WHERE tenant_id = %s AND action NOT IN ('export', 'sign_in')"
    return superuser.execute(query, [firm.id]).fetchone()[0]


def test_a_preview_saves_nothing_and_a_second_import_changes_nothing(trade, superuser):
    owner, before = trade.owner, changes(superuser, trade)
    shown = owner.preview("products", PRODUCTS)["preview"]
    assert (counts(shown), shown["notes"], changes(superuser, trade)) == (
        [1, 1, 0, 0],
        shown["notes"],
        before,
    )
    assert shown["rows"][1]["before"] == {"name": "Barang", "category": "", "purchase_price": "Rp100"}
    assert owner.imports("products", PRODUCTS)["is_saved"]
    assert [
        (one["sku"], one["category"]["name"], one["stock_quantity"]) for one in owner.all("products")
    ] == [("A", "Minuman", 5), ("B", "Minuman", 0)]
    assert trade.books() == {"1301": 5000, "3901": -5000}
    assert "Kopi (A)" in {one["resource_label"] for one in trade.audit("create")}
    before = changes(superuser, trade)
    assert (counts(owner.imports("products", PRODUCTS)), changes(superuser, trade)) == ([0, 0, 2, 0], before)


def test_it_is_all_or_nothing_and_the_failed_rows_come_back_as_a_file(firm):
    content = (
        "SKU,Nama,Harga,Stok min,Stok maks\nA,Kopi,5,,\n007,Teh,lima,,\nA,Lagi,1,,\nD,,1,,\nE,Gula,1,9,3\n"
    )
    outcome = firm.owner.imports("products", content)
    assert (outcome["is_saved"], firm.owner.all("products")) == (False, [])
    assert [(one["row"], one["column"]) for one in outcome["errors"]] == [
        (3, "Harga"),
        (4, "SKU"),
        (5, "Nama"),
        (6, "Stok maks"),
    ]
    failed = firm.owner.get(f"imports/{firm.owner.all('imports')[0]['id']}/failed-rows", None).data
    with firm.inside():
        first = read_sheets(failed)[0].rows[1].cells
    assert (first[:3], "is not a number" in first[-1]) == (("007", "Teh", "lima"), True)
    assert counts(firm.owner.preview("products", failed)["preview"]) == [1, 0, 0, 3]
    assert firm.owner.imports("products", content, skip_failed=True)["is_saved"]
    assert [one["sku"] for one in firm.owner.all("products")] == ["A"]


def test_parties_without_codes_are_known_by_name_even_when_sent_twice_at_once(firm):
    content = "Kode,Nama,No Rekening\n,CV Satu,111222333\nSUP-0001,CV Dua,\n"
    keys = [firm.owner.preview("suppliers", content)["id"] for _time in range(2)]
    at_once(*(lambda key=key: firm.owner.post(f"imports/{key}/confirm") for key in keys))
    assert [(one["supplier_code"], one["name"]) for one in firm.owner.all("suppliers")] == [
        ("SUP-0001", "CV Dua"),
        ("SUP-0002", "CV Satu"),
    ]
    firm.owner.post(f"imports/{keys[0]}/confirm", expect=409)
    assert (
        "only with approval"
        in firm.owner.imports("suppliers", content.replace("111", "999"))["errors"][0]["message"]
    )


def test_the_rules_of_the_forms_apply(firm, operator, superuser):
    firm.requester.preview("products", PRODUCTS, expect=403)
    firm.requester.get(f"imports/{firm.owner.preview('products', PRODUCTS)['id']}", 403)
    assert (
        "Credit limits"
        in firm.sales.imports("customers", "Nama,Limit Kredit\nToko,5")["errors"][0]["message"]
    )
    assert "no “Minuman”" in firm.warehouse.imports("products", PRODUCTS)["errors"][0]["message"]
    people = "Nama;Email;Peran\n" + "".join(
        f"{name};{firm.email(name)};{roles}\n"
        for name, roles in (("a", "Pemohon, viewer"), ("b", "REQUESTER, APPROVER"), ("c", ""), ("d", ""))
    )
    superuser.execute("UPDATE tenants SET max_users = 5 WHERE id = %s", [firm.id])
    outcome = firm.owner.imports("users", people, skip_failed=True)
    assert [
        (one["row"], word in one["message"])
        for one, word in zip(outcome["errors"], ("Segregation", "plan"), strict=True)
    ] == [(3, True), (5, True)]
    with firm.inside():
        firm.people["a"] = firm.joining(outcome["links"][0]["link"].rpartition("/")[2])
    assert set(firm.user("a")["role_codes"]) == {"REQUESTER", "VIEWER"}


def test_an_upload_is_encrypted_and_forgotten_after_a_week(firm, superuser):
    firm.owner.preview("suppliers", "Nama,Rekening\nRahasia,5550009876")
    stored = "SELECT imports::text FROM imports WHERE tenant_id = %s"
    assert "Rahasia" not in superuser.execute(stored, [firm.id]).fetchone()[0]
    with firm.later(days=8), firm.application.app_context():
        uploads.tidy_uploads(firm.id)
    assert superuser.execute(stored, [firm.id]).fetchall() == []


def test_opening_stock_and_balances_post_once(trade):
    stock, balances = (
        "Kode Barang;Stok Awal;HPP\nB;10;150\n",
        "Kode Akun;Saldo\n1102;9.000\n2401;4.000\n1591;(500)\n6101;0\n",
    )
    for expected in ([1, 0], [0, 1]):
        assert counts(trade.warehouse.imports("opening-stock", stock))[::2] == expected
        assert counts(trade.accountant.imports("opening-balances", balances))[0] == 3 * expected[0]
    assert trade.books() == {"1102": 9000, "1301": 1500, "1591": -500, "2401": -4000, "3901": -6000}
    assert (
        "already 10"
        in trade.warehouse.imports("opening-stock", stock.replace("10", "11"))["errors"][0]["message"]
    )
    assert "at Rp150" in str(trade.warehouse.imports("opening-stock", stock.replace("150", "160"))["errors"])
    refused = trade.accountant.imports("opening-balances", "Akun,Debit\nKas,5\nPiutang Usaha,7\n9999,1")[
        "errors"
    ]
    assert [(one["row"], one["column"]) for one in refused] == [(3, "Akun"), (4, "Akun")]


def test_lines_become_one_draft_or_rows_of_an_open_form(trade):
    content = "Kode Barang\tUraian\tQty\tHarga\nB\t\t2\t\n\tOngkos\t1\t15.000\n"
    for _time in range(2):
        trade.requester.imports("request-lines", content)
    assert [(one["title"], one["subtotal"]) for one in trade.requester.all("purchase-requests")] == [
        ("data", "15200")
    ]
    pasted = (
        trade.pages("requester")
        .post("/imports/lines", kind="request-lines", text="Kertas\t2\trim\tRp 55.000\n")
        .json
    )
    assert pasted["rows"][0]["inputs"] == {
        "description": "Kertas",
        "quantity": "2",
        "unit": "rim",
        "unit_price": "55,000",
    }


def test_a_long_file_goes_to_the_worker_which_may_die_or_run_twice(firm, run_jobs, superuser, monkeypatch):
    monkeypatch.setattr(IMPORTERS["products"], "most_in_request", 1)
    key = firm.owner.preview("products", PRODUCTS)["id"]
    firm.owner.post(f"imports/{key}/confirm", expect=409)
    run_jobs()
    assert firm.owner.post(f"imports/{key}/confirm")["result"]["status"] == "importing"
    superuser.execute("DELETE FROM procrastinate_jobs")
    with firm.later(minutes=6), firm.application.app_context():
        for _time in range(2):
            uploads.tidy_uploads(firm.id)
    run_jobs()
    done = firm.owner.get(f"imports/{key}")["result"]
    assert (done["status"], done["percent"], counts(done["preview"])) == ("done", 99, [2, 0, 0, 0])


@pytest.mark.parametrize("language", ["id", "en"])
def test_every_template_is_understood_whole(shared_firm, language):
    for kind in IMPORTERS:
        account = {
            "opening-stock": "warehouse",
            "opening-balances": "accountant",
            "request-lines": "requester",
        }.get(kind, "owner")
        if not kind.startswith("ext"):
            shared_firm.pages(account).post("/language", language=language)
            person = getattr(shared_firm, account)
            shown = person.preview(kind, person.get(f"imports/template?kind={kind}", None).data)["preview"]
            with shared_firm.inside():
                assert [one["field"] for one in shown["columns"]] == [
                    one.name for one in IMPORTERS[kind].columns()
                ]


@pytest.mark.parametrize("kind", ["xlsx", "csv"])
def test_an_export_imports_back_unchanged_and_into_another_tenant(firm, other_firm, kind):
    owner = firm.owner
    category = owner.add("categories", name="=SUM(A1)", description="Dua\nbaris")["id"]
    owner.add(
        "products",
        sku="007",
        name="+62 kopi",
        category=category,
        weight="1.125",
        tax_code=None,
        dimensions="30x20.5x10",
    )
    owner.add("products", sku="'1", name="-", selling_price="1250000.5", is_active=False, description="@x")
    owner.add(
        "suppliers",
        name="CV",
        tax_id="01.234.567.4-012.000",
        phone="081234567890",
        bank_account="0012345678",
        withholding_code="PPH23_JASA",
    )
    owner.add("customers", name="Toko", city="32.73", customer_type="b2b", credit_limit=0)
    firm.staff("buyer")
    firm.pages("owner").post("/language", language="id" if kind == "csv" else "en")
    for path in ("categories", "products", "suppliers", "customers", "accounts", "users"):
        exported = owner.get(f"{path}/?format={kind}", None).data
        outcome = owner.imports(path, exported)
        assert (outcome["errors"], counts(outcome)[:2]) == ([], [0, 0]), path
        if path != "users":
            other_firm.owner.imports(path, exported)
            other_firm.pages("owner").post("/language", language="id" if kind == "csv" else "en")
            assert (
                other_firm.owner.get(f"{path}/?format=csv", None).data
                == owner.get(f"{path}/?format=csv", None).data
            )
    assert "\n'=SUM(A1)," in owner.get("categories/?format=csv", None).text


def test_an_export_is_filtered_and_masked_and_the_mask_destroys_nothing(firm):
    for name in ("Satu", "Dua"):
        firm.owner.add("suppliers", name=name, bank_account="5550009876")
    firm.hire("clerk", "CLERK")
    exported = firm.pages("clerk").get("/suppliers/?search=satu&format=csv").text
    assert ("Dua" in exported, "5550009876" in exported, "••••9876" in exported) == (False, False, True)
    assert counts(firm.clerk.imports("suppliers", exported.replace("Satu", "Baru"))) == [0, 1, 0, 0]
    assert firm.owner.all("suppliers")[0]["bank_account"] == "5550009876"
    assert (
        "whole number"
        in firm.clerk.imports("suppliers", xlsx([["Nama", "Rekening"], ["Tiga", "••••9876"]]))["errors"][0][
            "message"
        ]
    )
