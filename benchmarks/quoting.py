"""Times `Fleet.best_team` in whichever release is on the path, for `benchmarks.interface`.

It answers each line of arguments for `timed` with a line of JSON, and uses nothing but the released
Python interface.
"""

import json
import random
import sys
import time

from dispatcher import Fleet, Task, Worker

WORKERS = 50_000
SKILLS = [f"skill-{number}" for number in range(150)]
# Half of a 20 km square, in degrees.
_NORTH, _EAST = 0.0899, 0.1344


def place(rng: random.Random) -> dict[str, float]:
    return {"lat": 48 + rng.uniform(-_NORTH, _NORTH), "lon": 11 + rng.uniform(-_EAST, _EAST)}


def fleet_of(lowest_price: int, algorithm: str = "exact") -> Fleet:
    rng = random.Random(1)
    workers = (
        Worker(
            worker_id=f"w{number}",
            skills=rng.sample(SKILLS, rng.randint(5, 25)),
            price=lowest_price + rng.randint(0, 5000),
            **place(rng),
        )
        for number in range(WORKERS)
    )
    return Fleet(workers, algorithm=algorithm)


def tasks_of(skills: int, head_count: int, count: int, seed: int = 2) -> list[Task]:
    rng = random.Random(seed)
    needs = (dict.fromkeys(rng.sample(SKILLS, skills), head_count) for _ in range(count))
    return [Task(task_id="t", skills=each, alpha=0.5, **place(rng)) for each in needs]


def timed(
    fleet: Fleet, skills: int, head_count: int, count: int, seed: int = 2
) -> dict[str, list[float]]:
    times_ms, costs = [], []
    for task in tasks_of(skills, head_count, count, seed):
        began = time.process_time()
        answer = fleet.best_team(task)
        times_ms.append(1e3 * (time.process_time() - began))
        assert answer.optimal == (answer.algorithm == "exact")
        costs.append(answer.cost)
    return {"ms": times_ms, "costs": costs}


if __name__ == "__main__":
    fleet = fleet_of(int(sys.argv[1]), sys.argv[2])
    for line in sys.stdin:
        print(json.dumps(timed(fleet, *json.loads(line))), flush=True)
