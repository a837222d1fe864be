import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dispatcher.engine.config import Algorithm, SearchConfig
from dispatcher.engine.deciding.search import jobs, rings, walk
from dispatcher.engine.deciding.search.query import Query
from dispatcher.engine.deciding.search.teams import find_team
from dispatcher.solver import branching, exact
from tests.engine.deciding.search import milp
from tests.engine.deciding.search.fleets import (
    NOW,
    Worker,
    brute_force,
    check_team,
    indexed,
    instance,
    solve,
)

seeds = st.integers(0, 2**32)


def assert_equals_brute_force(workers, query):
    team, expected = solve(indexed(workers), query), brute_force(workers, query)
    assert (team is None) == (expected is None)
    if team:
        check_team(workers, query, team)
        assert (team.optimal, team.lower_bound) == (True, None)
        assert team.cost == pytest.approx(expected, rel=1e-14, abs=2e-6 if query.alpha else 0)


@settings(max_examples=200)
@given(seeds, st.integers(1, 10), st.sampled_from([3, 16]))
def test_equals_brute_force(seed, size, most_skills):
    assert_equals_brute_force(*instance(seed, size, most_skills))


@pytest.mark.parametrize(
    "prices",
    [
        lambda rng, n: rng.uniform(1e-6, 3e-6, n),
        lambda rng, n: rng.uniform(5e14, 1e15, n),
        lambda rng, n: 10 ** rng.uniform(-6, 15, n),
        lambda rng, n: 1e9 + rng.integers(0, 5, n),
    ],
    ids=["tiny", "huge", "any size", "nearly equal"],
)
@pytest.mark.parametrize("slices", [exact.SLICES_BEFORE_HIGHS, 0], ids=["branching", "highs"])
def test_equals_brute_force_at_extreme_prices(prices, slices, monkeypatch):
    use_slices(monkeypatch, slices)
    for seed in range(25):
        workers, query = instance(seed, 10, 16, prices=prices)
        query = replace(query, alpha=0.0)
        team, expected = solve(indexed(workers), query), brute_force(workers, query)
        tolerance = 1e-14 if slices else 1e-11
        assert cost_of(team) == pytest.approx(expected or -1, rel=tolerance, abs=0)


def cost_of(team):
    return team.cost if team else -1


def use_slices(monkeypatch, slices):
    """With none, everything that the first team does not settle goes to HiGHS."""
    monkeypatch.setattr(exact, "SLICES_BEFORE_HIGHS", slices)
    monkeypatch.setattr(exact, "WORK_PER_SLICE", exact.WORK_PER_SLICE if slices else 0)


@pytest.mark.parametrize("slices", [exact.SLICES_BEFORE_HIGHS, 0], ids=["branching", "highs"])
def test_equals_an_independent_milp(slices, monkeypatch):
    use_slices(monkeypatch, slices)
    assert sum(map(milp.check_instance, range(48))) > 30


@pytest.mark.parametrize("seed", range(18))
def test_rings_lose_nothing_that_a_search_of_everyone_finds(seed, monkeypatch):
    workers, query = instance(seed, 2500, 20)
    index = indexed(workers)
    monkeypatch.setattr(walk, "suits", lambda _: False)
    team = solve(index, query)
    monkeypatch.setattr(rings, "FEW_HOLDERS", math.inf)
    expected = solve(index, query)
    assert cost_of(team) == pytest.approx(cost_of(expected), rel=1e-14)
    if team:
        assert team.optimal
        check_team(workers, query, team)


@pytest.mark.parametrize("seed", range(12))
def test_ties_do_not_depend_on_rows_or_on_the_index_s_history(seed):
    workers, query = instance(seed, 2000, 18, prices=lambda rng, n: rng.integers(1, 3, n) * 500.0)
    query = replace(query, exclude=())
    crowd = [replace(worker, lat=query.lat, lon=worker.lon / 1.0001) for worker in workers]
    first, second = indexed(workers), indexed(workers[::-1] + workers + crowd)
    for row in range(len(workers), 3 * len(workers)):
        second.remove(row)
    for algorithm in Algorithm:
        one, other = solve(first, query, algorithm), solve(second, query, algorithm)
        assert (one and first.rank[list(one.rows)].tolist()) == (
            other and second.rank[list(other.rows)].tolist()
        )


