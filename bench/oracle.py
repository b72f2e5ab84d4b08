"""Plays generated flows on the engine, the simulation and replay, against an independent token interpreter.

python -m bench.oracle [--flows 100000] [--processes N] [--first SEED]

It goes on until the checks have accepted that many flows. `--flows 1 --first SEED` repeats one.
"""

import argparse
import multiprocessing
import os
import secrets
import sys
import time
from collections import defaultdict

from app.factory import create_app
from config import load_config
from tests.flows.oracle.comparison import Tally, compare

BATCH, MOST_SHOWN = 50, 5


def _begin():
    create_app(load_config(), secrets.token_hex()).app_context().push()


def _compare_all(seeds):
    tally = Tally()
    for seed in seeds:
        compare(seed, tally)
    return tally


def run(flows, processes, first):
    """Never takes more seeds than flows are missing, so the result does not depend on the processes."""
    tally = Tally()
    with multiprocessing.Pool(processes, _begin) as pool:
        while missing := flows - tally.counts["accepted"]:
            if tally.counts["generated"] > 100 * (tally.counts["accepted"] + 1):
                sys.exit("The checks refuse nearly every flow.")
            seeds = range(first, first + min(missing, 5000))
            for part in pool.imap(
                _compare_all, (seeds[at : at + BATCH] for at in range(0, len(seeds), BATCH))
            ):
                tally.add(part)
            first = seeds.stop
            if len(seeds) > 1000:
                print(
                    f"{tally.counts['accepted']:,} flows, {len(tally.disagreements)} disagree",
                    file=sys.stderr,
                )
    return tally


def _section(title, counts):
    print(f"\n{title}")
    for name, count in counts:
        print(f"  {name:<44}{count:>10,}")


def report(tally):
    for disagreement in sorted(tally.disagreements, key=len)[:MOST_SHOWN]:
        print(disagreement, end="\n\n")
    print(f"{'Flows with':<46}{'accepted':>10}{'generated':>11}")
    for feature, count in sorted(tally.generated.items()):
        print(f"  {feature:<44}{tally.accepted[feature]:>10,}{count:>11,}")
    _section("Plays in which", sorted(tally.situations.items()))
    _section("Outcomes of plays", tally.outcomes.most_common())
    seeds = defaultdict(list)
    for cause, seed in tally.incidents:
        seeds[cause].append(seed)
    _section(
        "Incidents on both sides", ((f"{cause} (seed {some[0]})", len(some)) for cause, some in seeds.items())
    )
    each = {part: round(1e6 * spent / tally.counts["accepted"]) for part, spent in tally.seconds.items()}
    _section("Microseconds of CPU for each accepted flow", each.items())
    _section("In all", [*tally.counts.items(), ("disagreements", len(tally.disagreements))])


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--flows", type=int, default=100_000, help="how many the checks must accept")
    parser.add_argument("--processes", type=int, default=os.cpu_count())
    parser.add_argument("--first", type=int, default=0, metavar="SEED")
    options, began = parser.parse_args(), time.monotonic()
    tally = run(options.flows, options.processes, options.first)
    report(tally)
    print(f"\n{time.monotonic() - began:,.0f} s on {options.processes} processes")
    sys.exit(bool(tally.disagreements))


if __name__ == "__main__":
    main()
