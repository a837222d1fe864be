"""What a worker coming free costs beside a backlog, and the longest steps of the engine."""

import random
import statistics
import time
from collections.abc import Callable, Iterator

from benchmarks.report import against, print_table
from dispatcher.engine.steps import Steps
from dispatcher.engine.warming import warm_up
from dispatcher.stream.runtime.pacing import short_pauses
from tests.engine.rig import START, Rig, north

SKILLS = [f"s{number}" for number in range(12)]
SIZES = (100, 1000, 10_000)
MIXES: dict[str, Callable[[random.Random], dict]] = {
    "Two of one skill": lambda rng: {"skills": {"s0": 2}},
    "Two of one skill, within 20 km": lambda rng: {"skills": {"s0": 2}, "max_distance_m": 20_000},
    "Any skills, head counts, ranges and priorities": lambda rng: {
        "skills": {skill: rng.randint(1, 2) for skill in rng.sample(SKILLS, rng.randint(1, 3))},
        "max_distance_m": rng.choice([None, 3000, 20_000]),
        "priority": rng.randint(0, 2),
    },
}


def freeing_ms(size: int, mix: Callable[[random.Random], dict]) -> float:
    """The mean cost of one member's `done`, with any team that it makes possible."""
    rng, rig, seats, spent = random.Random(1), Rig(), [], []

    def decide() -> int:
        shown = [event for event in rig.decide() if event["team"] and not event["released"]]
        seats.extend((e["task_id"], m["worker_id"]) for e in shown for m in e["team"])
        return len(shown)

    def ask(count: int) -> None:
        for _ in range(count):
            rig.task(f"t{rng.random()}", **mix(rng), **north(rng.uniform(0, 5000)))

    # Where every task has a range, a thousand workers stand idle in another town.
    idle_town = all(mix(rng).get("max_distance_m") for _ in range(50))
    for number in range(100):
        rig.worker(f"w{number}", {"s0", *rng.sample(SKILLS, 2)}, at=rng.uniform(0, 5000))
    for number in range(1000 if idle_town else 0):
        rig.worker(f"idle{number}", SKILLS, at=100_000)
    ask(size + 50)
    decide()
    for _ in range(300):
        task_id, worker_id = seats.pop(rng.randrange(len(seats)))
        started = time.process_time()
        rig.send("worker_progress", task_id=task_id, worker_id=worker_id, state="done")
        served = decide()
        spent.append(time.process_time() - started)
        ask(served)
        decide()
    return 1000 * statistics.mean(spent[100:])


def backlog_rows() -> Iterator[tuple[object, ...]]:
    for name, mix in MIXES.items():
        costs = [freeing_ms(size, mix) for size in SIZES]
        yield name, *(f"{ms:.2f}" for ms in costs), against(costs[-1] / costs[-2], at_most=2)


def longest_step_ms(steps: Steps[None]) -> float:
    """Jobs do not count, since `serve` runs them in a thread."""
    longest, result = 0.0, None
    while True:
        started = time.process_time()
        job = next(steps, StopIteration) if result is None else steps.send(result)
        longest = max(longest, time.process_time() - started)
        if job is StopIteration:
            return 1000 * longest
        result = job() if job else None


def stall_rows() -> Iterator[tuple[object, ...]]:
    rig = Rig()
    for number in range(2000):
        rig.worker(f"w{number}", "xy"[number % 2], at=number)
    rig.task("large", {"x": 1000, "y": 1000}, accept_within_s=30)
    rig.decide()
    yield (
        "A team of 2,000 does not accept in time",
        f"{longest_step_ms(rig.shard.decide(START + 30)):.0f}",
    )
    for name, ends in (("the same shift", 1), ("shifts that all differ", 100_000)):
        rig = Rig()
        for number in range(100_000):
            shift = {"from": START + 60, "until": START + 3600 + number % ends}
            rig.worker(f"w{number}", [SKILLS[number % 12]], at=number / 10, shifts=[shift])
        for number in range(100):
            rig.task(f"t{number}", [SKILLS[number % 12]], **north(100 * number))
        rig.decide()
        yield (
            f"100,000 workers start {name}",
            f"{longest_step_ms(rig.shard.decide(START + 60)):.0f}",
        )


def main() -> None:
    warm_up(Rig().engine)
    print_table(
        "CPU ms for a worker coming free, by tasks waiting",
        ("The tasks need", *(f"{size:,}" for size in SIZES), "Last two, ratio"),
        backlog_rows(),
    )
    with short_pauses():
        print_table("The longest step between two pauses", ("Event", "CPU ms"), stall_rows())


if __name__ == "__main__":
    main()