def crowd(size, skills, each, seed=0):
    rng = np.random.default_rng(seed)
    return [
        Worker(
            rank,
            *rng.uniform(-0.02, 0.02, 2).tolist(),
            frozenset(rng.permutation(skills)[:each].tolist()),
            rng.uniform(1000, 2000),
        )
        for rank in range(size)
    ]


def task(skills, count=1, alpha=0.5):
    return Query(0, 0.0, 0.0, tuple(range(skills)), (count,) * skills, alpha, NOW)


def test_a_head_count_of_a_thousand():
    workers = crowd(3000, skills=1, each=1)
    team = solve(indexed(workers), task(1, count=1000, alpha=0.0))
    assert team.optimal
    assert set(team.rows) == set(np.argsort([worker.price for worker in workers])[:1000])


def test_a_thousand_skills():
    workers = crowd(600, skills=1000, each=3)
    planted = [Worker(-1 - i, 0.001, 0.0, frozenset(range(i, 1000, 10)), 900.0) for i in range(10)]
    team = solve(indexed(planted + workers), task(1000))
    assert (set(team.rows), team.optimal) == (set(range(10)), True)


def test_a_search_too_deep_for_the_stack_is_finished_by_highs(monkeypatch):
    # Equal prices that are no whole number of cents give bounds nothing to hold on to.
    pairs = [frozenset({i % 3, (i + 1) % 3}) for i in range(3000)]
    workers = [Worker(i, 0.0, 0.0, pair, 1 / 3 + i % 2 * 1e-9) for i, pair in enumerate(pairs)]
    team = solve(indexed(workers), task(3, count=2 * branching.DEEPEST - 25))
    assert (len(team.rows), team.optimal) == (1499, True)


@pytest.mark.parametrize("slices", [exact.SLICES_BEFORE_HIGHS, 0], ids=["branching", "highs"])
def test_a_search_cut_short_is_no_worse_than_dp_and_its_bound_is_true(slices, monkeypatch):
    workers, query = crowd(100, skills=30, each=7), task(30, count=2)
    index = indexed(workers)
    best, dp = solve(index, query), solve(index, query, "dp")
    assert best.optimal
    use_slices(monkeypatch, slices)
    monkeypatch.setattr(exact, "WORK_PER_SLICE", 10_000)
    for limit_s in (0, 3, 12, 15):
        clock = itertools.count()  # moves on by a second each time that it is read
        monkeypatch.setattr("dispatcher.solver.deadline.monotonic", clock.__next__)
        team = solve(index, query, time_limit_s=limit_s)
        check_team(workers, query, team)
        assert not team.optimal
        assert 0 < team.lower_bound <= best.cost <= team.cost <= dp.cost
        assert next(clock) < limit_s + 15


@settings(max_examples=25)
@given(seeds)
def test_with_no_time_at_all_the_team_is_no_worse_than_dp(seed):
    workers, query = instance(seed, 1200, 25)
    index = indexed(workers)
    if team := solve(index, query, time_limit_s=0):
        best = solve(index, query).cost
        assert team.cost <= solve(index, query, "dp").cost * (1 + 1e-14)
        assert team.cost == pytest.approx(best) if team.optimal else team.lower_bound <= best


@pytest.mark.parametrize("algorithm", Algorithm)
@pytest.mark.parametrize("count", [1, 2, 30])
def test_workers_may_move_during_a_pause(algorithm, count, monkeypatch):
    index, query = indexed(crowd(3000, skills=6, each=2)), task(6, count)
    expected = solve(index, query, algorithm)
    monkeypatch.setattr(jobs, "MOST_GREEDY_WORK", 0)
    steps, result, rows = find_team(index, query, SearchConfig(algorithm)), None, np.arange(3000)
    with pytest.raises(StopIteration) as end:
        while True:
            job = steps.send(result)
            index.move(rows, np.ones(3000), np.ones(3000), np.full(3000, np.inf))
            result = job()
    assert end.value.value == expected


def test_a_quick_search_does_not_pause():
    with pytest.raises(StopIteration) as end:
        next(find_team(indexed(crowd(3000, skills=30, each=5)), task(8), SearchConfig()))
    assert end.value.value.optimal
