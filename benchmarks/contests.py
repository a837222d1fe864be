"""Competing tasks: one-person tasks against one at a time, and larger ones against HiGHS."""

import time
from collections.abc import Iterator

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array

from benchmarks.report import against, print_table
from dispatcher.engine.warming import warm_up
from tests.engine.deciding.batch.costs.test_singles import instance
from tests.engine.deciding.batch.oracle import contest
from tests.engine.rig import Rig, haversine

HIGHS_S = 60
# Each task's program has only this many of the best holders for each member that it needs.
CANDIDATES_PER_MEMBER = 15


def decide(workers: list, tasks: list, **settings: object) -> tuple[float, list]:
    rig = Rig(**settings)
    for worker in workers:
        rig.send("worker", **worker)
    started = time.process_time()
    for task in tasks:
        rig.send("task", **task)
    events = rig.decide()
    return time.process_time() - started, [event for event in events if event["team"]]


def contested(seed: int, size: int) -> tuple[list, list]:
    """Tasks of two to four skills, which between them need about half the fleet."""
    workers, tasks = contest(seed, 4 * size, 4 * size)
    tasks = [task for task in tasks if len(task["skills"]) > 1][:size]
    return workers, [task | {"alpha": 0.5, "max_distance_m": 1e6} for task in tasks]


def best_by_highs(workers: list, tasks: list, ours: dict) -> tuple[float, float]:
    """Its best sum and its bound, on a program with a column for each step of each radius."""
    costs, entries, least, columns_of = [], [], [], {}

    def row(columns: list, weights: list, bound: float) -> None:
        entries.extend((len(least), *pair) for pair in zip(columns, weights, strict=True))
        least.append(bound)

    for task in tasks:
        away = {w["worker_id"]: haversine(w, task) for w in workers}
        ranked = sorted(workers, key=lambda w: away[w["worker_id"]] + w["price"])
        chosen = set(ours[task["task_id"]])
        for skill, count in task["skills"].items():
            holders = [w["worker_id"] for w in ranked if skill in w["skills"]]
            chosen.update(holders[: CANDIDATES_PER_MEMBER * count])
        near = sorted(
            (w for w in workers if w["worker_id"] in chosen), key=lambda w: away[w["worker_id"]]
        )
        x, z = len(costs), len(costs) + len(near)
        costs += [0.5 * w["price"] for w in near]
        costs += (0.5 * np.diff([away[w["worker_id"]] for w in near], prepend=0)).tolist()
        for i, worker in enumerate(near):
            columns_of.setdefault(worker["worker_id"], []).append(x + i)
            row([z + i, x + i], [1, -1], 0)
            if i:
                row([z + i - 1, z + i], [1, -1], 0)
        for skill, count in task["skills"].items():
            holders = [x + i for i, w in enumerate(near) if skill in w["skills"]]
            row(holders, [1] * len(holders), count)
            for i, holder in enumerate(holders):
                row([z + holder - x, *holders[:i]], [count, *[1] * i], count)
    for columns in columns_of.values():
        row(columns, [-1] * len(columns), -1)
    rows, columns, weights = zip(*entries, strict=True)
    result = milp(
        costs,
        constraints=LinearConstraint(coo_array((weights, (rows, columns))), least),
        integrality=np.ones(len(costs)),
        bounds=Bounds(0, 1),
        options={"time_limit": HIGHS_S},
    )
    return result.fun or np.inf, result.mip_dual_bound


def contested_rows(seeds: range) -> Iterator[tuple[object, ...]]:
    for size in (30, 100):
        for seed in seeds:
            workers, tasks = contested(seed, size)
            seconds, events = decide(workers, tasks)
            teams = {e["task_id"]: [m["worker_id"] for m in e["team"]] for e in events}
            served = [task for task in tasks if task["task_id"] in teams]
            ours, (best, bound) = (
                sum(e["cost"] for e in events),
                best_by_highs(workers, served, teams),
            )
            plain = sum(e["cost"] for e in decide(workers, served, joint=False)[1])
            yield (
                *(f"{len(served)} of {size}", f"{1000 * seconds:.0f}"),
                *(f"{cost:,.0f}" for cost in (plain, ours, best, bound)),
                against(ours / best, at_most=1.02),
            )


def single_rows() -> Iterator[tuple[object, ...]]:
    for size, fleet in ((200, 200), (200, 300), (200, 20_000), (500, 500)):
        workers, tasks = instance(0, size, fleet)
        (plain_s, plain), (joint_s, joint) = (
            decide(workers, tasks, joint=j) for j in (False, True)
        )
        assert all(event["optimal"] for event in joint)
        yield (
            f"{size} tasks, {fleet:,} workers",
            f"{len(plain)} / {len(joint)}",
            " / ".join(f"{np.mean([e['cost'] for e in each]):,.0f}" for each in (plain, joint)),
            f"{1000 * plain_s:.0f} / {1000 * joint_s:.0f}",
            against(joint_s / plain_s, at_most=5),
        )


def main() -> None:
    warm_up(Rig().engine)
    decide(*contested(0, 5))
    print_table(
        "One-person tasks at one instant: one at a time / joint",
        ("Batch", "Served", "Mean cost", "CPU ms", "Time ratio"),
        single_rows(),
    )
    print_table(
        f"Contested tasks of several people, against HiGHS in {HIGHS_S} s",
        ("Served", "CPU ms", "One at a time", "Ours", "HiGHS", "Its bound", "Ours / HiGHS"),
        contested_rows(range(1, 3)),
    )


if __name__ == "__main__":
    main()
