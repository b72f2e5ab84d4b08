import io
from datetime import timedelta
from urllib.parse import urlsplit

import pytest
from PIL import Image

from app.foundation.core import clock
from tests.support.firms import PASSWORD, Api, Pages, at_once, text_of


def bearing(application, token, **headers):
    api = Api(application)
    api.headers |= {"Authorization": f"Bearer {token}", **headers}
    return api


@pytest.fixture
def pair(firm, application):
    body = {"username": firm.email("owner").upper(), "password": PASSWORD, "refresh": True}
    return Api(application).post("security/login", body)


def refresh(application, tokens, expect=200):
    return bearing(application, tokens["refresh_token"]).post("security/refresh", expect=expect)


def test_refreshing_replaces_both_tokens_and_only_hashes_are_stored(firm, application, pair, superuser):
    bearing(application, pair["refresh_token"]).get("users/", 401)
    bearing(application, pair["access_token"]).post("security/refresh", expect=401)
    with clock.set_to(clock.now() + timedelta(days=29)):
        fresh = refresh(application, pair)
    bearing(application, pair["access_token"]).get("users/", 401)
    bearing(application, fresh["access_token"]).get("users/")
    stored = str(
        superuser.execute("SELECT s::text FROM sign_ins s WHERE tenant_id = %s", [firm.id]).fetchall()
    )
    assert not any(token[-20:] in stored for token in fresh.values())
    with clock.set_to(clock.now() + timedelta(days=31)):
        refresh(application, fresh, 401)


def test_a_refresh_token_used_twice_ends_its_sign_in(application, pair):
    answers = at_once(*[lambda: refresh(application, pair, None)] * 2)
    assert sorted(one.status_code for one in answers) == [200, 401]
    winner = next(one.json for one in answers if one.status_code == 200)
    bearing(application, winner["access_token"]).get("users/", 401)
    refresh(application, winner, 401)


def test_signing_out_ends_the_refresh_token(application, pair):
    bearing(application, pair["access_token"]).post("security/logout")
    refresh(application, pair, 401)


def test_people_see_and_end_their_own_sign_ins_and_admins_those_below(firm, application):
    firm.staff("manager", "requester")
    phone = Pages(application)
    phone.client.environ_base["HTTP_USER_AGENT"] = "Mozilla/5.0 (Linux; Android 14) Chrome/130 Safari/537"
    phone.post("/login/", username=firm.email("manager"), password=PASSWORD)
    with clock.set_to(clock.now() + timedelta(minutes=5)):
        phone.get("/")
    listed = firm.manager.all("sign-ins")
    assert {one["user"]["name"] for one in listed} == {firm.name("manager")}
    assert listed[0]["device"] == "Chrome · Android"
    assert listed[0]["last_activity"] > listed[0]["created_at"]

    firm.requester.post(f"sign-ins/{listed[0]['id']}/revoke", expect=403)
    firm.manager.post(f"sign-ins/{listed[0]['id']}/revoke")
    assert phone.get("/").location == "/login/"
    admin = firm.hire("admin", level="admin")
    theirs = {one["user"]["name"]: one["id"] for one in admin.all("sign-ins") if one["device"] == "API"}
    admin.post(f"sign-ins/{theirs[firm.name('owner')]}/revoke", expect=403)
    admin.post(f"sign-ins/{theirs[firm.name('manager')]}/revoke")
    firm.manager.get("tasks/", 401)


def test_a_token_for_another_tenant_than_the_one_named_is_refused_and_logged(firm, other_firm, application):
    def call(**options):
        return (
            application.test_client()
            .get("/api/v1/users/", **{"headers": firm.owner.headers, **options})
            .status_code
        )

    for slug, status in ((firm.slug, 200), (other_firm.slug, 403)):
        assert call(headers={**firm.owner.headers, "X-Tenant": slug.upper()}) == status
        assert call(base_url=f"http://{slug}.localhost") == status
    assert ["another organisation" in one["error_message"] for one in firm.audit("refuse")] == [True, True]
    credentials = {"username": firm.email("owner"), "password": PASSWORD}
    bearing(application, "", **{"X-Tenant": other_firm.slug}).post("security/login", credentials, 401)


def test_only_the_owner_lifts_a_ban(firm):
    admin, path = firm.hire("admin", level="admin"), f"users/{firm.user('manager')['id']}"
    assert admin.post(f"{path}/ban")["result"]["status"] == "banned"
    firm.manager.get("tasks/", 401)
    admin.post(f"{path}/deactivate", expect=409)
    admin.post(f"{path}/activate", expect=403)
    admin.post(f"users/{firm.user('owner')['id']}/ban", expect=403)
    assert firm.owner.post(f"{path}/activate")["result"]["status"] == "active"


