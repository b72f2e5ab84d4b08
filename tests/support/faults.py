"""Work that goes on while processes are killed, and the proof afterwards that none of it was lost or
doubled.
"""

import http.client
import json
import random
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress
from urllib.parse import urlsplit
from uuid import uuid4

import psutil
import psycopg

from app.hosting.embedded import SUPERUSER, EmbeddedServer
from tests.support.firms import OPERATOR, PASSWORD, ServedFirm, at_once
from tests.support.server import environment, paraf, running

PATIENCE_SECONDS = 120
VICTIMS = ("web process", "worker", "database connection", "web master", "web process", "database")


class Work:
    """Each write is sent under one Idempotency-Key until it gets an answer, as a careful client would."""

    def __init__(self, server, firm):
        self.server, self.firm, self.answers = server, firm, Counter()
        self.requests, self.decisions, self.journals = [], [], []
        firm.staff("requester", "manager", "finance", "accountant")

    def send(self, account, method, path, body=None):
        headers, deadline = (
            {**self.firm.people[account].headers, "Idempotency-Key": uuid4().hex},
            time.monotonic() + PATIENCE_SECONDS,
        )
        while time.monotonic() < deadline:
            try:
                with closing(
                    http.client.HTTPConnection(urlsplit(self.server.address).netloc, timeout=60)
                ) as line:
                    line.request(method, f"/api/v1/{path}", body and json.dumps(body), headers)
                    response = line.getresponse()
                    content = response.read()
            except (OSError, http.client.HTTPException):
                self.answers["cut off"] += 1
                time.sleep(0.05)
                continue
            self.answers["replayed" if response.getheader("Idempotent-Replayed") else response.status] += 1
            if response.status != 503:
                assert response.status in (200, 201), (path, response.status, content)
                return json.loads(content)
            time.sleep(0.1)
        raise AssertionError(f"{path} got no answer: Paraf did not recover")

    def one_round(self, dice):
        total = dice.choice((1000, 20_000_000)) + dice.randrange(10**6)
        body = {"title": "Uji", "lines": [{"description": "Barang", "unit_price": total}]}
        key = self.send("requester", "POST", "purchase-requests/", body)["id"]
        self.requests.append(key)
        self.send("requester", "POST", f"purchase-requests/{key}/submit")
        for account in ("manager", "finance")[: 1 + (total > 10_000_000)]:
            if (decision := dice.choice(("approve",) * 5 + ("reject", "wait"))) == "wait":
                break
            (task,) = self.send(account, "GET", f"tasks/?document_id={key}")["result"]
            self.send(
                account, "POST", f"tasks/{task['id']}/decision", {"decision": decision, "comment": "Uji"}
            )
            self.decisions.append((task["id"], decision))
            if decision == "reject":
                break
        lines = [{"account": "6101", "debit": total}, {"account": "1101", "credit": total}]
        entry = self.send("accountant", "POST", "journal-entries/", {"description": "Uji", "lines": lines})[
            "id"
        ]
        self.send("accountant", "POST", f"journal-entries/{entry}/post")
        self.journals.append(entry)
        if dice.random() < 0.3:  # gives the worker a job
            self.send(
                "owner", "PUT", f"users/{self.spare}", {"role_codes": [dice.choice(("VIEWER", "AUDITOR"))]}
            )

    @contextmanager
    def going_on(self, clients):
        stop, self.spare = threading.Event(), self.firm.user("auditor")["id"]

        def repeat(seed):
            dice = random.Random(seed)
            while not stop.is_set():
                self.one_round(dice)

        with ThreadPoolExecutor(clients) as pool:
            self.clients = [pool.submit(repeat, seed) for seed in range(clients)]
            try:
                yield
            finally:
                stop.set()
        for client in self.clients:
            client.result()

    def wait_for_progress(self):
        before = self.answers[200]
        while self.answers[200] < before + 4 and not any(client.done() for client in self.clients):
            time.sleep(0.02)


