from datetime import timedelta

import jwt
import pytest

from app.foundation.core import clock
from tests.support.firms import PASSWORD, Api, Pages, at_once, text_of


def login(application, email, password, address="127.0.0.1"):
    body = {"username": email, "password": password, "provider": "db"}
    return application.test_client().post(
        "/api/v1/security/login", json=body, environ_base={"REMOTE_ADDR": address}
    )


def test_a_wrong_password_and_an_unknown_address_look_the_same(firm, application):
    wrong, unknown = (
        login(application, firm.email("owner"), "x"),
        login(application, firm.email("ghost"), "x"),
    )
    assert (wrong.status_code, wrong.json) == (unknown.status_code, unknown.json)
    assert wrong.status_code == 401
    assert login(application, f" {firm.email('owner').upper()}", PASSWORD).status_code == 200


def test_failed_attempts_are_limited_even_in_parallel(firm, application):
    email = firm.email("owner")
    guesses = at_once(*[lambda: login(application, email, "guess", "127.0.0.2")] * 9)
    assert sorted(response.status_code for response in guesses) == [401] * 5 + [429] * 4
    assert login(application, email, PASSWORD, "127.0.0.2").status_code == 429
    assert login(application, email, PASSWORD, "127.0.0.3").status_code == 200
    with clock.set_to(clock.now() + timedelta(minutes=16)):
        assert login(application, email, PASSWORD, "127.0.0.2").status_code == 200


def test_guesses_from_many_addresses_are_limited_too(firm, application):
    statuses = [
        login(application, firm.email("owner"), "guess", f"127.0.1.{n}").status_code for n in range(21)
    ]
    assert statuses == [401] * 20 + [429]


def test_the_page_counts_failures_as_well(firm, application):
    pages = Pages(application)
    statuses = [
        pages.post("/login/", username=firm.email("owner"), password="x").status_code for _ in range(6)
    ]
    assert statuses == [401] * 5 + [429]


def test_signing_out_revokes_that_token_or_cookie_and_no_other(firm, application):
    second, pages = Api(application, firm.email("owner")), firm.pages("owner")
    copied = pages.client.get_cookie("paraf").value
    second.post("security/logout")
    second.get("users/", 401)
    pages.post("/logout/")
    pages.client.set_cookie("paraf", copied)
    assert pages.get("/users/").status_code == 302
    firm.owner.get("users/")


def test_a_sign_in_ends_after_its_hours(firm):
    with clock.set_to(clock.now() + timedelta(hours=12, minutes=1)):
        firm.owner.get("users/", 401)


def test_deactivating_a_user_or_a_tenant_takes_effect_at_once(firm, application, operator):
    pages, key = firm.pages("buyer"), firm.user("buyer")["id"]
    firm.owner.post(f"users/{key}/deactivate")
    assert (pages.get("/").status_code, login(application, firm.email("buyer"), PASSWORD).status_code) == (
        302,
        401,
    )
    firm.owner.post(f"users/{key}/activate")
    firm.buyer.get("suppliers/", 401)
    assert login(application, firm.email("buyer"), PASSWORD).status_code == 200
    operator.put(f"tenants/{firm.id}", {"is_active": False})
    firm.owner.get("users/", 401)


def test_a_token_with_another_tenant_written_into_it_is_refused(firm, other_firm):
    claims = jwt.decode(firm.owner.headers["Authorization"][7:], options={"verify_signature": False})
    for key, algorithm in (("x" * 40, "HS256"), (None, "none")):
        firm.owner.headers["Authorization"] = "Bearer " + jwt.encode(
            {**claims, "tenant": str(other_firm.id)}, key, algorithm
        )
        firm.owner.get("users/", 401)


def test_a_cookie_does_not_open_the_api(firm):
    assert firm.pages("owner").get("/api/v1/users/").status_code == 401


def test_changing_the_password_signs_out_other_devices(firm, application):
    pages, new = firm.pages("owner"), {"password": "sandi yang baru", "password_again": "sandi yang baru"}
    assert pages.post("/account/password", new, current_password="wrong").status_code == 422
    assert "was changed" in text_of(
        pages.post("/account/password", new, follow=True, current_password=PASSWORD)
    )
    firm.owner.get("users/", 401)
    Api(application, firm.email("owner"), "sandi yang baru")


@pytest.mark.parametrize(
    ("wanted", "reached"),
    [
        ("/users/?page=2", "/users/?page=2"),
        ("//example.org", "/"),
        ("https://example.org", "/"),
        ("/\\example.org", "/"),
        ("/%09/x", "/"),
    ],
)
def test_signing_in_returns_only_to_this_site(firm, application, wanted, reached):
    assert (
        Pages(application)
        .post(f"/login/?next={wanted}", username=firm.email("owner"), password=PASSWORD)
        .location
        == reached
    )


def test_the_language_is_remembered_per_user(firm):
    firm.staff("buyer")
    firm.pages("owner").post("/language", language="id")
    assert "Kotak masuk" in firm.pages("owner").text("/")
    assert "Inbox" in firm.pages("buyer").text("/")
    assert firm.owner.post("categories/", {}, 422)["message"] == "Nama: Wajib diisi."
