"""Task to team through the Python interface, against the last release.

Each release holds the same fleet in a process of its own. They take turns at the same tasks, a few
dozen at a time, so that both meet the same machine. Times are the processor's.
"""

import json
import math
import statistics
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path

from benchmarks.releases import BASELINE, RELEASES, RUNS, environment, spread
from benchmarks.report import against, print_table

TURNS = 8
# Skills, the head count of each, and tasks a turn.
KINDS = ((10, 1, 80), (15, 1, 30), (3, 3, 30), (10, 2, 15), (10, 5, 5))
HEURISTICS = "dp", "pf", "df", "mpr"


def ask(process: subprocess.Popen, *arguments: int) -> dict[str, list[float]]:
    print(json.dumps(arguments), file=process.stdin, flush=True)
    return json.loads(process.stdout.readline())


def one_run(lowest_price: int, algorithm: str = "exact", kinds=KINDS) -> list[list[float]]:
    """For each kind of task, each release's median in milliseconds."""
    script = Path(__file__).with_name("quoting.py")
    command, pipe = [sys.executable, "-P", script, str(lowest_price), algorithm], subprocess.PIPE
    with ExitStack() as stack:
        processes = [
            stack.enter_context(
                subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True, env=environment(name))
            )
            for name in RELEASES
        ]
        medians = []
        for kind in kinds:
            turns = [[ask(each, *kind, seed) for each in processes] for seed in range(TURNS + 1)]
            for old, new in turns:
                assert all(map(math.isclose, old["costs"], new["costs"]))
            warm = zip(*turns[1:], strict=True)
            medians.append([statistics.median(ms for t in each for ms in t["ms"]) for each in warm])
        return medians


def rows(lowest_price: int) -> Iterator[tuple[object, ...]]:
    runs = [one_run(lowest_price) for _ in range(RUNS)]
    for (skills, head_count, _), pairs in zip(KINDS, zip(*runs, strict=True), strict=True):
        target = 2 if (skills, head_count) != (10, 1) else 3 if lowest_price else 4
        ratios = [old / new for old, new in pairs]
        times = map(spread, zip(*pairs, strict=True))
        verdict = against(statistics.median(ratios), at_least=target)
        yield lowest_price, skills, head_count, *times, spread(ratios), verdict


def heuristic_rows() -> Iterator[tuple[object, ...]]:
    """They are the yardstick in `benchmarks.solver`, and so must not have slowed."""
    for algorithm in HEURISTICS:
        pairs = [one_run(0, algorithm, [(10, 1, 30)])[0] for _ in range(RUNS)]
        ratios = [old / new for old, new in pairs]
        yield algorithm, *map(spread, zip(*pairs, strict=True)), spread(ratios)


def main() -> None:
    print_table(
        f"50,000 workers, equal costs: the median and range of {RUNS} runs",
        ("Prices from", "Skills", "Head count", f"{BASELINE}, ms", "Today, ms", "Ratio", "Target"),
        (row for lowest_price in (0, 1000) for row in rows(lowest_price)),
    )
    header = "Heuristic", f"{BASELINE}, ms", "Today, ms", "Ratio"
    print_table("The same by heuristic: 10 skills, prices from 0", header, heuristic_rows())


if __name__ == "__main__":
    main()
