import json
import logging

import psycopg
import pytest

from app.foundation.core import jobs
from app.foundation.core.logs import JsonLines
from app.hosting.sweep import revive_jobs
from tests.support.firms import Pages


@pytest.fixture
def logged():
    lines, handler, log = [], logging.Handler(), logging.getLogger("app")
    handler.emit = lambda record: lines.append(json.loads(JsonLines().format(record)))
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    yield lines
    log.setLevel(logging.NOTSET)
    log.removeHandler(handler)


def test_a_request_is_logged_by_its_id_route_and_user_but_not_its_tokens(shared_firm, application, logged):
    link = shared_firm.owner.post("users/", {"full_name": "B", "email": shared_firm.email("b")}, 201)
    token = link["invitation_link"].rpartition("/")[2]
    answer = Pages(application).get(f"/invitation/{token}", headers={"X-Request-ID": "from-the-proxy"})
    made, opened = logged
    assert (made["route"], made["status"], made["tenant"]) == ("/api/v1/users/", 201, str(shared_firm.id))
    assert (opened["route"], opened["request_id"]) == ("/invitation/<token>", answer.headers["X-Request-ID"])
    assert opened["request_id"] == "from-the-proxy" != made["request_id"]
    assert (
        " " not in Pages(application).get("/livez", headers={"X-Request-ID": "a b"}).headers["X-Request-ID"]
    )

    logging.getLogger("app").error(
        "GET /%s %s postgresql://me:sandi@host/db", token, shared_firm.owner.headers
    )
    assert logged[-1]["message"].count("…") == 3 and "sandi" not in logged[-1]["message"]


def test_an_error_is_logged_without_the_row_that_caused_it(superuser, logged):
    superuser.execute("CREATE TEMP TABLE people AS SELECT 'rahasia' AS name UNION ALL SELECT 'rahasia'")
    try:
        superuser.execute("CREATE UNIQUE INDEX ON people (name)")
    except psycopg.Error:
        logging.getLogger("app").exception("failed")
    assert "UniqueViolation" in logged[0]["error"] and "rahasia" not in logged[0]["error"]


def test_while_the_database_is_away_everything_is_503_and_then_it_all_works_again(
    firm, postgres, application
):
    pages = firm.pages("owner")
    token = pages.token()
    with psycopg.connect(postgres.url("postgres", "postgres"), autocommit=True) as root:
        root.execute("ALTER DATABASE paraf ALLOW_CONNECTIONS false")
        try:
            root.execute(
                "SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE usename = 'paraf_app'"
            )
            signing_in = {"csrf_token": token, "username": "a@b.test", "password": "x"}
            answers = [pages.get(path) for path in ("/", "/suppliers/", "/healthz", "/nowhere")]
            answers += [
                pages.client.post("/login/", data=signing_in),
                firm.owner.post("suppliers/", {}, None),
            ]
            assert {(one.status_code, one.headers["Retry-After"]) for one in answers} == {(503, "2")}
            assert answers[0].headers["X-Request-ID"] in answers[0].text
            assert pages.get("/livez").status_code == 200
        finally:
            root.execute("ALTER DATABASE paraf ALLOW_CONNECTIONS true")
    assert firm.owner.add("suppliers", name="A")["name"] in pages.text("/suppliers/")


def test_losing_the_database_just_as_a_job_is_queued_is_a_503_too(firm, superuser, monkeypatch):
    """The queue talks to the driver, so SQLAlchemy does not see the connection break."""
    configure, user = jobs._sender.configure_task, f"users/{firm.user('auditor')['id']}"

    def cut_off(name, *, connection, **options):
        superuser.execute("SELECT pg_terminate_backend(%s, 5000)", [connection.info.backend_pid])
        return configure(name, connection=connection, **options)

    with monkeypatch.context() as patch:
        patch.setattr(jobs._sender, "configure_task", cut_off)
        firm.owner.put(user, {"role_codes": ["VIEWER"]}, 503)
    assert firm.user("auditor")["role_codes"] == ["AUDITOR"]


def test_a_connection_that_the_server_closed_is_replaced_unnoticed(firm, superuser):
    firm.owner.all("suppliers")
    superuser.execute(
        "SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE usename = 'paraf_app'"
    )
    assert firm.owner.all("suppliers") == []


def test_metrics_are_off_until_they_have_a_token(application):
    assert Pages(application).get("/metrics").status_code == 404


def test_the_job_of_a_worker_that_fell_silent_is_queued_again(application, superuser, run_jobs):
    for minutes in (0, 2):
        superuser.execute(
            "WITH worker AS (INSERT INTO procrastinate_workers (last_heartbeat)"
            " VALUES (now() - %s * interval '1 minute') RETURNING id)"
            " INSERT INTO procrastinate_jobs (queue_name, task_name, status, worker_id)"
            " SELECT 'default', 'sweep', 'doing', id FROM worker",
            [minutes],
        )
    with application.app_context():
        revive_jobs()
    assert superuser.execute("SELECT status FROM procrastinate_jobs ORDER BY id").fetchall() == [
        ("doing",),
        ("todo",),
    ]
    superuser.execute("DELETE FROM procrastinate_jobs")
