import itertools
import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from benchmarks.roads import against_osrm
from dispatcher.index.geo import distance_m
from dispatcher.roads.graph import CLOSED
from dispatcher.roads.routing.snapping import snap


def scattered(roads, count, seed):
    """Latitudes, longitudes and headings: on roads, beside them, and off the map."""
    rng = np.random.default_rng(seed)
    places = roads.map.degrees(rng.choice(roads.map.graph.points, count))
    places += rng.normal(0, 1, (count, 2)) * rng.choice([0, 1e-4, 1e-3, 1e-2], (count, 1))
    return *places.T, np.where(rng.random(count) < 0.5, rng.uniform(0, 360, count), np.nan)


def lines_m(goal, lats, lons):
    return np.array([distance_m(*goal, *place) for place in zip(lats, lons, strict=True)])


def scipy_ms(graph, goal, spots):
    """Each spot's time to the goal, which is joined to the graph as one more node."""

    def ways_out(spot):
        length_m = float(graph.points[graph.first_point[spot.segment + 1] - 1, 2])
        share = spot.along_m / max(length_m, 1e-9)
        for edge, done in ((2 * spot.segment, share), (2 * spot.segment + 1, 1 - share)):
            if graph.edge_head[edge] != CLOSED:
                yield edge, done * graph.edge_ms[edge], (1 - done) * graph.edge_ms[edge]

    size = len(graph.nodes)
    last = [
        (tail, done_ms + 1e-6)
        for edge, done_ms, _ in ways_out(goal)
        for tail in graph.links[graph.link_edge == edge, 0]
    ]
    tails, ms = np.concatenate([graph.links, last]).T
    firsts = np.append(graph.first_link, len(ms)).astype(np.int32)
    backwards = csr_array((ms, tails.astype(np.int32), firsts), shape=(size + 1, size + 1))
    node_ms = dijkstra(backwards, indices=size)
    return [
        min(left_ms + node_ms[graph.edge_head[edge]] for edge, _, left_ms in ways_out(spot))
        + 1000 * (spot.gap_m + goal.gap_m) / graph.leg_mps
        for spot in spots
    ]


def assert_times_equal_scipys(roads):
    graph = roads.map.graph
    lats, lons, _ = scattered(roads, 300, seed=2)
    places = np.column_stack([lats, lons])[~roads.off_map(lats, lons)]
    spots = [snap(graph, *place, math.nan) for place in places]
    for goal, place in zip(spots[:8], places, strict=False):
        elsewhere = [spot.segment != goal.segment for spot in spots]
        seconds, _ = roads.toward(*place).times(*places.T)
        expected = np.array(scipy_ms(graph, goal, spots)) * roads.traffic_factor / 1000
        # Two legs, two parts of an edge and the product are each rounded up to a millisecond.
        assert seconds[elsewhere] == pytest.approx(expected[elsewhere], abs=0.007, rel=0)


def test_times_equal_scipys_dijkstra_in_every_profile(monaco):
    assert_times_equal_scipys(monaco)


def test_times_equal_scipys_dijkstra_in_a_city(porto):
    assert_times_equal_scipys(porto)


def test_times_agree_with_osrm(porto):
    correlations, ratios = against_osrm(porto)
    assert np.mean(correlations) >= 0.99
    assert np.mean([0.75 <= ratio <= 1.3 for ratio in ratios]) >= 0.9


def test_a_time_depends_neither_on_the_limit_nor_on_what_was_asked_before(monaco):
    places, rng = np.array(scattered(monaco, 400, seed=3)), np.random.default_rng(3)
    goals = places[:2, :6].T
    whole = [monaco.toward(*goal).times(*places) for goal in goals]
    searches = [monaco.toward(*goal) for goal in goals]
    for _ in range(300):
        which, some = rng.integers(len(goals)), rng.choice(400, 5)
        seconds, estimated = (each[some] for each in whole[which])
        limit_s = seconds[0] - rng.choice([0, 0.001, 30])
        found, marked = searches[which].times(*places[:, some], limit_s)
        assert found.tolist() == np.where(seconds <= limit_s, seconds, np.inf).tolist()
        assert marked.tolist() == (estimated & (seconds <= limit_s)).tolist()
        if rng.random() < 0.3:
            searches[which] = monaco.toward(*goals[which])


def test_no_time_beats_the_top_speed_and_nobody_within_a_limit_is_beyond_its_reach(monaco):
    lats, lons, headings = scattered(monaco, 2000, seed=4)
    for goal in zip(lats[:12], lons, strict=False):
        search, metres = monaco.toward(*goal), lines_m(goal, lats, lons)
        seconds, estimated = search.times(lats, lons, headings)
        assert (seconds >= metres / monaco.top_speed_mps).all()
        assert (estimated == (monaco.off_map(lats, lons) | search.off_map)).all()
        for limit_s in np.sort(seconds)[[0, 1, 3, 10, 30, 100, 300, 1000, 1999]]:
            reach_m = monaco.toward(*goal).reach_m(limit_s)
            assert metres[seconds <= limit_s].max() <= reach_m == search.reach_m(limit_s)


def test_the_reach_is_far_tighter_than_the_top_speed(porto):
    assert porto.toward(41.15, -8.61).reach_m(120) < 0.6 * 120 * porto.top_speed_mps


def test_a_search_grows_only_as_far_as_it_must(porto):
    search, nodes = porto.toward(41.15, -8.61), len(porto.map.graph.nodes)
    assert search.settled == 0
    search.times([41.152], [-8.612])
    assert 0 < search.settled < nodes / 50
    assert search.times([41.17], [-8.62], limit_s=120)[0] == [math.inf]
    assert search.settled < nodes / 50


def test_a_route_follows_the_roads_and_takes_the_time_that_was_given(monaco):
    lats, lons, headings = scattered(monaco, 60, seed=5)
    for goal in zip(lats[:5], lons, strict=False):
        search = monaco.toward(*goal)
        for *place, seconds, estimated in zip(
            lats, lons, headings, *search.times(lats, lons, headings), strict=True
        ):
            route = search.route(*place)
            assert route.points[[0, -1]] == pytest.approx(np.array([place[:2], goal]))
            assert (route.seconds[0], route.seconds[-1]) == (0, seconds)
            assert route.estimated == estimated
            steps_m = [distance_m(*a, *b) for a, b in itertools.pairwise(route.points)]
            assert (steps_m <= (np.diff(route.seconds) + 0.01) * monaco.top_speed_mps).all()
            assert len(route.points) == 2 or not estimated


def test_threads_may_share_a_map(porto):
    places = scattered(porto, 200, seed=6)

    def times(i):
        return porto.toward(places[0][i], places[1][i]).times(*places)[0].tolist()

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(times, range(24))) == list(map(times, range(24)))
