"""The contract's "Who goes first", by scipy's MILP on a formulation of its own."""

import random

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from tests.engine.rig import haversine


def contest(seed, task_count, worker_count, skill_count=8):
    """Workers and tasks in a 10 km square, few enough that the tasks compete."""
    rng = random.Random(seed)
    skills = [f"s{number}" for number in range(skill_count)]

    def place():
        return {"lat": 48 + rng.random() * 0.09, "lon": 11 + rng.random() * 0.135}

    workers = [
        {
            "worker_id": f"w{number}",
            "skills": rng.sample(skills, rng.randint(1, 3)),
            "price": rng.choice([0, 500, rng.randint(100, 3000), rng.randint(100, 3000)]),
            **place(),
        }
        for number in range(worker_count)
    ]
    tasks = [
        {
            "task_id": f"t{number}",
            "skills": {s: rng.choice([1, 1, 1, 2]) for s in rng.sample(skills, rng.randint(1, 4))},
            "alpha": rng.choice([0.5, 0.5, 0.5, 0.2, 0, 1]),
            "max_distance_m": rng.choice([1e6, 1e6, 7000]),
            **place(),
        }
        for number in range(task_count)
    ]
    return workers, tasks


def least_total_cost(workers, tasks, feasibility_only=False):
    """None if the tasks cannot all be served. Columns: each task's workers, then its radius."""
    width = len(workers) + 1
    cost, upper = np.zeros((len(tasks), width)), np.ones((len(tasks), width))
    rows, bounds = [], []

    def row(bound):
        rows.append(np.zeros_like(cost))
        bounds.append(bound)
        return rows[-1]

    for t, task in enumerate(tasks):
        cost[t] = [*((1 - task["alpha"]) * worker["price"] for worker in workers), task["alpha"]]
        upper[t, -1] = np.inf
        for skill, count in task["skills"].items():
            row(count)[t, :-1] = [skill in worker["skills"] for worker in workers]
        for w, worker in enumerate(workers):
            metres = haversine(worker, task)
            useful = not task["skills"].keys().isdisjoint(worker["skills"])
            upper[t, w] = useful and metres <= task["max_distance_m"]
            row(0)[t, [w, -1]] = -metres, 1
    for w in range(len(workers)):
        row(-1)[:, w] = -1
    result = milp(
        cost.ravel() * (not feasibility_only),
        constraints=LinearConstraint(np.reshape(rows, (len(rows), -1)), bounds),
        integrality=np.isfinite(upper).ravel(),
        bounds=Bounds(0, upper.ravel()),
        options={"mip_rel_gap": 0},
    )
    assert result.status in (0, 2), result.message
    return result.fun if result.status == 0 else None


def who_is_served(workers, tasks):
    served = []
    for task in tasks:
        if least_total_cost(workers, [*served, task], feasibility_only=True) is not None:
            served.append(task)
    return served
