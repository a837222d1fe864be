"""The long fault run. Exits 1 if the promise was broken or dispatch resumed too slowly."""

import argparse
import math
import shutil
import signal
import statistics
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

from dispatcher.stream.config import StreamConfig
from tests.chaos.faults import FAULTS, KILL, STOP
from tests.chaos.run import draw, run
from tests.chaos.stage import Stage
from tests.kafka.cluster import Cluster
from tests.kafka.jars import NoBroker

RESUME_LIMIT_S = 30
LIMITS_S = {KILL: 15, STOP: 5}
# The faults that need no new process are over in a second or two, so they come up twice as often.
DECK = (*FAULTS, "cut request", "cut response", "refuse send")


def parse():
    parser = argparse.ArgumentParser(prog="python -m tests.chaos", description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--faults", type=int, default=100, help="how many")
    parser.add_argument("--minutes", type=float, default=math.inf, help="or as many as fit in this")
    parser.add_argument("--workers", type=int, default=5000, help="in the largest fleet")
    parser.add_argument("--tasks-per-s", type=float, default=2)
    parser.add_argument("--session-timeout", type=float, default=StreamConfig().session_timeout_s)
    parser.add_argument("--only", action="append", choices=FAULTS, help="these kinds of fault")
    parser.add_argument(
        "--without", choices=["transactions", "fencing", "barrier"], help="see the checker fail"
    )
    return parser.parse_args()


def report(outcome):
    """Prints the figures, and says whether they pass."""
    print(f"faults: {sum(map(len, outcome.waits_s.values()))}")
    for name, seconds in sorted(outcome.waits_s.items()):
        print(f"  {name}: {len(seconds)}, longest wait {max(seconds):.1f} s")
    longest_s = max(map(max, outcome.waits_s.values()), default=0)
    print(f"longest wait for an answer: {longest_s:.1f} s (limit {RESUME_LIMIT_S} s)")
    print(f"tasks: {outcome.tasks:,}; assignment events: {outcome.events.total():,}")
    print(" ", ", ".join(f"{status} {count:,}" for status, count in outcome.events.most_common()))
    for kind in ("lost", "repeated", "double-booked", "wrong"):
        violations = outcome.violations.get(kind, [])
        print(f"{kind}: {len(violations)}", *violations[:5], sep="\n  ")
    for kind, seconds in outcome.takeovers_s.items():
        print(
            f"takeover after {kind}: median {statistics.median(seconds):.1f} s, "
            f"longest {max(seconds):.1f} s of {len(seconds)} (limit {LIMITS_S[kind]} s)"
        )
    slow = any(max(seconds) > LIMITS_S[kind] for kind, seconds in outcome.takeovers_s.items())
    return not outcome.violations and not slow and longest_s <= RESUME_LIMIT_S


def main():
    options, began = parse(), time.monotonic()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    folder, say = Path(tempfile.mkdtemp(prefix="chaos-")), partial(print, file=sys.stderr)
    say(f"the instances' logs are in {folder}, which is kept if the run fails")
    faults = draw(options.faults, options.seed, options.only or DECK)
    try:
        with (
            Cluster() as cluster,
            Stage(cluster, "chaos", folder, options.session_timeout, options.without) as stage,
        ):
            load = options.seed, options.workers, options.tasks_per_s
            outcome = run(stage, faults, *load, say, began + options.minutes * 60)
    except NoBroker as error:
        sys.exit(f"this needs {error}")
    minutes = (time.monotonic() - began) / 60
    print(f"seed {options.seed}, {options.workers:,} workers, {minutes:.1f} minutes")
    if not report(outcome):
        sys.exit(1)
    shutil.rmtree(folder)


if __name__ == "__main__":
    main()
