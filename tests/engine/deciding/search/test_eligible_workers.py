import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dispatcher.engine.deciding.search.eligible_workers import ranked_candidates, shortages
from dispatcher.engine.deciding.search.query import Query
from dispatcher.index.flags import BOOKED, IN_SETTLED_TEAM, UNAVAILABLE
from tests.engine.deciding.search.fleets import NOW, Worker, eligible, indexed, instance, solve

MEDIC = frozenset({0})
HOLDERS = {  # from the farthest miss to the nearest; each fails every later test too
    "excluded": Worker(0, 1.0, 0.0, MEDIC, 1.0, UNAVAILABLE | BOOKED, NOW - 1),
    "unavailable": Worker(1, 1.0, 0.0, MEDIC, 1.0, UNAVAILABLE | BOOKED, NOW - 1),
    "all_busy": Worker(2, 1.0, 0.0, MEDIC, 1.0, IN_SETTLED_TEAM, NOW - 1),
    "no_fresh_position": Worker(3, 1.0, 0.0, MEDIC, 1.0, 0, NOW - 1),
    "too_far": Worker(4, 0.0, 1.0, MEDIC, 1.0),
}


@pytest.mark.parametrize(("count", "reason"), list(enumerate(["nobody_has_skill", *HOLDERS])))
def test_the_reason_is_the_nearest_miss(count, reason):
    workers = [*list(HOLDERS.values())[:count], Worker(9, 0.0, 0.0, MEDIC, 1.0)]
    query = Query(0, 0.0, 0.0, (-1, 0), (1, 2), 0.5, NOW, 1000.0, exclude=(0,) if count else ())
    assert shortages(indexed(workers), query) == [(0, 0, "nobody_has_skill"), (1, 1, reason)]


@settings(max_examples=100)
@given(st.integers(0, 2**32))
def test_shortages_count_the_eligible_and_are_empty_exactly_when_a_team_exists(seed):
    workers, query = instance(seed, 12, 6)
    index, rows = indexed(workers), eligible(workers, query)
    held = [sum(skill in workers[row].skills for row in rows) for skill in query.skills]
    expected = [(i, n) for i, n in enumerate(held) if n < query.counts[i]]
    assert [shortage[:2] for shortage in shortages(index, query)] == expected
    assert (solve(index, query) is None) == bool(expected)


@pytest.mark.parametrize("seed", range(8))
def test_candidates_are_the_eligible_holders_in_order(seed):
    workers, query = instance(seed, 2000, [10, 150][seed % 2])
    index, away = indexed(workers), eligible(workers, query)
    for radius_m in (1500.0, math.inf):
        rows = [r for r in away if away[r] <= radius_m and workers[r].skills & set(query.skills)]
        rows.sort(key=lambda row: (away[row], workers[row].price, workers[row].rank))
        found = ranked_candidates(index, query, radius_m)
        assert found.ids.tolist() == rows
        assert found.distance_m == pytest.approx([away[row] for row in rows], abs=2e-6)
        assert found.price.tolist() == [workers[row].price for row in rows]
        assert found.skill_matrix(len(query.skills)).tolist() == [
            [s in workers[r].skills for s in query.skills] for r in rows
        ]
