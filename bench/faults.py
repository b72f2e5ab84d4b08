"""Kills web processes, workers and PostgreSQL under load, and then checks that nothing was lost or doubled.

python -m bench.faults [KILLS] 2>server.log
"""

import sys
import tempfile
import time
from pathlib import Path

from tests.support import faults


def main(kills):
    started = time.monotonic()
    with tempfile.TemporaryDirectory(prefix="paraf-") as folder, faults.harness(Path(folder)) as (work, env):
        with work.going_on(clients=4):
            killed = faults.kill_at_random(work, Path(folder), kills)
        with faults.superuser_of(Path(folder)) as superuser:
            faults.require_all_there_once(work, superuser)
        faults.require_verified(env)
    print(f"Killed in {time.monotonic() - started:.0f} s: {dict(killed)}\nAnswers: {dict(work.answers)}")
    print(
        f"{len(work.requests)} requests, {len(work.decisions)} decisions and {len(work.journals)}"
        f" postings, each once."
    )


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 210)
