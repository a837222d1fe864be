import json
import math
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dispatcher.engine.config import Algorithm
from dispatcher.engine.deciding.search.query import Query
from tests.engine.deciding.search.fleets import (
    NOW,
    Worker,
    cost,
    eligible,
    indexed,
    instance,
    solve,
    unit_vector,
)
from tests.environment import CASES


def as_printed(workers, query, algorithm, phases):
    """The paper's pseudo-code, line by line, with head counts in place of sets of skills."""
    away, team = eligible(workers, query), []
    short = dict(zip(query.skills, query.counts, strict=True))

    def gain(row):
        return sum(short.get(skill, 0) > 0 for skill in workers[row].skills)

    def key(row):
        price, radius = workers[row].price, max([query.floor_m, *map(away.get, team)])
        added = query.alpha * max(0, away[row] - radius) + (1 - query.alpha) * price
        score = {"pf": price, "mpr": price, "df": 0, "dp": added}[algorithm] / gain(row)
        return score, away[row], price, workers[row].rank

    step = max(away.values(), default=0) / phases
    halves = {row: half_side(query, workers[row], away[row]) for row in away}
    for phase in range(1, phases + 1) if algorithm == "mpr" else [phases]:
        reached = [row for row in away if halves[row] <= phase * step + 1e-6]
        while helpful := [row for row in reached if row not in team and gain(row)]:
            team.append(min(helpful, key=key))
            short = {s: n - (s in workers[team[-1]].skills) for s, n in short.items()}
    return team if max(short.values()) <= 0 else None


def half_side(query, worker, away_m):
    there = unit_vector(worker.lat, worker.lon)
    axes = unit_vector(query.lat + 90, query.lon), unit_vector(0, query.lon + 90)
    parts = [abs(sum(a * b for a, b in zip(axis, there, strict=True))) for axis in axes]
    return away_m and away_m * max(parts) / math.hypot(*parts)


def assert_as_printed(workers, query, phases):
    index = indexed(workers)
    for algorithm in ("pf", "df", "dp", "mpr"):
        team = solve(index, query, algorithm, mpr_phases=phases)
        expected = as_printed(workers, query, algorithm, phases)
        assert (team and sorted(team.rows)) == (expected and sorted(expected)), algorithm
        if team:
            assert team.cost == pytest.approx(cost(workers, query, expected), abs=2e-6)
            assert (team.optimal, team.lower_bound) == (False, None)


@settings(max_examples=100)
@given(st.integers(0, 2**32), st.sampled_from([4, 70]), st.sampled_from([1, 3, 45]))
def test_heuristics_follow_the_pseudo_code(seed, most_skills, phases):
    assert_as_printed(*instance(seed, 25, most_skills), phases)


@pytest.mark.parametrize("seed", range(10))
def test_heuristics_follow_the_pseudo_code_through_the_r_tree(seed):
    assert_as_printed(*instance(seed, 2500, 12), phases=20)


@pytest.mark.parametrize(
    ("algorithm", "members", "expected"),
    [
        ("exact", "c2 c4", 2557.5),
        ("pf", "c2 c4", 2557.5),
        ("df", "c1 c2 c4 c6", 2622.5),
        ("dp", "c1 c2 c4 c6", 2622.5),
        ("mpr", "c1 c2 c4 c6", 2622.5),
    ],
)
def test_table_1(algorithm, members, expected):
    *coders, site = map(json.loads, (CASES / "table-1.jsonl").read_text().splitlines())
    number = sorted({skill for coder in coders for skill in coder["skills"]}).index
    workers = [
        Worker(rank, c["lat"], c["lon"], frozenset(map(number, c["skills"])), c["price"])
        for rank, c in enumerate(coders)
    ]
    query = Query(0, site["lat"], site["lon"], tuple(map(number, site["skills"])), (1,) * 4, 0.5, 0)
    team = solve(indexed(workers), query, algorithm)
    assert sorted(coders[row]["worker_id"] for row in team.rows) == members.split()
    assert team.cost == expected


@pytest.mark.parametrize("algorithm", Algorithm)
@pytest.mark.parametrize("size", [5, 3000])
def test_a_rare_skill_is_fetched_from_across_the_world_or_found_missing(algorithm, size):
    locals_ = [Worker(i, 48 + i * 1e-5, 11.0, frozenset({0}), 10.0) for i in range(size)]
    index = indexed([*locals_, Worker(-1, -48.0, -169.0, frozenset({1}), 10.0)])
    query = Query(0, 48.0, 11.0, (0, 1), (1, 1), 0.5, NOW)
    assert solve(index, query, algorithm).rows == (0, size)
    for change in [
        {"skills": (0, -1)},
        {"counts": (1, 2)},
        {"exclude": (size,)},
        {"max_distance_m": 1e6},
        {"max_distance_m": 0.0},
        {"fleet": 7, "skills": (-1, -1)},
    ]:
        assert solve(index, replace(query, **change), algorithm) is None
