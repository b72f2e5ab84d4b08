from datetime import timedelta

import pytest

from app.foundation.core import clock
from tests.support.firms import APPROVE, PASSWORD, PDF, Pages, text_of
from tests.support.mailbox import link_in


@pytest.fixture
def linked(firm, mailbox):
    """A pending request with an attachment, and the path in its approver's mail."""
    firm.staff("manager")
    key = firm.draft(title="Rahasia")["id"]
    firm.attachment = firm.requester.upload(f"purchase-requests/{key}", "q.pdf", PDF)["id"]
    firm.requester.post(f"purchase-requests/{key}/submit")
    return key, link_in(mailbox.take(firm.email("manager"))[-1])


def test_opening_the_link_never_decides_and_confirming_does_once(firm, application, linked):
    (key, path), pages = linked, Pages(application)
    for _ in range(2):
        assert "Rahasia" in pages.text(f"{path}?decision=approve")
    assert pages.client.post(path, data=APPROVE).status_code == 400
    assert (firm.status(key), pages.get(f"{path}/attachments/{firm.attachment}").data) == ("pending", PDF)
    assert pages.post(path, decision="reject").status_code == 422
    assert "You approved" in text_of(pages.post(path, APPROVE))
    (entry,) = firm.audit("approve")
    assert (firm.status(key), entry["user_email"], entry["context"]) == (
        "approved",
        firm.email("manager"),
        {"channel": "mail"},
    )
    assert pages.post(path, decision="reject", comment="x").status_code == 409


def test_the_link_is_no_sign_in_and_opens_no_other_document(firm, application, linked):
    other = firm.requester.upload(f"purchase-requests/{firm.draft()['id']}", "other.pdf", PDF)["id"]
    pages = Pages(application)
    pages.text(linked[1])
    assert (pages.get("/inbox/").status_code, pages.get(f"{linked[1]}/attachments/{other}").status_code) == (
        302,
        404,
    )


def resubmit(firm, key):
    for action in ("withdraw", "submit"):
        firm.requester.post(f"purchase-requests/{key}/{action}")


def change_password(firm, _key):
    new = {"current_password": PASSWORD, "password": "sandi yang baru", "password_again": "sandi yang baru"}
    firm.pages("manager").post("/account/password", new)


VOIDING = {
    "document changed": (resubmit, 409),
    "role lost": (lambda firm, _key: firm.set_roles("manager", "VIEWER"), 403),
    "deactivated": (
        lambda firm, _key: firm.owner.post(f"users/{firm.user('manager')['id']}/deactivate"),
        404,
    ),
    "password changed": (change_password, 404),
}


@pytest.mark.parametrize(("change", "status"), VOIDING.values(), ids=VOIDING)
def test_a_void_link_shows_nothing_and_decides_nothing(firm, application, linked, change, status):
    (key, path), pages = linked, Pages(application)
    change(firm, key)
    for response in (
        pages.get(path),
        pages.post(path, APPROVE),
        pages.get(f"{path}/attachments/{firm.attachment}"),
    ):
        assert (response.status_code, "Rahasia" in response.text) == (status, False)
    assert firm.status(key) == "pending"


def test_any_change_of_the_documents_row_voids_the_link(application, linked, superuser):
    superuser.execute("UPDATE purchase_requests SET version = version + 1 WHERE id = %s", [linked[0]])
    assert "has changed since" in text_of(Pages(application).get(linked[1]))


def test_an_expired_or_altered_link_is_refused(application, linked):
    pages, path = Pages(application), linked[1]
    assert pages.get(path[:12] + path[13:]).status_code == 404
    for hours, status in ((71, 200), (73, 404)):
        with clock.set_to(clock.now() + timedelta(hours=hours)):
            assert pages.get(path).status_code == status
