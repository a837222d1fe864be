"""Seeded fleets and tasks, and plain reference answers that share no code with the product."""

import itertools
import math
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from dispatcher.engine.config import Algorithm, SearchConfig
from dispatcher.engine.deciding.search.query import Query
from dispatcher.engine.deciding.search.teams import find_team
from dispatcher.engine.steps import run
from dispatcher.index.workers import WorkerIndex

RADIUS_M = 6_371_008.8
NOW = 100.0
PRICES = {
    "uniform": lambda rng, n: rng.uniform(0, 5000, n),
    "floored": lambda rng, n: rng.uniform(1000, 6000, n),
    "whole": lambda rng, n: rng.integers(1, 10, n) * 50.0,
    "cents": lambda rng, n: rng.integers(1, 30, n) / 100,
    "equal": lambda rng, n: np.full(n, 100 / 3),
    "some free": lambda rng, n: rng.choice([0.0, 0.0, 300.0, 700.0], n),
    "free": lambda rng, n: np.zeros(n),
}


@dataclass(frozen=True)
class Worker:
    rank: int
    lat: float
    lon: float
    skills: frozenset
    price: float
    flags: int = 0
    fresh_until: float = math.inf


def unit_vector(lat, lon):
    lat, lon = math.radians(lat), math.radians(lon)
    return math.cos(lat) * math.cos(lon), math.cos(lat) * math.sin(lon), math.sin(lat)


def distance_m(a, b):
    """By chords, where the product uses the haversine."""
    u, v = unit_vector(a.lat, a.lon), unit_vector(b.lat, b.lon)
    return round(2 * RADIUS_M * math.atan2(math.dist(u, v), math.dist(u, [-x for x in v])), 6)


def indexed(workers):
    """An index in which each worker's row is its position in the list."""
    index = WorkerIndex()
    for worker in workers:
        row = index.add(0, worker.rank)
        index.set_profile(row, list(worker.skills), worker.price)
        index.place(row, worker.lat, worker.lon, worker.fresh_until)
        index.flags[row] = worker.flags
    return index


def solve(index, query, algorithm="exact", **settings):
    return run(find_team(index, query, SearchConfig(Algorithm(algorithm), **settings)))


def instance(seed, size, most_skills, most_count=3, prices=None):
    """Workers and a query that mix head counts, ties, ineligible workers and extreme alphas."""
    rng = np.random.default_rng(seed)
    k = int(rng.integers(1, most_skills + 1))
    lat, lon = [(48.0, 11.0), (-17.0, 180.0), (89.95, 30.0)][rng.integers(3)]
    sites = rng.uniform(-0.04, 0.04, (rng.choice([1, 4, size, size, size]), 2))
    places = sites[rng.integers(len(sites), size=size)] + (lat, lon)
    places[:, 1] = (places[:, 1] + 180) % 360 - 180
    price = (prices or PRICES[rng.choice(list(PRICES))])(rng, size)
    holds = rng.random((size, k + 2)) < rng.uniform(0.1, 0.5) + 2 / size
    workers = [
        Worker(
            int(rng.integers(-(2**63), 2**63)),
            *places[i].tolist(),
            frozenset(np.flatnonzero(holds[i]).tolist()),
            float(price[i]),
            flags=int(rng.choice([1, 2, 4, 8])) if rng.random() < 0.05 else 0,
            fresh_until=[math.inf, NOW, NOW - 1, -math.inf][
                rng.choice(4, p=[0.5, 0.44, 0.03, 0.03])
            ],
        )
        for i in range(size)
    ]
    counts = rng.integers(1, rng.choice([1, most_count]) + 1, k)
    alpha = float(rng.choice([0, 1, 0.5, 0.5, 0.01, rng.random()]))
    query = Query(
        0, lat, lon, tuple(rng.permutation(k).tolist()), tuple(counts.tolist()), alpha, NOW
    )
    if rng.random() < 0.25:
        query = replace(query, max_distance_m=rng.uniform(1000, 6000))
    if rng.random() < 0.25:
        query = replace(query, exclude=tuple(rng.choice(size, 1 + size // 8).tolist()))
    if rng.random() < 0.15:
        query = replace(query, floor_m=rng.uniform(0, 3000))
    return workers, query


def eligible(workers, query):
    """Row -> distance, for the eligible workers."""
    return {
        row: distance_m(query, worker)
        for row, worker in enumerate(workers)
        if not worker.flags & query.blocked_by
        and worker.fresh_until >= query.now
        and row not in query.exclude
        and distance_m(query, worker) <= query.max_distance_m
    }


def covers(workers, query, rows):
    held = Counter(skill for row in rows for skill in workers[row].skills)
    return all(held[skill] >= n for skill, n in zip(query.skills, query.counts, strict=True))


def cost(workers, query, rows):
    radius_m = max(query.floor_m, *(distance_m(query, workers[row]) for row in rows))
    return query.alpha * radius_m + (1 - query.alpha) * math.fsum(workers[r].price for r in rows)


def brute_force(workers, query):
    rows = list(eligible(workers, query))
    teams = (team for n in range(len(rows)) for team in itertools.combinations(rows, n + 1))
    costs = (cost(workers, query, team) for team in teams if covers(workers, query, team))
    return min(costs, default=None)


def check_team(workers, query, team):
    """The team is eligible and complete, has nobody to spare, and costs what it says."""
    rows = set(team.rows)
    assert len(rows) == len(team.rows)
    assert rows <= eligible(workers, query).keys()
    assert covers(workers, query, rows)
    assert not any(covers(workers, query, rows - {row}) for row in rows)
    assert math.isclose(team.cost, cost(workers, query, rows), rel_tol=1e-14, abs_tol=2e-6)
