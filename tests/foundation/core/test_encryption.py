import base64

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from app.foundation.core.encryption import Undecipherable, decrypt, encrypt
from tests.support.firms import Firm, text_of

NPWP, ACCOUNT = "3273011708900001", "1234509876"


@pytest.fixture
def supplier(firm):
    return firm.buyer.add("suppliers", name="CV Rahasia", tax_id=NPWP, bank_account="123-450 9876")["id"]


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(text=st.text(st.characters(codec="utf-8")), place=st.integers(0))
def test_any_text_comes_back_and_any_changed_bit_shows(firm, text, place):
    with firm.inside():
        stored = encrypt("test", text)
        assert (decrypt("test", stored), encrypt("test", text) != stored) == (text, True)
        head, _colon, tail = stored.rpartition(":")
        data = bytearray(base64.b64decode(tail))
        data[place // 8 % len(data)] ^= 1 << place % 8
        with pytest.raises(Undecipherable):
            decrypt("test", f"{head}:{base64.b64encode(data).decode()}")


def test_a_value_is_useless_in_another_tenant_or_column(firm, other_firm):
    with firm.inside():
        stored = encrypt("test", NPWP)
        with pytest.raises(Undecipherable):
            decrypt("other", stored)
    with other_firm.inside():
        assert encrypt("test", NPWP).split(":")[1] != stored.split(":")[1]
        with pytest.raises(Undecipherable):
            decrypt("test", stored)


def test_no_table_holds_them_in_the_clear(application, superuser):
    company = {
        "name": "PT R",
        "code": "R",
        "branch_name": "P",
        "branch_code": "P",
        "tax_id": "3273011708900002",
    }
    firm = Firm(application, company=company)
    firm.owner.add("suppliers", name="CV Rahasia", tax_id=NPWP, bank_account=ACCOUNT)
    firm.owner.put(f"branches/{firm.owner.all('branches')[0]['id']}", {"nitku": "3273011708900002 000000"})
    tables = superuser.execute("SELECT tablename FROM pg_tables WHERE schemaname = 'public'").fetchall()

    def holding(pattern):
        query = "SELECT 1 FROM {} t WHERE t::text ~ %s LIMIT 1"
        return [name for (name,) in tables if superuser.execute(query.format(name), [pattern]).fetchone()]

    assert "suppliers" in holding("CV Rahasia")
    assert holding(f"327301170890000[12]|{ACCOUNT}") == []


def test_they_are_masked_without_the_permission(firm, supplier):
    for account, shown in (("buyer", (NPWP, ACCOUNT)), ("requester", ("••••0001", "••••9876"))):
        api = getattr(firm, account)
        for record in (api.get(f"suppliers/{supplier}")["result"], api.all("suppliers")[0]):
            assert (record["tax_id"], record["bank_account"]) == shown
        assert shown[1] in firm.pages(account).text(f"/suppliers/show/{supplier}")


def test_someone_who_sees_only_the_mask_can_edit_without_destroying_the_value(firm, supplier):
    clerk, path = firm.hire("clerk", "CLERK"), f"suppliers/{supplier}"
    assert firm.pages("clerk").input(f"/suppliers/edit/{supplier}", "tax_id") == "••••0001"
    clerk.put(path, {**clerk.get(path)["result"], "name": "CV Baru"})
    assert "whole number" in clerk.put(path, {"tax_id": "••••1111"}, 422)["message"]
    kept = firm.buyer.get(path)["result"]
    assert (kept["tax_id"], kept["bank_account"]) == (NPWP, ACCOUNT)


def test_only_a_whole_value_finds_it(firm, supplier):
    pages = firm.pages("requester")
    for term, found in (
        ("3273 0117 0890 0001", True),
        ("123.450.9876", True),
        ("Rahasia", True),
        ("12345", False),
    ):
        assert ("CV Rahasia" in text_of(pages.get("/suppliers/", query_string={"search": term}))) == found
    assert len(firm.requester.all("suppliers", f"(col:tax_id,opr:eq,value:'{NPWP}')")) == 1
    firm.requester.get("suppliers/?q=(filters:!((col:bank_account,opr:sw,value:'1')))", 422)
    firm.requester.get("suppliers/?q=(order_column:bank_account,order_direction:asc)", 422)


def test_nitku_and_nib_as_people_type_them(firm):
    company, branch = (f"{path}/{firm.owner.all(path)[0]['id']}" for path in ("companies", "branches"))
    saved = firm.owner.put(
        company, {"tax_id": "01.234.567.4-012.000", "business_license": "9120 0012 3456 7"}
    )
    assert saved["result"]["business_license"] == "9120001234567"
    assert "13 digits" in firm.owner.put(company, {"business_license": "912000"}, 422)["message"]
    firm.owner.put(company, {"business_license": "503/12/SIUP/2015"})
    saved = firm.owner.put(branch, {"nitku": "01.234.567.4-012.000 000001"})
    assert saved["result"]["nitku"] == "0012345674012000000001"
    assert "22 digits" in firm.owner.put(branch, {"nitku": "000001"}, 422)["message"]
    assert "company's NPWP" in firm.owner.put(branch, {"nitku": f"{NPWP}000001"}, 422)["message"]
