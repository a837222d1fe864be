"""The highest task rate sustained, the latency at a high one, and what overload does.

The load, the broker and the service share this machine.
"""

import contextlib
import statistics
import subprocess
import sys
import time
from collections.abc import Iterator

from benchmarks.city import City
from benchmarks.load import Load, Step
from benchmarks.releases import BASELINE, RELEASES, RUNS, spread
from benchmarks.report import against, print_table
from benchmarks.service import new_client, serving
from tests.kafka.broker import Broker
from tests.kafka.instance import wait_until

WORKERS = 100_000
FIX_RATES = (25_000, 10_000, 5000, 1000)
LEAST_RATE = 100
STEP_S, LATENCY_S, OVERLOAD_S = 10, 20, 60
SUSTAINED_P99_MS = 1000


@contextlib.contextmanager
def on_service(bootstrap: str, release: str) -> Iterator[Load]:
    city = City(WORKERS)
    with serving(bootstrap, release) as (instance, client):

        def wait_for_workers(**labels: str) -> None:
            def are_in() -> bool:
                return instance.metric("dispatcher_workers", **labels) >= WORKERS

            wait_until(are_in, "the workers", timeout=240, every=0.5)

        client.publish("workers", city.profiles())
        with contextlib.closing(Load(client, city)) as load:
            wait_for_workers()
            load.send_fixes(WORKERS)
            wait_for_workers(state="free")
            load.play(LEAST_RATE / 2, 0, 2)
            yield load


@contextlib.contextmanager
def on_echo(bootstrap: str) -> Iterator[Load]:
    client = new_client(bootstrap)
    for topic in ("locations", "tasks", "assignments"):
        client.create(topic, 6)
    client.create("commands")
    command = [sys.executable, "-m", "benchmarks.peers", "echo", bootstrap, client.prefix]
    with subprocess.Popen(command) as echo, contextlib.closing(Load(client, City(WORKERS))) as load:
        try:
            time.sleep(3)
            load.play(LEAST_RATE / 2, 0, 2)
            yield load
        finally:
            echo.kill()


def is_sustained(step: Step) -> bool:
    return step.percentile_ms(99) < SUSTAINED_P99_MS


def highest_rate(load: Load, fixes_per_s: float, guess: float) -> tuple[float, float]:
    """To within a tenth; and the most tasks that were decided a second in any step on the way."""
    low, high, rate, most = 0.0, float("inf"), guess, 0.0
    while high > 1.1 * low and rate > 1:
        step = load.play(rate, fixes_per_s, STEP_S)
        low, high = (rate, high) if is_sustained(step) else (low, rate)
        most = max(most, step.answered_per_s)
        rate = 1.4 * low if high == float("inf") else (low * high) ** 0.5 or high / 1.4
    return low, most


def fix_rate(bootstrap: str) -> int:
    with on_service(bootstrap, BASELINE) as load:
        return next(rate for rate in FIX_RATES if is_sustained(load.play(LEAST_RATE, rate, STEP_S)))


def print_rates(peaks: dict[str, list[float]], fixes_per_s: int) -> None:
    ratios = [new / old for old, new in zip(*peaks.values(), strict=True)]
    rates = (spread(each, ",.0f") for each in peaks.values())
    print_table(
        f"Tasks a second with a p99 under {SUSTAINED_P99_MS} ms for {STEP_S} s, "
        f"at {WORKERS:,} workers and {fixes_per_s:,} fixes a second",
        (BASELINE, "Today", "Ratio", "Target"),
        [(*rates, spread(ratios), against(statistics.median(ratios), at_least=3))],
    )


def print_latencies(bootstrap: str, tasks_per_s: float, fixes_per_s: float) -> None:
    pairs, rows = [], []
    for _ in range(RUNS):
        with on_echo(bootstrap) as load:
            echoed = load.play(tasks_per_s, fixes_per_s, LATENCY_S)
        with on_service(bootstrap, "today") as load:
            pairs.append((load.play(tasks_per_s, fixes_per_s, LATENCY_S), echoed))
    for percent in (50, 99):
        ours, echo = ([s.percentile_ms(percent) for s in each] for each in zip(*pairs, strict=True))
        ratios = [one / other for one, other in zip(ours, echo, strict=True)]
        verdict = against(statistics.median(ratios), at_most=3)
        rows.append((percent, spread(ours, ".0f"), spread(echo, ".0f"), spread(ratios), verdict))
    print_table(
        f"Task to committed assignment, at {tasks_per_s:.0f} tasks a second",
        ("Percentile", "Service, ms", "Bare echo, ms", "Ratio", "Target"),
        rows,
    )


def warm_up(bootstrap: str) -> None:
    """A broker is slow until its compiler is warm."""
    with on_echo(bootstrap) as load:
        load.play(500, FIX_RATES[0], LATENCY_S)


def overload_row(overloads: list[tuple[Step, float]]) -> tuple[object, ...]:
    steps = [step for step, _ in overloads]
    shares = [step.answered_per_s / peak for step, peak in overloads]
    urgent_s = [step.percentile_ms(99, urgent=True) / 1000 for step in steps]
    return (
        spread([step.answered_per_s for step in steps], ",.0f"),
        spread(shares),
        against(statistics.median(shares), at_least=0.9),
        spread(urgent_s),
        against(statistics.median(urgent_s), at_most=1),
        spread([step.drained_after_s for step in steps], ".0f"),
    )


def main() -> None:
    with Broker() as broker:
        warm_up(broker.bootstrap)
        fixes_per_s, peaks = fix_rate(broker.bootstrap), {name: list[float]() for name in RELEASES}
        overloads = []
        for _ in range(RUNS):
            for release, found in peaks.items():
                guess = (found or peaks[BASELINE] or [3 * LEAST_RATE])[-1]
                with on_service(broker.bootstrap, release) as load:
                    rate, most = highest_rate(load, fixes_per_s, guess)
                    found.append(rate)
                    if release != BASELINE:  # at once, while the machine is as quick as it was
                        step = load.play(2 * rate, fixes_per_s, OVERLOAD_S, urgent=True)
                        overloads.append((step, most))
        print_rates(peaks, fixes_per_s)

        print_latencies(broker.bootstrap, 2 * statistics.median(peaks[BASELINE]), fixes_per_s)
    print_table(
        f"Offered twice its own highest rate for {OVERLOAD_S} s, one task in 100 urgent",
        ("Decided a second", "/ its peak", "Target", "Urgent p99, s", "Target", "Drained in, s"),
        [overload_row(overloads)],
    )


if __name__ == "__main__":
    main()
