import copy

from app.foundation.web.idempotency import forget_old_answers
from tests.support.firms import APPROVE, PDF, at_once

BODY = {"title": "Uji", "lines": [{"description": "Barang", "unit_price": "5"}]}


def keyed(api, key):
    twin = copy.copy(api)
    twin.headers = {**api.headers, "Idempotency-Key": key}
    return twin


def test_a_write_sent_many_times_at_once_is_done_once(firm):
    requester = keyed(firm.requester, "a")
    answers = at_once(*[lambda: requester.post("purchase-requests/", BODY, None)] * 4)
    assert {(one.status_code, one.text) for one in answers} == {(201, answers[0].text)}
    assert sorted("Idempotent-Replayed" in one.headers for one in answers) == [False, True, True, True]
    assert len(requester.all("purchase-requests")) == 1


def test_a_decision_that_is_retried_gets_its_first_answer(firm):
    firm.staff("manager")
    path = f"tasks/{firm.task('manager', firm.submitted())['id']}/decision"
    first = keyed(firm.manager, "a").post(path, APPROVE)
    assert keyed(firm.manager, "a").post(path, APPROVE) == first
    keyed(firm.manager, "b").post(path, APPROVE, 409)


def test_a_key_belongs_to_one_request_of_one_user_and_a_refusal_spends_none(firm, superuser):
    owner = keyed(firm.owner, "a")
    owner.post("suppliers/", {}, 422)
    made = owner.add("suppliers", name="A", bank_account="5550001234")
    assert "another request" in owner.post("suppliers/", {"name": "B"}, 422)["message"]
    owner.delete(f"suppliers/{made['id']}", 422)
    assert keyed(firm.buyer, "a").add("suppliers", name="B")["id"] != made["id"]
    assert "5550001234" not in str(superuser.execute("SELECT body FROM stored_answers").fetchall())
    for key in ("", "x" * 256, "é"):
        assert "255" in keyed(firm.owner, key).post("suppliers/", {"name": "C"}, 422)["message"]
    with firm.later(hours=25), firm.application.app_context():
        forget_old_answers(firm.id)
    assert owner.add("suppliers", name="C")["name"] == "C"


def test_an_upload_is_known_by_its_content(firm):
    path, requester = f"purchase-requests/{firm.draft()['id']}", keyed(firm.requester, "a")
    assert requester.upload(path, "a.pdf", PDF) == requester.upload(path, "a.pdf", PDF)
    requester.upload(path, "a.pdf", PDF + b" ", 422)
    assert len(requester.get(f"{path}/attachments")["result"]) == 1
