import re

from app.people.access import seeding


def sidebar(pages):
    markup = re.search(r'<nav class="sidebar".*?</nav>', pages.get("/").text, re.DOTALL)[0]
    return re.findall(r'(?:<summary class="group">|<span>)([^<]+)', markup)


def entry(firm, name):
    (found,) = firm.owner.all("menus", f"(col:standard,opr:eq,value:'{name}')")
    return found["id"]


def test_entries_are_renamed_moved_hidden_and_reset(firm):
    pages = firm.pages("buyer")
    standard = sidebar(pages)
    assert standard.index("Suppliers") + 1 == standard.index("Products")
    firm.owner.post(f"menus/{entry(firm, 'products.list')}/up")
    firm.owner.put(f"menus/{entry(firm, 'suppliers.list')}", {"label_en": "Vendors", "icon": "star"})
    firm.owner.put(f"menus/{entry(firm, 'purchasing')}", {"is_visible": False})
    changed = sidebar(pages)
    assert changed.index("Products") + 1 == changed.index("Vendors")
    assert "Purchase orders" not in changed and "fa-star" in pages.get("/").text
    pages.text("/purchase-orders/")
    firm.pages("owner").post("/menus/reset")
    assert sidebar(pages) == standard


def test_an_own_entry_is_tied_to_a_permission_and_a_standard_one_keeps_its_own(firm):
    group = firm.owner.add("menus", label="Pintasan", label_en="Shortcuts")["id"]
    only = {"permission": "purchasing:purchase_orders:create", "parent": group}
    firm.owner.add("menus", label="Tertunda", path="/purchase-orders/?status=pending", **only)
    firm.owner.put(f"menus/{entry(firm, 'users.list')}", {"parent": group})
    assert sidebar(firm.pages("buyer"))[-2:] == ["Shortcuts", "Tertunda"]
    assert "Shortcuts" not in sidebar(firm.pages("requester"))
    assert sidebar(firm.pages("owner"))[-2:] == ["Shortcuts", "Users"]
    firm.owner.delete(f"menus/{group}", 409)


def test_what_a_menu_refuses(firm):
    outer = firm.owner.add("menus", label="A")["id"]
    inner = firm.owner.add("menus", label="B", parent=outer)["id"]
    deepest = firm.owner.add("menus", label="C", parent=inner)["id"]
    for change in (
        {"parent": deepest},
        {"parent": entry(firm, "users.list")},
        {"icon": '"><b>'},
        {"permission": "platform:tenants:read"},
        {"label": ""},
        *({"path": path} for path in ("javascript:alert(1)", "//x.example", "/nowhere", "http://[")),
    ):
        assert firm.owner.post("menus/", {"label": "D", **change}, 422)["errors"].keys() == change.keys()
    firm.owner.put(f"menus/{outer}", {"parent": inner}, 422)
    firm.owner.put(f"menus/{outer}", {"path": "/"}, 422)
    firm.owner.put(f"menus/{entry(firm, 'users.list')}", {"path": "/"}, 422)
    firm.owner.delete(f"menus/{entry(firm, 'users.list')}", 409)


def test_an_upgrade_adds_new_entries_and_keeps_changes(firm, superuser):
    firm.owner.put(f"menus/{entry(firm, 'suppliers.list')}", {"label_en": "Vendors"})
    superuser.execute("DELETE FROM menus WHERE id = %s", [entry(firm, "products.list")])
    with firm.inside():
        seeding.seed_tenant()
    assert {"Vendors", "Products"} <= set(sidebar(firm.pages("owner")))
