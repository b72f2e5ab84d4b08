import json

import psycopg
import pytest
from psycopg.rows import dict_row

from app.erp.catalog.resources import CATEGORIES
from app.foundation.audit import chain, trail
from app.foundation.core.db import session
from app.foundation.crud import records
from tests.support.firms import PASSWORD, Api, at_once


def verdict(firm):
    with firm.inside():
        return chain.verify()


def test_a_change_is_logged_with_before_after_actor_address_and_client(firm):
    key = firm.buyer.add("suppliers", name="Lama", payment_terms=14)["id"]
    firm.buyer.headers["User-Agent"] = "Kasir/1.0"
    firm.buyer.put(f"suppliers/{key}", {"name": "Baru"})
    firm.buyer.delete(f"suppliers/{key}")
    deleted, changed, created = firm.owner.all("audit-log", f"(col:resource_id,opr:eq,value:'{key}')")
    assert (created["action"], created["new_values"]["payment_terms"], deleted["action"]) == (
        "create",
        14,
        "delete",
    )
    assert (changed["old_values"], changed["new_values"]) == ({"name": "Lama"}, {"name": "Baru"})
    assert (changed["user_email"], changed["ip_address"], changed["user_agent"]) == (
        firm.email("buyer"),
        "127.0.0.1",
        "Kasir/1.0",
    )


def test_sign_ins_decisions_and_refusals_are_logged(firm, application):
    firm.decide("manager", firm.submitted(), "reject", "Terlalu mahal")
    firm.requester.get("users/", 403)
    Api(application).post("security/login", {"username": firm.email("manager"), "password": "wrong"}, 401)
    assert firm.audit("reject")[0]["new_values"]["comment"] == "Terlalu mahal"
    assert "Users: View" in firm.audit("refuse")[0]["error_message"]
    failed, *succeeded = firm.audit("sign_in")
    assert (failed["success"], failed["resource_label"]) == (False, firm.name("manager"))
    assert {entry["success"] for entry in succeeded} == {True}


def test_no_secret_reaches_the_log(firm, superuser):
    invited = firm.owner.post("users/", {"full_name": "N", "email": firm.email("new")}, 201)
    firm.owner.add("suppliers", name="S", tax_id="3273011708900001", bank_account="1234509876")
    rows = superuser.execute(
        "SELECT to_jsonb(e) FROM audit_entries e WHERE tenant_id = %s", [firm.id]
    ).fetchall()
    logged = json.dumps(rows, ensure_ascii=False)
    for secret in (PASSWORD, "$2b$", invited["invitation_link"][-30:], "3273011708900001", "1234509876"):
        assert secret not in logged
    assert '"password": "••••"' in logged
    assert "••••9876" in logged


def test_work_that_is_rolled_back_leaves_no_entry(firm):
    with firm.acting("owner") as actor:
        records.create(CATEGORIES, actor, {"name": "Kept"})
        with pytest.raises(KeyError), session.begin_nested():
            records.create(CATEGORIES, actor, {"name": "Undone"})
            raise KeyError
    with pytest.raises(KeyError), firm.acting("owner") as actor:
        records.create(CATEGORIES, actor, {"name": "Abandoned"})
        raise KeyError
    assert [e["resource_label"] for e in firm.audit("create") if e["resource_type"] == "categories"] == [
        "Kept"
    ]


def test_concurrent_writers_and_odd_text_leave_one_good_chain(firm):
    before = verdict(firm).entries
    at_once(*(lambda n=n: firm.owner.add("categories", name=f"Kopi ☕ {n} \\u0000 \"'") for n in range(12)))
    with firm.inside():
        trail.record("refuse", error="nul \x00 and lone \ud800", nested={"b": [1, None], "a": 1.5})
    assert verdict(firm) == chain.Verdict(before + 13)


@pytest.mark.parametrize("table", ["audit_entries", "document_events"])
@pytest.mark.parametrize("statement", ["UPDATE {} SET action = 'x'", "DELETE FROM {}", "TRUNCATE {}"])
def test_the_applications_role_can_only_append(app_role, table, statement):
    with pytest.raises(psycopg.errors.InsufficientPrivilege):
        app_role.execute(statement.format(table))


@pytest.mark.parametrize(
    ("tampering", "cause"),
    [
        ("UPDATE audit_entries SET user_email = 'x' WHERE sequence = 7", "content was changed"),
        (
            "UPDATE audit_entries SET created_at = created_at + '1 microsecond' WHERE sequence = 7",
            "content was changed",
        ),
        ("DELETE FROM audit_entries WHERE sequence = 7", "missing"),
        ("DELETE FROM audit_entries WHERE sequence >= 7", "missing"),
        ("UPDATE audit_heads SET sequence = 6 WHERE true", "added outside"),
    ],
)
def test_verify_names_the_first_bad_entry(firm, other_firm, superuser, tampering, cause):
    superuser.execute(f"{tampering} AND tenant_id = %s", [firm.id])
    assert verdict(firm).first_bad == 7
    assert cause in verdict(firm).problem
    assert verdict(other_firm).problem is None
    # A chain whose head was moved back takes no more entries, and later tests write to every tenant's.
    superuser.execute("UPDATE audit_heads SET sequence = sequence + 9999 WHERE tenant_id = %s", [firm.id])


def test_the_page_verifies_too(firm, superuser):
    pages = firm.pages("auditor")
    assert "The chain is intact" in pages.post("/audit-log/verify", follow=True).text
    superuser.execute("DELETE FROM audit_entries WHERE sequence = 7 AND tenant_id = %s", [firm.id])
    assert "Entry 7 is bad" in pages.post("/audit-log/verify", follow=True).text


def test_an_entry_rewritten_with_a_fresh_hash_breaks_the_next_link(firm, superuser):
    where = "WHERE tenant_id = %s AND sequence = 7"
    entry = (
        superuser.cursor(row_factory=dict_row)
        .execute(f"SELECT * FROM audit_entries {where}", [firm.id])
        .fetchone()
    )
    forged = chain.entry_hash({**entry, "action": "update"})
    superuser.execute(
        f"UPDATE audit_entries SET action = 'update', current_hash = %s {where}", [forged, firm.id]
    )
    assert verdict(firm).first_bad == 8
