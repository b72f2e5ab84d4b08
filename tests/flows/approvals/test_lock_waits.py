"""What changes while a request waits for a lock counts once it has the lock."""

from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager

import pytest

from app.flows.approvals import approvals, instances, tasks
from app.flows.approvals.models import Task
from app.flows.bpmn.kinds import KINDS
from app.foundation.core.db import serialize_on, session
from app.foundation.core.errors import Conflict
from app.people.access.actors import actor_for, user_with_email
from tests.support.firms import APPROVE
from tests.support.flows import bpmn

WAITERS = "SELECT count(*) FROM pg_locks WHERE NOT granted AND pg_backend_pid() = ANY(pg_blocking_pids(pid))"
DOCUMENT = "SELECT FROM purchase_requests WHERE id = %s FOR NO KEY UPDATE"
NAMED = "SELECT pg_advisory_xact_lock(hashtextextended(%s, 0))"


@pytest.fixture
def held_up(superuser):
    """Takes a lock and starts a call. The block runs once PostgreSQL shows the call waiting for that lock."""

    @contextmanager
    def hold(statement, key, call):
        with ThreadPoolExecutor(1) as pool, superuser.transaction():
            superuser.execute(statement, [key])
            outcome = pool.submit(call)
            while superuser.execute(WAITERS).fetchone() == (0,):
                assert not wait([outcome], timeout=0.01).done, f"It did not wait: {outcome.result()}"
            yield outcome
            assert not outcome.done()

    return hold


@pytest.mark.parametrize("verb", ["decision", "claim", "forward"])
def test_a_role_revoked_while_its_holder_waits_gives_nothing(firm, held_up, verb):
    manager, _director = firm.staff("manager", "director")
    key = firm.submitted()
    path = f"tasks/{firm.task('manager', key)['id']}/{verb}"
    body = {"decision": APPROVE, "forward": {"user": firm.email("director")}}.get(verb)
    with held_up(DOCUMENT, key, lambda: manager.post(path, body, None)) as response:
        firm.set_roles("manager", "VIEWER")
    assert response.result().status_code == 403
    assert (firm.status(key), firm.happened(key)) == ("pending", ["submit"])


def test_a_holder_who_keeps_the_role_decides_after_the_wait(firm, held_up):
    manager, key = firm.manager, firm.submitted()
    path = f"tasks/{firm.task('manager', key)['id']}/decision"
    with held_up(DOCUMENT, key, lambda: manager.post(path, APPROVE, None)) as response:
        firm.set_roles("director", "VIEWER")
    assert (response.result().status_code, firm.status(key)) == (200, "approved")


def test_a_delegate_loses_what_the_delegator_loses_during_the_wait(firm, held_up):
    firm.delegate("manager", "director")
    key = firm.submitted()
    path = f"tasks/{firm.task('director', key)['id']}/decision"
    with held_up(DOCUMENT, key, lambda: firm.director.post(path, APPROVE, None)) as response:
        firm.set_roles("manager", "VIEWER")
    assert (response.result().status_code, firm.status(key)) == (403, "pending")


def test_a_restart_that_waited_does_not_offer_the_task_to_a_former_holder(firm, held_up):
    firm.staff("manager")
    firm.hire("second", "APPROVER")
    key = firm.submitted()
    firm.use_flow(bpmn("start > APPROVER > approved"))
    firm.submitted()  # so that the role's holders are remembered
    path = f"flow-instances/{instance_of(firm, key)}/restart"
    with held_up(DOCUMENT, key, lambda: firm.owner.post(path)) as response:
        firm.set_roles("manager", "VIEWER")
    response.result()
    with firm.inside():
        assert [task.offered_names for task in tasks.open_tasks(key)] == [[firm.name("second")]]


def instance_of(firm, key):
    with firm.inside():
        return instances.latest_instance(key).id


