"""Batches of one-person tasks, against augmenting paths and a linear program of the test's own."""

import random
import sys

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.sparse import coo_array

from tests.engine.deciding.batch.test_selection import decide
from tests.engine.rig import haversine, members


def instance(seed, task_count, worker_count):
    rng = random.Random(seed)

    def place():
        return {"lat": 48 + rng.random() * 0.09, "lon": 11 + rng.random() * 0.135}

    workers = [
        {"worker_id": f"w{n}", "skills": rng.sample("abcd", rng.randint(1, 2)), **place()}
        | {"price": rng.choice([0, 500, rng.randint(0, 3000)])}
        for n in range(worker_count)
    ]
    tasks = [
        {"task_id": f"t{n}", "skills": {rng.choice("abcd"): 1}, **place()}
        | {"alpha": rng.choice([0.5, 0.5, 0.1, 1]), "priority": rng.choice([0, 0, 0, seed % 3])}
        | {"max_distance_m": rng.choice([1500, 3000, 1e6])}
        for n in range(task_count)
    ]
    return workers, tasks


def costs_of(task, workers):
    able = (worker for worker in workers if task["skills"].keys() & worker["skills"])
    return {
        worker["worker_id"]: task["alpha"] * metres + (1 - task["alpha"]) * worker["price"]
        for worker in able
        if (metres := haversine(task, worker)) <= task["max_distance_m"]
    }


def oldest_first(costs):
    """The tasks that are served, if each is that can be together with the older ones."""
    sys.setrecursionlimit(max(3000, sys.getrecursionlimit()))
    task_of = {}

    def place(task, seen):
        for worker in sorted(costs[task], key=task_of.__contains__):
            if worker not in seen:
                seen.add(worker)
                if worker not in task_of or place(task_of[worker], seen):
                    task_of[worker] = task
                    return True
        return False

    return [task for task in costs if place(task, set())]


def least_sum(costs, served):
    pairs = [(i, w, cost) for i, task in enumerate(served) for w, cost in costs[task].items()]
    tasks, workers, values = zip(*pairs, strict=True)
    ones, columns = np.ones(len(pairs)), np.arange(len(pairs))
    each_task = coo_array((ones, (tasks, columns)))
    each_worker = coo_array((ones, (np.unique(workers, return_inverse=True)[1], columns)))
    limits = np.ones(each_worker.shape[0]), np.ones(len(served))
    return linprog(values, each_worker, limits[0], each_task, limits[1]).fun


@pytest.mark.parametrize(
    ("seed", "task_count", "worker_count"),
    [(0, 200, 200), (1, 500, 420), (2, 300, 600), (3, 60, 40), (4, 40, 4000), (5, 13, 13)],
)
def test_each_priority_serves_the_oldest_and_at_the_least_sum(seed, task_count, worker_count):
    workers, tasks = instance(seed, task_count, worker_count)
    events = {event["task_id"]: event for event in decide(workers, tasks)}
    assert all(event["optimal"] for event in events.values())
    for priority in sorted({task["priority"] for task in tasks}, reverse=True):
        costs = {t["task_id"]: costs_of(t, workers) for t in tasks if t["priority"] == priority}
        served = oldest_first(costs)
        assert [task for task in costs if task in events] == served
        total = sum(events[task]["cost"] for task in served)
        assert total == pytest.approx(least_sum(costs, served), rel=1e-8)
        booked = {members(events[task])[0] for task in served}
        workers = [worker for worker in workers if worker["worker_id"] not in booked]
