"""Paraf against Tryton's purchase requisition, in turn, each on two processes of four threads.

python -m bench.peer [--driver PEER_TRYTON_PY [--venv DIR]] [--rounds N]
"""

import argparse
import json
import statistics
import subprocess
import sys

from bench.load import Client, cycles_at_once, medians, request_body, timed
from bench.site import new_site
from tests.support.server import running

CYCLES, WARM_UP, BACKLOG = 100, 12, 1000


def measure_paraf(site, server):
    firm, figures = site.firm(), {}
    product = firm.owner.add("products", sku="L", name="Laptop")["id"]

    def pair():
        return [Client(server.address, one.headers) for one in firm.staff("requester", "manager")]

    for clients in (1, 4):
        site.analyze()
        pairs = [pair() for _ in range(clients)]
        cycles_at_once(pairs, WARM_UP, product)
        rate, samples = cycles_at_once(pairs, CYCLES, product)
        figures |= medians(samples) if clients == 1 else {"cycles": round(rate, 1)}
    approved = firm.owner.get("purchase-requests/?q=(filters:!((col:status,opr:eq,value:approved)))")
    assert approved["count"] == 2 * (WARM_UP + CYCLES)
    (requester, approver), samples = pair(), {}
    for _ in range(BACKLOG):
        key = requester.api("POST", "purchase-requests/", request_body(product))["id"]
        requester.api("POST", f"purchase-requests/{key}/submit")
    site.analyze()
    for _ in range(CYCLES):
        page = timed(samples, "inbox", approver.api, "GET", "tasks/?q=(page_size:25)")
        assert (len(page["result"]), page["count"]) == (25, BACKLOG)
    return figures | medians(samples)


def measure_tryton(options):
    command = [sys.executable, options.driver, "--modes", "deferred"]
    command += ["--venv", options.venv] if options.venv else []
    found = json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)
    return {
        "cycles": found["deferred"]["clients_4"]["cycles_per_second"],
        "approve": found["deferred"]["clients_1"]["approve"]["median_ms"],
        "inbox": found["listing"]["total"]["median_ms"],
        "first sign-in": found["seconds_to_first_login"]["total"],
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--driver", help="the script that installs and measures Tryton")
    parser.add_argument("--venv", help="one that has Tryton already")
    parser.add_argument("--rounds", type=int, default=3)
    options, ratios = parser.parse_args(), []
    for _ in range(options.rounds):
        theirs = options.driver and measure_tryton(options)
        with new_site() as site, running("serve", site.env) as server:
            ours = measure_paraf(site, server)
        print("Paraf ", ours, *(["\nTryton", theirs] if theirs else []), flush=True)
        ratios += [{name: ours[name] / theirs[name] for name in theirs.keys() & ours}] if theirs else []
    for name in sorted(ratios[0]) if ratios else ():
        print(f"{name}: {statistics.median(one[name] for one in ratios):.2f} of Tryton's")


if __name__ == "__main__":
    main()
