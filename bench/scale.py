"""How much slower things get with ten times the documents, and with a hundred times the tenants.

Both installations run at once and are asked in turn, so that the machine's mood is the same for both.
python -m bench.scale documents|tenants
"""

import sys
from contextlib import ExitStack

from sqlalchemy import select

from app.foundation.audit import trail
from app.foundation.core import db
from app.people.access.models import User
from app.people.signin import sign_ins, tokens
from app.people.tenants.models import Tenant
from bench.cloning import multiply_documents
from bench.load import Client, cycle, medians, timed
from bench.site import new_site
from tests.support.copying import Copier
from tests.support.server import running
from tests.support.trade import Trade

ROUNDS = 60
PAGES = {
    "inbox page": ("manager", "/inbox/"),
    "request list page": ("manager", "/purchase-requests/"),
    "audit log page": ("auditor", "/audit-log/"),
    "trial balance page": ("auditor", "/ledger-reports/trial-balance"),
    "home page": ("manager", "/"),
}
CALLS = {"inbox": ("manager", "tasks/"), "request list": ("manager", "purchase-requests/")}


def fill(firm, documents):
    """One in ten is a journal entry, and one in a hundred still waits."""
    trade = Trade(firm)
    firm.staff("manager", "auditor")
    for number in range(1, documents + 1):
        if number % 10 == 5:
            trade.journal(("6101", number), ("1101", -number))
        else:
            (firm.submitted if number % 100 == 1 else firm.approved)(number * 1000, title=f"Request {number}")


def pad_audit_log(firm, site, entries):
    with site.superuser() as connection:
        (present,) = connection.execute(
            "SELECT sequence FROM audit_heads WHERE tenant_id = %s", [firm.id]
        ).fetchone()
    with firm.inside():
        for number in range(entries - present):
            trail.record("update", resource=("products", number), old={"name": "a"}, new={"name": "b"})


def serve(stack, site):
    with site.superuser() as connection:
        connection.execute("VACUUM ANALYZE")
        connection.execute("CHECKPOINT")
    return stack.enter_context(running("serve", site.env, "--no-worker"))


def with_documents(stack, count):
    site = stack.enter_context(new_site())
    firm = site.firm()
    fill(firm, 100)
    pad_audit_log(firm, site, 1000)
    with site.superuser() as connection:
        multiply_documents(connection, firm.id, count // 100 - 1)
        print(
            count,
            "documents and",
            *connection.execute("SELECT count(*) FROM audit_entries").fetchone(),
            "entries",
        )
    cookies = {name: firm.pages(name).client.get_cookie("paraf").value for name in ("manager", "auditor")}
    address = serve(stack, site).address
    people = {name: Client(address, dict(api.headers)) for name, api in firm.people.items()}
    for name, cookie in cookies.items():
        people[name].headers["Cookie"] = f"paraf={cookie}"

    def one_round(samples):
        for name, (account, path) in PAGES.items():
            timed(samples, name, people[account].page, path)
        for name, (account, path) in CALLS.items():
            timed(samples, name, people[account].api, "GET", path)
        cycle(samples, people["requester"], people["manager"])

    return one_round


def _headers_of(account):
    trail.set_origin(channel="api")
    user = db.session.scalars(select(User).where(User.email.contains(f"{account}@"))).one()
    return {
        "Authorization": "Bearer " + tokens.issue(sign_ins.begin(user), refreshable=False)["access_token"]
    }


def with_tenants(stack, count):
    site = stack.enter_context(new_site())
    firm, teams = site.firm(), []
    fill(firm, 30)
    with site.superuser() as connection:
        copier = Copier(connection, firm.id, firm.slug)
        for _ in range(count - 1):
            copier.copy()
    with site.installation.application.app_context():
        with db.transaction(db.PLATFORM_ID):
            keys = db.session.scalars(select(Tenant.id).where(Tenant.id != db.PLATFORM_ID)).all()
        for key in keys:
            with db.transaction(key):
                teams.append([_headers_of(account) for account in ("requester", "manager")])
    requester, approver = (Client(address, {}) for address in [serve(stack, site).address] * 2)

    def one_round(samples):
        """Each tenant in turn."""
        teams.append(teams.pop(0))
        requester.headers, approver.headers = teams[0]
        for name, (_account, path) in CALLS.items():
            timed(samples, name, approver.api, "GET", path)
        cycle(samples, requester, approver)

    return one_round


def main(what):
    build, sizes = {"documents": (with_documents, (10_000, 100_000)), "tenants": (with_tenants, (10, 1000))}[
        what
    ]
    with ExitStack() as stack:
        rounds = [build(stack, size) for size in sizes]
        for title, count in (
            [("Warming up", 10), ("Then", ROUNDS)]
            if what == "documents"
            else [("First visits", 1000), ("Second visits", 200)]
        ):
            samples = [{}, {}]
            for _ in range(count):
                for one_round, theirs in zip(rounds, samples, strict=True):
                    one_round(theirs)
            small, large = map(medians, samples)
            print(f"{title}: median ms at {sizes[0]:,} and {sizes[1]:,}")
            for name in small:
                print(
                    f"  {name:20} {small[name]:6} {large[name]:6} {large[name] / small[name]:5.2f}",
                    flush=True,
                )


if __name__ == "__main__":
    main(sys.argv[1])
