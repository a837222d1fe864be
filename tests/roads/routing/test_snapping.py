import math

import numpy as np
import pytest

from dispatcher.index.geo import distance_m
from dispatcher.roads.routing.snapping import MAX_GAP_M
from tests.roads.drawn import METRES_PER_DEGREE, Drawing, about

LEG_MPS, ESTIMATE_MPS = 15 / 3.6, 25 / 3.6
EAST, WEST, NORTH = 90, 270, 0


def test_a_journey_has_a_leg_to_the_road_and_one_from_it(tmp_path):
    drawn = Drawing("a    b    c", {"ab": {}, "bc": {}}).open(tmp_path)
    start, end = drawn.at("a", 50, 100), drawn.at("c", -100, -200)
    assert drawn.seconds(start, end) == about(150 / LEG_MPS + 70)


def test_on_one_street_nobody_drives_to_a_junction_first(tmp_path):
    drawn = Drawing("a    m    b", {"amb": {}}).open(tmp_path)
    assert drawn.seconds("m", drawn.at("m", east_m=100)) == about(10)
    assert drawn.seconds("m", drawn.at("m", east_m=-100)) == about(10)


def test_past_the_task_on_a_one_way_street_is_round_the_block_unless_it_is_noise(tmp_path):
    drawn = Drawing("a m b\n\nd   c", {"ambcda": {"oneway": "yes"}}).open(tmp_path)
    assert drawn.seconds(drawn.at("m", east_m=100), "m") == about(110)
    assert drawn.seconds(drawn.at("m", east_m=10), "m") == about(10 / LEG_MPS)


def test_a_worker_at_the_task_is_there_however_far_the_road_is(tmp_path):
    drawn = Drawing("a m b", {"amb": {}}).open(tmp_path)
    assert drawn.seconds(drawn.at("m", 200), drawn.at("m", 200)) == 0


def test_a_worker_who_faces_away_must_turn_round(tmp_path):
    drawn = Drawing("a m b c", {"amb": {}, "bc": {}}).open(tmp_path)
    assert [drawn.seconds("m", "c", h) for h in (EAST, WEST, NORTH)] == about([40, 60, 40])


def test_the_heading_chooses_between_carriageways(tmp_path):
    drawn = Drawing("a  m     b\nd        c", {"ambcda": {"oneway": "yes"}}).open(tmp_path)
    between, end = drawn.at("m", -55), drawn.at("m", east_m=200)
    assert drawn.seconds(between, end, EAST) == about(55 / LEG_MPS + 20)
    assert drawn.seconds(between, end) == about(45 / LEG_MPS + 90)


FLYOVER = """
   n    o
a  x  b
   s    t
"""


@pytest.mark.parametrize(
    "tags", [{"highway": "motorway", "oneway": "no"}, {"bridge": "yes"}, {"tunnel": "yes"}], ids=str
)
def test_a_road_that_passes_by_is_taken_only_by_those_who_travel_along_it(tmp_path, tags):
    drawn = Drawing(FLYOVER, {"ab": {}, "ns": tags, "nobts": {}}).open(tmp_path)
    near_both = drawn.at("x", 8, 2)
    assert drawn.seconds("a", near_both) == about(30.2 + 8 / LEG_MPS)
    assert drawn.seconds(near_both, "a") == about(30.2 + 8 / LEG_MPS)
    assert drawn.seconds(drawn.at("x", 20, 2), "o", NORTH) == about(2 / LEG_MPS + 58)
    beside_it = drawn.at("x", 45, -35)
    assert drawn.seconds("a", beside_it) == about(26.5 + 45 / LEG_MPS)


@pytest.mark.parametrize(("tags", "on_it"), [({"bridge": "yes"}, True), ({"tunnel": "yes"}, False)])
def test_a_task_may_be_on_a_bridge_but_is_above_a_tunnel(tmp_path, tags, on_it):
    drawn = Drawing(FLYOVER, {"ab": {}, "ns": tags, "nobts": {}}).open(tmp_path)
    seconds = drawn.seconds("a", drawn.at("x", 40))
    assert seconds == about(60 + 22.36 + 50 + 6 if on_it else 30 + 40 / LEG_MPS)


