def page_of(firm, action, kind=None):
    entry = next(one for one in firm.audit(action) if kind in (None, one["resource_type"]))
    return firm.pages("auditor").text(f"/audit-log/show/{entry['id']}")


def test_an_entry_reads_in_the_products_own_words(firm):
    firm.approved(1_234_567)
    assert "Total 1,234,567" in page_of(firm, "approve")
    firm.pages("owner").get("/suppliers/?format=csv&search=5550001234")
    exported = page_of(firm, "export")
    assert "Name suppliers Format csv Filters search" in exported and "5550001234" not in exported


def test_a_changed_role_shows_only_the_difference(firm):
    kept = [
        f"catalog:{what}:{how}"
        for what in ("products", "suppliers")
        for how in ("read", "create", "update", "delete")
    ]
    role = firm.owner.add("roles", name="Uji", code="UJI", permissions=kept)["id"]
    firm.owner.put(f"roles/{role}", {"permissions": [*kept, "catalog:categories:read"]})
    page = page_of(firm, "update", "ab_role")
    assert "(only the difference) Categories" in page and "Suppliers:" not in page


def test_searching_for_a_name_finds_what_that_person_did(firm):
    firm.owner.put(f"users/{firm.user('requester')['id']}", {"full_name": "Kartika Dewi"})
    number = firm.draft()["number"]
    assert number in firm.pages("auditor").text("/audit-log/?search=kartika")
