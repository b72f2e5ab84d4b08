"""The memory of each web process through a long run of approvals, pages, printouts and exports.

python -m bench.memory [MINUTES]
"""

import sys
import time
from concurrent.futures import ThreadPoolExecutor

import psutil

from bench.load import Client, cycle
from bench.site import new_site
from tests.support.server import running

TENANTS, CLIENTS = 8, 2


def visit(address, firm, until):
    """On new connections each time, so that both processes get their share."""
    cookie = {"Cookie": "paraf=" + firm.pages("manager").client.get_cookie("paraf").value}
    rounds = 0
    while time.monotonic() < until:
        requester, approver = (
            Client(address, firm.requester.headers),
            Client(address, firm.manager.headers | cookie),
        )
        key = cycle({}, requester, approver)
        for path in ("/", "/inbox/", "/purchase-requests/", f"/purchase-requests/show/{key}"):
            approver.page(path)
        if not (rounds := rounds + 1) % 20:
            approver.page(f"/purchase-requests/pdf/{key}")
            approver.page("/tax-rates/?format=xlsx")
    return rounds


def main(minutes):
    with new_site() as site, running("serve", site.env) as server, ThreadPoolExecutor(CLIENTS) as pool:
        firms, rounds = [site.firm() for _ in range(TENANTS)], 0
        for firm in firms:
            firm.staff("requester", "manager")
        web = [one for child in psutil.Process(server.process.pid).children() for one in child.children()]
        for minute in range(1, minutes + 1):
            until, turn = (
                time.monotonic() + 60,
                (firms[(minute * CLIENTS + n) % TENANTS] for n in range(CLIENTS)),
            )
            rounds += sum(pool.map(lambda firm, until=until: visit(server.address, firm, until), turn))
            sizes = [one.memory_full_info() for one in web]
            shown = "; ".join(
                f"{one.rss / 2**20:.0f} MB resident, {one.uss / 2**20:.0f} its own" for one in sizes
            )
            print(f"minute {minute}, {rounds} cycles: {shown}", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 20)
