"""Seconds from a command to its end, against the last release, in turns."""

import json
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.releases import BASELINE, RELEASES, RUNS, environment, spread
from benchmarks.report import against, print_table
from tests.environment import CASES


def seconds(release: str, *arguments: object, **variables: str) -> float:
    command = [sys.executable, "-P", "-m", "dispatcher", *map(str, arguments)]
    began = time.monotonic()
    subprocess.run(command, env=environment(release, **variables), capture_output=True, check=True)
    return time.monotonic() - began


def first_demo(release: str) -> float:
    with tempfile.TemporaryDirectory() as empty:
        return seconds(release, "demo", "--port", 0, "--duration", 0.1, NUMBA_CACHE_DIR=empty)


def later_solve(release: str) -> float:
    lines, arguments = (CASES / "table-1.jsonl").read_text().splitlines(), []
    with tempfile.TemporaryDirectory() as folder:
        for kind in ("worker", "task"):
            path = Path(folder) / f"{kind}s.jsonl"
            path.write_text("\n".join(line for line in lines if json.loads(line)["type"] == kind))
            arguments += f"--{kind}s", path
        seconds(release, "solve", *arguments)
        return statistics.median(seconds(release, "solve", *arguments) for _ in range(3))


def main() -> None:
    def rows():
        for name, measure, target in (
            ("A first `demo`, with no compiled kernels", first_demo, 2.5),
            ("A later `solve` of Table 1", later_solve, 2),
        ):
            pairs = [[measure(release) for release in RELEASES] for _ in range(RUNS)]
            ratios = [old / new for old, new in pairs]
            verdict = against(statistics.median(ratios), at_least=target)
            yield name, *map(spread, zip(*pairs, strict=True)), spread(ratios), verdict

    header = "Command", f"{BASELINE}, s", "Today, s", "Ratio", "Target"
    print_table(f"Starting: the median and range of {RUNS} runs", header, rows())


if __name__ == "__main__":
    main()