def test_a_task_and_document_read_before_the_wait_are_read_again(firm, held_up, superuser):
    firm.staff("manager")
    key = firm.submitted()
    task_id = firm.task("manager", key)["id"]

    def decide_on_what_was_read():
        with firm.acting("manager") as actor:
            task = session.get_one(Task, task_id)
            document = session.get_one(KINDS[task.document_type].model, task.document_id)
            with pytest.raises(Conflict, match="no longer needs a decision"):
                approvals.decide(actor, task_id, APPROVE)
            return document.status

    with held_up(DOCUMENT, key, decide_on_what_was_read) as status:
        # As the lock's holder, since withdrawing needs the lock too.
        superuser.execute("UPDATE tasks SET status = 'cancelled' WHERE id = %s", [task_id])
        superuser.execute("UPDATE purchase_requests SET status = 'draft' WHERE id = %s", [key])
    assert status.result() == "draft"


def test_roles_are_read_again_after_waiting_for_a_named_lock(firm, held_up):
    firm.staff("manager")

    def roles_before_and_after():
        with firm.acting("manager") as before:
            serialize_on("books")
            return before.roles, actor_for(user_with_email(before.email)).roles

    with held_up(NAMED, f"{firm.id}:books", roles_before_and_after) as roles:
        firm.set_roles("manager", "VIEWER")
    assert roles.result() == ({"APPROVER"}, {"VIEWER"})


@pytest.mark.parametrize("verb", ["reassign", "restart"])
def test_an_admin_demoted_during_the_wait_does_nothing(firm, held_up, verb):
    firm.staff("manager", "director")
    admin, key = firm.hire("admin", "COMPANY_ADMIN", level="admin"), firm.submitted()
    firm.use_flow(bpmn("start > APPROVER > approved"))
    path, body = {
        "reassign": (f"tasks/{firm.task('manager', key)['id']}/reassign", {"user": firm.email("director")}),
        "restart": (f"flow-instances/{instance_of(firm, key)}/restart", None),
    }[verb]
    with held_up(DOCUMENT, key, lambda: admin.post(path, body, None)) as response:
        firm.owner.put(f"users/{firm.user('admin')['id']}", {"level": "staff", "role_codes": []})
    assert (response.result().status_code, firm.happened(key)) == (403, ["submit"])


def test_an_admin_demoted_during_the_wait_gives_no_role(firm, held_up, superuser):
    admin, path = firm.hire("admin", "COMPANY_ADMIN", level="admin"), f"users/{firm.user('auditor')['id']}"
    with held_up(
        NAMED, f"{firm.id}:access", lambda: admin.put(path, {"role_codes": ["VIEWER"]}, None)
    ) as response:
        superuser.execute("UPDATE ab_user SET level = 'staff' WHERE email = %s", [firm.email("admin")])
    assert response.result().status_code == 403


def submitting(firm, held_up, key):
    return held_up(DOCUMENT, key, lambda: firm.requester.post(f"purchase-requests/{key}/submit", None, None))


def test_a_requester_who_loses_the_role_during_the_wait_does_not_submit(firm, held_up):
    key = firm.draft()["id"]
    with submitting(firm, held_up, key) as response:
        firm.set_roles("requester", "VIEWER")
    assert (response.result().status_code, firm.status(key)) == (403, "draft")


def test_a_limit_lowered_during_the_wait_no_longer_approves(firm, held_up):
    paths = ("start > choice [total < auto_approve_limit]> approved", "choice [else]> APPROVER > approved")
    firm.use_flow(bpmn(*paths))
    limit = firm.owner.add("settings", key="auto_approve_limit", value="5000")
    assert firm.status(firm.submitted()) == "approved"
    key = firm.draft()["id"]
    with submitting(firm, held_up, key) as response:
        firm.owner.put(f"settings/{limit['id']}", {"value": "0"})
    assert (response.result().status_code, firm.status(key)) == (200, "pending")


@pytest.mark.parametrize("how", ["delegated", "forwarded"])
def test_a_stand_in_deactivated_during_the_wait_does_not_approve(firm, held_up, how):
    manager, director = firm.staff("manager", "director")
    key = firm.submitted()
    path = f"tasks/{firm.task('manager', key)['id']}"
    if how == "delegated":
        firm.delegate("manager", "director")
    else:
        manager.post(f"{path}/forward", {"user": firm.email("director")})
    with held_up(DOCUMENT, key, lambda: director.post(f"{path}/decision", APPROVE, None)) as response:
        firm.owner.post(f"users/{firm.user('director')['id']}/deactivate")
    assert (response.result().status_code, firm.status(key)) == (403, "pending")
