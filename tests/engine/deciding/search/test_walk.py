"""The compiled walk, against brute force and against a search that reads every holder."""

import math
from dataclasses import replace

import numpy as np
import pytest

from dispatcher.engine.deciding.search import rings, walk
from dispatcher.engine.deciding.search.eligible_workers import EligibleWorkers
from dispatcher.index.holders import SUMMARY_BITS
from tests.engine.deciding.search.fleets import brute_force, check_team, indexed, instance, solve


def walked(index, query):
    assert walk.suits(EligibleWorkers(index, query))
    return solve(index, query)


def assert_as_a_full_scan(workers, index, query, monkeypatch):
    team = walked(index, query)
    with monkeypatch.context() as patch:
        patch.setattr(walk, "suits", lambda _: False)
        patch.setattr(rings, "FEW_HOLDERS", math.inf)
        expected = solve(index, query)
    assert (team is None) == (expected is None)
    if team:
        check_team(workers, query, team)
        assert team.optimal
        assert team.cost == pytest.approx(expected.cost, rel=1e-14)
        prices = [index.price[list(each.rows)].sum() for each in (team, expected)]
        assert prices[0] == pytest.approx(prices[1], rel=1e-12)
        assert len(team.rows) == len(expected.rows)


@pytest.fixture(autouse=True)
def _walk_among_few(monkeypatch):
    monkeypatch.setattr(walk, "FEW_HOLDERS", 0)


def test_equals_brute_force():
    served = 0
    for seed in range(300):
        workers, query = instance(seed, 10, 14, most_count=2)
        team, expected = solve(indexed(workers), query), brute_force(workers, query)
        assert (team is None) == (expected is None)
        if team:
            served += 1
            assert team.cost == pytest.approx(expected, rel=1e-14, abs=2e-6 if query.alpha else 0)
    assert served > 100


@pytest.mark.parametrize("seed", range(40))
def test_equals_a_full_scan(seed, monkeypatch):
    workers, query = instance(seed, 3000, 13)
    assert_as_a_full_scan(workers, indexed(workers), query, monkeypatch)


@pytest.mark.parametrize("seed", range(8))
def test_skills_may_share_a_bit_of_the_summary(seed, monkeypatch):
    workers, query = instance(seed, 2000, 8)

    def far_apart(skills):
        return [skill % 3 + skill // 3 * SUMMARY_BITS for skill in skills]

    workers = [replace(each, skills=frozenset(far_apart(each.skills))) for each in workers]
    query = replace(query, skills=tuple(far_apart(query.skills)))
    assert_as_a_full_scan(workers, indexed(workers), query, monkeypatch)


@pytest.mark.parametrize("seed", range(8))
def test_it_follows_prices_and_cells_that_change_between_tasks(seed, monkeypatch):
    rng = np.random.default_rng(seed)
    workers, query = instance(seed, 2000, 8, prices=lambda rng, n: rng.uniform(2000, 3000, n))
    index = indexed(workers)
    for _ in range(3):
        assert_as_a_full_scan(workers, index, query, monkeypatch)
        for row in rng.choice(len(workers), 600, replace=False).tolist():
            worker, nearer = workers[row], (workers[row].lat + 3 * query.lat) / 4
            if row % 2:
                workers[row] = replace(worker, lat=nearer)
                index.place(row, nearer, worker.lon, worker.fresh_until)
            else:
                workers[row] = replace(worker, price=worker.price * rng.choice([0.1, 2.0]))
                index.set_profile(row, list(worker.skills), workers[row].price)


@pytest.mark.parametrize("seed", range(12))
def test_no_tie_depends_on_how_many_cells_are_first_looked_up(seed, monkeypatch):
    workers, query = instance(seed, 3000, 13, prices=lambda rng, n: rng.integers(1, 3, n) * 500.0)
    index, teams = indexed(workers), []
    for cells in (0.01, 1, 100):
        monkeypatch.setattr(walk, "_FIRST_RADII", (cells, cells))
        teams.append(walked(index, query))
    assert teams[0] == teams[1] == teams[2]