def test_ownership_goes_to_one_admin_even_when_given_twice_at_once(firm):
    admins = [firm.hire(name, level="admin") for name in ("first", "second")]
    paths = [f"users/{firm.user(name)['id']}/transfer-ownership" for name in ("first", "second", "manager")]
    password = {"current_password": PASSWORD}
    admins[0].post(paths[0], password, 403)
    firm.owner.post(paths[2], password, 409)
    firm.owner.post(paths[0], {"current_password": "salah"}, 422)
    statuses = at_once(
        *(lambda path=path: firm.owner.post(path, password, None).status_code for path in paths[:2])
    )
    assert sorted(statuses) == [200, 403]
    assert any("is now the owner" in title for title in firm.notices("first"))
    assert sorted(firm.user(name)["level"] for name in ("first", "second")) == ["admin", "owner"]
    assert (firm.user("owner")["level"], "COMPANY_ADMIN" in firm.user("owner")["role_codes"]) == (
        "admin",
        True,
    )


@pytest.fixture
def publish(operator, superuser):
    yield lambda kind: operator.add("legal-texts", kind=kind, indonesian="Isi <b>", english="Text <b>")["id"]
    superuser.execute("DELETE FROM legal_texts")


def test_each_version_of_the_terms_is_accepted_once_and_recorded(firm, publish):
    firm.staff("manager")
    terms, privacy = publish("terms"), publish("privacy")
    pages = firm.pages("manager")
    assert "Text <b>" in pages.text("/inbox/")
    assert pages.post("/terms/", accepted=terms).status_code == 409
    newer = publish("terms")
    assert pages.post("/terms/", {"accepted": [terms, privacy]}).status_code == 409
    assert "Inbox" in text_of(pages.post("/terms/?next=/inbox/", {"accepted": [newer, privacy]}, follow=True))
    assert firm.pages("manager").get("/inbox/").status_code == 200
    recorded = {(one["user"]["name"], one["kind"], one["number"]) for one in firm.owner.all("consents")}
    assert recorded == {(firm.name("manager"), "terms", 2), (firm.name("manager"), "privacy", 1)}
    publish("privacy")
    assert firm.pages("manager").get("/inbox/").location.startswith("/terms/")


def test_an_invitation_does_not_outlive_a_promotion(firm, application):
    invited = firm.hire("admin", level="admin").post(
        "users/", {"full_name": "N", "email": firm.email("new")}, 201
    )
    firm.owner.put(f"users/{invited['id']}", {"level": "admin"})
    assert Pages(application).get(urlsplit(invited["invitation_link"]).path).status_code == 404


def test_an_open_browser_cannot_guess_the_password_without_limit(firm):
    pages, new = firm.pages("manager"), {"password": "sandi yang baru", "password_again": "sandi yang baru"}
    guesses = [
        pages.post("/account/password", new, current_password="salah").status_code for _guess in range(5)
    ]
    assert guesses == [422] * 5
    assert pages.post("/two-step/off", current_password=PASSWORD).status_code == 429


def test_a_photo_is_redrawn_small_and_shown_only_in_its_tenant(firm, other_firm):
    picture, pages = io.BytesIO(), firm.pages("requester")
    Image.new("RGB", (900, 600), "teal").save(picture, "JPEG")
    assert "Choose a JPEG" in text_of(
        pages.post("/account/photo", file=(io.BytesIO(b"<svg/>"), "a.png"), follow=True)
    )
    pages.post("/account/photo", file=(io.BytesIO(picture.getvalue()), "a.jpg"))
    address = firm.user("requester")["avatar_url"]
    assert Image.open(io.BytesIO(firm.pages("owner").get(address).data)).size == (128, 128)
    assert other_firm.pages("owner").get(address).status_code == 403
    pages.post("/account/photo")
    assert (firm.user("requester")["avatar_url"], pages.get(address).status_code) == (None, 404)


def test_an_inactive_user_can_be_deleted_and_their_documents_keep_their_name(firm):
    request, key = firm.draft()["id"], firm.user("requester")["id"]
    firm.owner.delete(f"users/{key}", 409)
    firm.owner.post(f"users/{key}/deactivate")
    firm.owner.delete(f"users/{key}")
    assert [one["level"] for one in firm.owner.all("users")] == ["owner"]
    firm.owner.post(f"users/{key}/activate", expect=404)
    assert firm.owner.get(f"purchase-requests/{request}")["result"]["requester"]["name"] == firm.name(
        "requester"
    )
    restored = firm.owner.post(f"users/{key}/restore")["result"]
    assert (restored["status"], restored["role_codes"]) == ("inactive", [])


def test_the_operator_shuts_and_reopens_an_owners_account(firm, operator):
    me = firm.owner.get("me/")["result"]
    assert (me["level"], me["tenant"]["slug"]) == ("owner", firm.slug)
    operator.post(f"tenant-users/{me['id']}/deactivate")
    firm.owner.get("me/", 401)
    assert operator.post(f"tenant-users/{me['id']}/activate")["result"]["status"] == "active"
    firm.owner.get("me/", 401)
