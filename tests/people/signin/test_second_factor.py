import re
from datetime import timedelta

import pyotp
import pytest

from app.foundation.core import clock
from app.people.access.actors import user_with_email
from app.people.signin import account_links
from tests.support.firms import PASSWORD, Api, Pages, at_once, text_of
from tests.support.mailbox import link_in


class Phone:
    """An authenticator app, set up through the product's page."""

    def __init__(self, pages):
        page = pages.get("/two-step/on").text
        self.app = pyotp.TOTP(re.search(r'class="secret">([^<]+)', page)[1].replace(" ", ""))
        setup = re.search(r'name="setup" value="([^"]+)"', page)[1]
        self.form = {"setup": setup, "otp": self.code(), "current_password": PASSWORD}
        self.pages = pages

    def code(self, steps=0):
        return self.app.at(clock.now() + timedelta(seconds=30 * steps))

    def turn_on(self):
        self.recovery_codes = re.findall(
            r"(?:[0-9a-f]{4}-){4}[0-9a-f]{4}", self.pages.post("/two-step/on", self.form).text
        )
        return self


@pytest.fixture
def phone(firm):
    return Phone(firm.pages("manager")).turn_on()


def sign_in(firm, otp=None):
    body = {"username": firm.email("manager"), "password": PASSWORD, "otp": otp}
    return Api(firm.application).post("security/login", body, None)


def test_turning_it_on_takes_the_password_and_a_working_code_and_ends_other_sign_ins(firm):
    phone = Phone(firm.pages("manager"))
    for wrong in ({"otp": "000000"}, {"current_password": "salah"}):
        assert phone.pages.post("/two-step/on", phone.form | wrong).status_code == 422
    firm.manager.get("tasks/")
    assert len(set(phone.turn_on().recovery_codes)) == 10
    firm.manager.get("tasks/", 401)
    assert "Recovery codes left: 10" in phone.pages.text("/account/")


def test_a_password_alone_opens_no_page(firm, phone):
    pages = firm.pages("manager")
    for path in ("/", "/inbox/", "/two-step/on", "/two-step/off", "/nowhere"):
        assert pages.get(path).location.startswith("/two-step/code")
    assert pages.post("/two-step/off", current_password=PASSWORD).location == "/two-step/code"
    assert len(firm.audit("code_asked")) == 1
    assert pages.post("/two-step/code", otp="000000").status_code == 401
    assert pages.post("/two-step/code?next=/inbox/", otp=phone.code(1)).location == "/inbox/"
    assert "Inbox" in pages.text("/inbox/")


def test_the_api_needs_a_code_and_each_works_once(firm, phone):
    assert "otp" in sign_in(firm).json["errors"]
    assert sign_in(firm, phone.form["otp"]).status_code == 401
    assert sign_in(firm, phone.code(3)).status_code == 401
    for code in (phone.code(1), phone.recovery_codes[0].upper()):
        assert sorted(one.status_code for one in at_once(*[lambda code=code: sign_in(firm, code)] * 2)) == [
            200,
            401,
        ]


def test_guessing_codes_is_limited_though_the_password_is_right(firm, phone):
    assert [sign_in(firm, "000000").status_code for _guess in range(5)] == [401] * 5
    assert sign_in(firm, phone.code(1)).status_code == 429


def test_a_password_reset_does_not_get_round_it(firm, phone):
    with firm.inside():
        path = account_links.path_of(
            account_links.issue(user_with_email(firm.email("manager")), by_mail=False)
        )
    pages = Pages(firm.application)
    pages.post(path, password="sandi yang baru", password_again="sandi yang baru")
    assert pages.get("/inbox/").location.startswith("/two-step/code")


def test_its_owner_or_a_higher_level_turns_it_off(firm, phone):
    assert phone.pages.post("/two-step/off", current_password="salah").status_code == 422
    firm.requester.post(f"users/{firm.user('manager')['id']}/reset-second-factor", expect=403)
    firm.owner.post(f"users/{firm.user('manager')['id']}/reset-second-factor")
    assert sign_in(firm).status_code == 200
    Phone(pages := firm.pages("manager")).turn_on()
    pages.post("/two-step/off", current_password=PASSWORD)
    assert sign_in(firm).status_code == 200


def test_a_tenant_can_require_it_everywhere(firm, mailbox):
    pages = firm.pages("manager")
    key = firm.submitted()
    link = link_in(mailbox.take(firm.email("manager"))[-1])
    assert link.startswith("/decide/")
    firm.owner.add("settings", key="second_factor", value="required")

    assert "requires two-step" in firm.manager.get("tasks/", 403)["message"]
    assert "Your organisation requires it" in pages.text("/inbox/")
    assert Pages(firm.application).post(link, decision="approve").location.startswith("/inbox/")
    phone = Phone(pages).turn_on()
    assert "Awaiting approval" in text_of(pages.get(f"/purchase-requests/show/{key}"))
    assert "access_token" in sign_in(firm, phone.code(1)).json


def test_neither_the_secret_nor_a_recovery_code_is_readable_in_the_database(firm, phone, superuser):
    rows = superuser.execute(
        "SELECT f::text FROM second_factors f WHERE tenant_id = %s", [firm.id]
    ).fetchall()
    assert len(rows) == 1
    assert not any(
        secret in rows[0][0] for secret in (phone.app.secret, phone.recovery_codes[0].replace("-", ""))
    )


def test_a_link_in_a_mail_is_no_way_past_it(firm, phone, mailbox):
    key = firm.submitted()
    link = link_in(mailbox.take(firm.email("manager"))[-1])
    assert Pages(firm.application).post(link, decision="approve").location.startswith("/inbox/")
    assert firm.status(key) == "pending"
