"""Times a replay of 1,000 purchase requests, in the batches that the editor asks for.

python -m bench.replay
"""

import random
import statistics
import time
from decimal import Decimal

from app.flows.approvals import versions
from bench.site import new_site
from tests.support.drafts import Draft

DOCUMENTS, BATCH, RUNS = 1000, 200, 3


def measure(firm):
    chance = random.Random(4)
    firm.staff("manager", "finance", "director")
    requesters = [firm.hire(f"asker{number}", "REQUESTER") for number in range(20)]
    for number in range(DOCUMENTS):
        firm.submitted(
            int(10 ** chance.uniform(5, 8.5)), by=chance.choice(requesters), title=f"Barang {number}"
        )
    tiered = versions.shipped("purchase_requests_tiered.bpmn")
    tables = versions.tiers_table(Decimal(20_000_000), Decimal(50_000_000))
    conditions = {
        "other tiers": "needs_finance",
        "combined_total too": "(needs_finance or combined_total > 900000000)",
        "is_split too": "(needs_finance or is_split)",
    }
    for name, condition in conditions.items():
        draft = Draft(firm.analyst, bpmn=tiered.replace("needs_finance<", f"{condition}<"), dmn=tables)
        times = []
        for _run in range(RUNS):
            began = time.perf_counter()
            batches = [draft.replay(offset=offset, limit=BATCH) for offset in range(0, DOCUMENTS, BATCH)]
            times.append(time.perf_counter() - began)
        assert sum(batch["replayed"] for batch in batches) == DOCUMENTS
        changed = sum(len(batch["changed"]) for batch in batches)
        print(
            f"{name}: median {statistics.median(times):.1f} s, slowest {max(times):.1f} s, {changed} changed"
        )


if __name__ == "__main__":
    with new_site() as site:
        measure(site.firm())