def test_a_street_that_leads_nowhere_is_not_snapped_to(tmp_path):
    picture = "a b c d e\n  x y\n\n\n\n  u v"
    ways = {"ab": {}, "bc": {}, "cde": {}, "xy": {}, "uv": {}, "cy": {"oneway": "yes"}}
    drawn = Drawing(picture, ways).open(tmp_path)
    assert drawn.seconds("x", "e") == about(100 / LEG_MPS + 60)
    assert drawn.journey("u", "b") == (about(500 / ESTIMATE_MPS), True)


def test_either_end_off_the_map_makes_a_marked_straight_line_estimate(tmp_path):
    drawn = Drawing("a    b", {"ab": {}}).open(tmp_path, traffic_factor=2)
    near, far = drawn.at("a", MAX_GAP_M - 1), drawn.at("a", MAX_GAP_M + 1)
    assert drawn.journey(near, "a") == (about(2 * 249 / LEG_MPS), False)
    assert drawn.journey(far, "a") == (about(2 * 251 / ESTIMATE_MPS), True)
    assert drawn.journey("a", far) == (about(2 * 251 / ESTIMATE_MPS), True)
    assert [drawn.roads.toward(*each).off_map for each in (near, far)] == [False, True]
    antipode = (-41.0, 172.0)
    assert drawn.journey(antipode, "a") == (about(2 * 20_015_000 / ESTIMATE_MPS), True)


@pytest.mark.parametrize("origin", [(-16.8, 179.995), (0.001, -0.005), (78.2, 15.6)])
def test_a_map_may_lie_anywhere(tmp_path, origin):
    drawn = Drawing("a    b    c\n\n          d", {"ab": {}, "bcd": {}}, origin=origin)
    assert drawn.open(tmp_path).seconds("a", "d") == about(120)
    south, west, north, east = drawn.roads.bounds
    assert (north, west, south, east) == pytest.approx((*drawn.at("a"), *drawn.at("d")), abs=1e-4)
    assert drawn.roads.route(drawn.at("a"), drawn.at("d")).points[-1] == pytest.approx(
        drawn.at("d")
    )


def test_places_that_are_nowhere_are_off_the_map_and_take_for_ever(tmp_path):
    drawn = Drawing("a    b", {"ab": {}}).open(tmp_path)
    lats, lons = [math.nan, 41, math.inf, 90], [-8, math.nan, -8, -8]
    assert drawn.roads.off_map(lats, lons).all()
    seconds, _ = drawn.roads.toward(*drawn.at("a")).times(lats, lons)
    assert np.isinf(seconds).tolist() == [True, True, True, False]


def test_the_grid_finds_the_road_that_a_full_scan_finds(monaco):
    graph, rng = monaco.map.graph, np.random.default_rng(1)
    points = monaco.map.degrees(graph.points)
    starts = np.flatnonzero(np.diff(graph.point_segment) == 0)
    ordinary = graph.segment_flags[graph.point_segment[starts]] == 0
    checked = 0
    for place in rng.choice(points, 300) + rng.normal(0, 0.002, (300, 2)):
        scale = METRES_PER_DEGREE * np.array([1, math.cos(math.radians(place[0]))])
        a, b = (points[starts] - place) * scale, (points[starts + 1] - place) * scale
        share = (-(a * (b - a)).sum(1) / (((b - a) ** 2).sum(1) + 1e-12)).clip(0, 1)
        gaps_m = np.hypot(*(a + share[:, None] * (b - a)).T)
        if gaps_m[~ordinary].min() > 30:
            checked += 1
            off = gaps_m[ordinary].min() > MAX_GAP_M
            assert monaco.off_map([place[0]], [place[1]])[0] == off
            route = monaco.route(place, points[0])
            if not off and len(route.points) > 2:
                leg_m = distance_m(*place, *route.points[1])
                assert leg_m == pytest.approx(gaps_m[ordinary].min(), abs=0.05)
    assert checked > 200