def _processes(server, data_dir):
    """Only those of this server, and of the database in its own folder."""
    children = [
        one for one in psutil.Process(server.process.pid).children() if one.status() != psutil.STATUS_ZOMBIE
    ]
    ours = [one for one in children if "python" in one.name()]
    masters = [one for one in ours if one.children()]
    database = psutil.Process(int((data_dir / "postgres/postmaster.pid").read_text().split()[0]))
    assert str(data_dir) in " ".join(database.cmdline())
    return {
        "web master": masters,
        "web process": [child for one in masters for child in one.children()],
        "worker": [one for one in ours if one not in masters and one.num_threads() > 1],
        "database": [database],
        "database connection": [one for one in database.children() if "paraf_app" in " ".join(one.cmdline())],
    }


def kill_at_random(work, data_dir, times, seed=1):
    dice, killed = random.Random(seed), Counter()
    while killed.total() < times and not any(client.done() for client in work.clients):
        work.wait_for_progress()
        time.sleep(dice.random() * 0.2)
        kind = VICTIMS[killed.total() % len(VICTIMS)]
        with suppress(psutil.Error, OSError, IndexError):  # it may be starting again just now
            dice.choice(_processes(work.server, data_dir)[kind]).kill()
            killed[kind] += 1
    return killed


_FAULTS = {
    "waits with nobody": """SELECT number FROM purchase_requests r WHERE status = 'pending'
        AND NOT EXISTS (SELECT FROM tasks WHERE document_id = r.id AND status = 'open' AND NOT is_parked)""",
    "is settled, yet has a task or a running flow": """SELECT number FROM purchase_requests r
        WHERE status <> 'pending' AND NOT is_returned
        AND (EXISTS (SELECT FROM tasks WHERE document_id = r.id AND status = 'open')
        OR EXISTS (SELECT FROM flow_instances WHERE document_id = r.id AND status = 'running'))""",
    "is an incident": "SELECT document_label FROM incidents",
    "has a gap in its numbers": """SELECT series FROM (
        SELECT tenant_id, number FROM purchase_requests
        UNION ALL SELECT tenant_id, journal_number FROM journal_entries
        ) documents, regexp_replace(number, '[0-9]+$', '') series
        WHERE number IS NOT NULL GROUP BY tenant_id, series
        HAVING count(*) <> max(substring(number FROM '[0-9]+$')::int)""",
    "has a decision that is not audited once": """SELECT document_id FROM document_events
        WHERE action IN ('approve', 'reject') GROUP BY document_id HAVING count(*) <> (SELECT count(*)
        FROM audit_entries WHERE resource_id = document_id::text AND action IN ('approve', 'reject'))""",
}


def inconsistencies(superuser):
    return {fault: rows for fault, query in _FAULTS.items() if (rows := superuser.execute(query).fetchall())}


def require_all_there_once(work, superuser):
    def stored(query):
        return sorted(
            tuple(map(str, row)) if len(row) > 1 else str(row[0]) for row in superuser.execute(query)
        )

    decided = stored("SELECT task_id, action FROM document_events WHERE action IN ('approve', 'reject')")
    assert decided == sorted(work.decisions) != []
    assert stored("SELECT id FROM purchase_requests WHERE status <> 'draft'") == sorted(work.requests)
    assert stored("SELECT id FROM purchase_requests WHERE status = 'draft'") == []
    assert (
        stored("SELECT id FROM journal_entries")
        == stored("SELECT id FROM journal_entries WHERE status = 'posted'")
        == sorted(work.journals)
    )
    assert inconsistencies(superuser) == {}


@contextmanager
def harness(data_dir):
    """A server on a database of its own that flushes every commit, with one tenant."""
    env = environment(PARAF_DATA_DIR=data_dir)
    with running("serve", env) as server:
        added = paraf("operator", "add", OPERATOR, "--password-stdin", env=env, stdin=PASSWORD)
        assert added.returncode == 0, added.stderr
        yield Work(server, ServedFirm(server)), env


def superuser_of(data_dir):
    facts = (data_dir / "postgres/postmaster.pid").read_text().splitlines()
    return psycopg.connect(EmbeddedServer(data_dir, facts[4], int(facts[3])).url(SUPERUSER), autocommit=True)


def require_verified(env):
    for result in at_once(
        *(lambda what=what: paraf(what, "verify", env=env) for what in ("audit", "ledger"))
    ):
        assert (result.returncode, "intact" in result.stdout) == (0, True), result
