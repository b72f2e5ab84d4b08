import csv
import io
import json
import zipfile
from datetime import date, timedelta

import psycopg
import pytest

from app.foundation.core.jobs import queue
from app.people.plans.subscriptions import today, turn_the_day
from tests.support.firms import APPROVE, OPERATOR, PASSWORD, PDF, Api, Firm, Pages, at_once

WHY = {"reason": "Tagihan belum dibayar"}


def history(operator, firm):
    return operator.all("subscriptions", f"(col:subscriber,opr:eq,value:{firm.slug})")


def act(operator, subscription, action, expect=200):
    return operator.post(f"subscriptions/{subscription['id']}/{action}", WHY, expect)


def run_job(application):
    with application.app_context():
        turn_the_day()


@pytest.fixture
def no_other_subscriptions(superuser, subscriber):
    """The job runs on a later day here, and must not expire the other tests' tenants."""
    others = "UPDATE subscriptions SET end_date = end_date + %s WHERE subscriber_id <> %s"
    superuser.execute(others, [3650, subscriber.id])
    yield
    superuser.execute(others, [-3650, subscriber.id])


def test_a_new_subscription_is_checked(operator, subscriber, plan):
    body = {"subscriber": subscriber.slug, "plan": plan["name"]}
    for change in (
        {"amount": "99999"},
        {"end_date": str(today())},
        {"subscriber": "platform"},
        {"billing_cycle": "weekly"},
    ):
        assert operator.post("subscriptions/", body | change, 422)["errors"].keys() == change.keys()
    made = operator.add("subscriptions", **body, start_date="2100-01-31", amount="100000")
    assert (made["status"], made["end_date"], made["currency"]) == ("created", "2100-02-28", "IDR")
    operator.put(f"plans/{plan['id']}", {"is_active": False})
    operator.post("subscriptions/", body, 422)
    subscriber.owner.get("products/")


def test_a_tenant_starts_working_when_its_first_payment_is_confirmed(application, operator, plan):
    firm = Firm(application, plan={"plan": plan["name"], "is_paid": False})
    assert "has not started" in firm.owner.get("users/", 403)["message"]
    (first,) = history(operator, firm)
    for action in ("suspend", "resume"):
        act(operator, first, action, 409)
    act(operator, first, "confirm")
    act(operator, first, "confirm", 409)
    firm.owner.get("users/")


def test_suspending_resuming_and_cancelling(application, operator, subscriber):
    request, staff = subscriber.submitted(), subscriber.pages("manager")
    task, (current,) = subscriber.task("manager", request)["id"], history(operator, subscriber)
    operator.post(f"subscriptions/{current['id']}/suspend", {}, 422)
    act(operator, current, "suspend")

    subscriber.manager.post(f"tasks/{task}/decision", APPROVE, 403)
    assert "suspended" in staff.get("/").text
    credentials = {"username": subscriber.email("manager"), "password": PASSWORD}
    assert "suspended" in Api(application).post("security/login", credentials, 403)["message"]
    subscriber.owner.post("suppliers/", {"name": "S"}, 403)
    assert subscriber.owner.get("plan/")["result"]["status"] == "suspended"
    assert WHY["reason"] in subscriber.pages("owner").text("/suppliers/")

    act(operator, current, "resume")
    subscriber.decide("manager", request)
    assert "This organisation's subscription is suspended." in subscriber.notices("owner")
    act(operator, current, "cancel")
    assert "cancelled" in subscriber.owner.get("suppliers/", 403)["message"]
    for action in ("confirm", "suspend", "resume", "cancel"):
        act(operator, current, action, 409)


@pytest.mark.usefixtures("no_other_subscriptions")
@pytest.mark.parametrize("before", [None, "suspend", "cancel"])
def test_it_stops_on_its_end_date_and_the_job_marks_it(application, operator, subscriber, before):
    (current,) = history(operator, subscriber)
    if before:
        act(operator, current, before)
    with subscriber.later(days=32):
        subscriber.owner.get("suppliers/", 403)
        run_job(application)
        assert "expired" in subscriber.owner.get("suppliers/", 403)["message"]
    assert history(operator, subscriber)[0]["status"] == "expired"
    assert any(name == "plans.turn_the_day" for name, _id in queue.periodic_registry.periodic_tasks)


