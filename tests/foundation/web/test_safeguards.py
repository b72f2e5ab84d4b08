import re

import pytest
from sqlalchemy.exc import OperationalError

from app.foundation.audit import chain
from tests.support.firms import text_of


def test_a_post_without_its_csrf_token_changes_nothing(firm):
    pages = firm.pages("owner")
    for token in ({}, {"csrf_token": firm.pages("owner").token()}):
        response = pages.client.post("/categories/add", data={"name": "Forged", **token})
        assert (response.status_code, "expired or came from another site" in text_of(response)) == (400, True)
    assert firm.owner.all("categories") == []


def test_a_get_deletes_nothing(firm):
    key = firm.owner.add("categories", name="A")["id"]
    assert firm.pages("owner").get(f"/categories/delete/{key}").status_code == 405


@pytest.mark.parametrize(
    ("site", "secure"),
    [("https://paraf.test", True), ("http://paraf.test", True), ("http://localhost", False)],
)
def test_the_cookie_is_secure_except_on_this_machine(application, site, secure):
    flags = application.test_client().get("/login/", base_url=site).headers["Set-Cookie"].split("; ")
    assert {"HttpOnly", "SameSite=Lax"} <= set(flags)
    assert ("Secure" in flags) == secure


def test_pages_forbid_inline_and_foreign_code_and_use_none(firm):
    response = firm.pages("requester").get("/purchase-requests/add")
    policy = response.headers["Content-Security-Policy"]
    assert "default-src 'self'" in policy and "frame-ancestors 'none'" in policy and "unsafe" not in policy
    assert not re.search(r"<script(?![^>]* src=\"/)|<style| style=| on[a-z]+=", response.text)


def test_tenants_text_is_never_markup(firm):
    hostile = "<img src=x onerror=alert(1)>'\""
    supplier = firm.owner.add("suppliers", name=hostile, address=hostile)["id"]
    key = firm.submitted(
        title=hostile, notes=hostile, supplier=supplier, lines=[{"description": hostile, "unit_price": 1}]
    )
    firm.decide("manager", key, "revise", hostile)
    pages = firm.pages("requester")
    for path in (
        "/",
        "/inbox/",
        "/notifications/",
        "/suppliers/",
        f"/purchase-requests/show/{key}",
        f"/purchase-requests/edit/{key}",
    ):
        html = pages.get(path).text
        assert ("&lt;img src=x" in html, "<img src=x" in html) == (True, False), path


def test_a_request_past_the_size_limit_is_refused(firm):
    assert "1 MB" in firm.owner.post("categories/", {"name": "x" * 1_100_000}, 413)["message"]
    assert firm.pages("owner").post("/categories/add", name="x" * 1_100_000).status_code == 413


@pytest.mark.parametrize(
    "body",
    ["{", "[]", '"x"', "[" * 100_000, '{"name": 1e999999999999999999999}', b"\xff\xfe\xfd"],
    ids=range(6),
)
def test_a_body_that_is_no_json_object_is_invalid(firm, application, body):
    response = application.test_client().post("/api/v1/categories/", data=body, headers=firm.owner.headers)
    assert (response.status_code, bool(response.json["message"])) == (422, True)


def test_a_nul_in_the_address_is_refused(firm):
    assert firm.pages("owner").get("/suppliers/?search=%00").status_code == 422


@pytest.mark.parametrize(
    ("error", "status"),
    [(RuntimeError("internal detail"), 500), (OperationalError("internal detail", (), Exception()), 503)],
)
def test_a_failure_while_committing_saves_nothing_and_shows_no_internals(
    firm, application, monkeypatch, error, status
):
    def fail(_entries):
        raise error

    with monkeypatch.context() as patch:
        patch.setitem(application.config, "TESTING", False)
        patch.setattr(chain, "append", fail)
        assert "internal" not in firm.owner.post("categories/", {"name": "Lost"}, status)["message"]
    assert firm.owner.all("categories") == []