@pytest.mark.usefixtures("no_other_subscriptions")
def test_a_renewal_paid_in_advance_leaves_no_gap(application, operator, subscriber, plan):
    (current,) = history(operator, subscriber)
    renewal = operator.add(
        "subscriptions", subscriber=subscriber.slug, plan=plan["id"], billing_cycle="yearly"
    )
    assert (renewal["start_date"], renewal["amount"]) == (current["end_date"], "1000000")
    act(operator, renewal, "confirm")
    assert [one["status"] for one in history(operator, subscriber)] == ["created", "active"]
    with subscriber.later(days=(date.fromisoformat(current["end_date"]) - today()).days):
        subscriber.owner.get("suppliers/")
        run_job(application)
        subscriber.owner.get("suppliers/")
    assert [one["status"] for one in history(operator, subscriber)] == ["active", "expired"]


def test_the_operator_can_give_more_time(operator, subscriber):
    (current,) = history(operator, subscriber)
    operator.put(f"subscriptions/{current['id']}", {"end_date": str(today() + timedelta(days=50))})
    with subscriber.later(days=45):
        assert "Your subscription ends on" in subscriber.pages("owner").text("/")


def test_only_one_is_active_when_two_are_confirmed_at_once(operator, subscriber, superuser):
    made = [
        operator.add("subscriptions", subscriber=subscriber.slug, plan=name)
        for name in ("Basic", "Professional")
    ]
    at_once(*(lambda one=one: act(operator, one, "confirm") for one in made))
    (active,) = (one for one in history(operator, subscriber) if one["status"] == "active")
    assert subscriber.owner.get("plan/")["result"]["plan"] == active["plan"]["name"]
    with pytest.raises(psycopg.errors.UniqueViolation):
        superuser.execute(
            "UPDATE subscriptions SET status = 'active' WHERE subscriber_id = %s", [subscriber.id]
        )


def test_the_owner_of_a_suspended_tenant_exports_everything_of_theirs(operator, subscriber, other_firm):
    subscriber.owner.add("suppliers", name="=SUM(A1)", bank_account="1234509876")
    subscriber.requester.upload(f"purchase-requests/{subscriber.draft()['id']}", "q.pdf", PDF)
    admin = subscriber.hire("admin", level="admin")
    admin.get("plan/export", 403)
    act(operator, history(operator, subscriber)[0], "suspend")

    archive = zipfile.ZipFile(io.BytesIO(subscriber.owner.get("plan/export", None).data))
    supplier = json.loads(archive.read("json/suppliers.jsonl"))
    assert (supplier["name"], supplier["bank_account"]) == ("=SUM(A1)", "1234509876")
    (row,) = csv.DictReader(io.StringIO(archive.read("csv/suppliers.csv").decode("utf-8-sig")))
    assert row["name"] == "'=SUM(A1)"
    assert [archive.read(name) for name in archive.namelist() if name.endswith("q.pdf")] == [PDF]
    everything = b"".join(map(archive.read, archive.namelist()))
    assert b'"action": "export"' in everything
    assert other_firm.slug.encode() not in everything and b"$2b$" not in everything


def test_the_operator_suspends_through_a_form_that_asks_why(application, operator, subscriber):
    pages, address = (
        Pages(application, OPERATOR),
        f"/subscriptions/act/suspend/{history(operator, subscriber)[0]['id']}",
    )
    assert pages.post(address).status_code == 422
    assert pages.post(address, **WHY).status_code == 302
    assert operator.get(f"tenants/{subscriber.id}")["result"]["subscription_status"] == "suspended"


def test_paid_time_is_never_lost_to_an_overlap(operator, subscriber, plan):
    (current,) = history(operator, subscriber)
    act(operator, current, "suspend")
    first, same_days = (
        operator.add("subscriptions", subscriber=subscriber.slug, plan=plan["id"]) for _one in range(2)
    )
    assert first["start_date"] == current["end_date"]
    act(operator, first, "confirm")
    act(operator, same_days, "confirm", 409)
    assert (
        operator.add("subscriptions", subscriber=subscriber.slug, plan=plan["id"])["start_date"]
        == first["end_date"]
    )
    upgrade = operator.add(
        "subscriptions", subscriber=subscriber.slug, plan="Enterprise", billing_cycle="yearly"
    )
    assert "already paid for" in act(operator, upgrade, "confirm", 409)["message"]
