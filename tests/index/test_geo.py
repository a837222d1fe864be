import math
from types import SimpleNamespace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dispatcher.index.geo import (
    at_least_m,
    boxes_around,
    distance_m,
    distance_range_m,
    origin_at,
    square_share,
)
from tests.engine.deciding.search import fleets

QUARTER_M = fleets.RADIUS_M * math.pi / 2


@st.composite
def pairs(draw):
    """Two places, from a hair's breadth to half the world apart."""
    lat, lon = draw(st.floats(-90, 90)), draw(st.floats(-180, 180))
    scale = draw(st.sampled_from([1e-6, 0.1, 1.1, 2.3, 180]))
    north, east = (scale * draw(st.floats(-1, 1)) for _ in range(2))
    return lat, lon, max(-90.0, min(90.0, lat + north)), (lon + east + 180) % 360 - 180


@pytest.mark.parametrize(
    ("places", "expected_m"),
    [
        ((0.0, 0.0, 90.0, 0.0), QUARTER_M),
        ((0.0, -90.0, 0.0, 90.0), 2 * QUARTER_M),
        ((90.0, 10.0, 90.0, -120.0), 0),  # at a pole longitude means nothing
        ((5.0, 180.0, 5.0, -180.0), 0),  # one meridian, two names
        ((0.0, 179.5, 0.0, -179.5), QUARTER_M / 90),
        ((89.5, 0.0, 89.5, 180.0), QUARTER_M / 90),  # over the pole
    ],
)
def test_known_distances(places, expected_m):
    assert distance_m(*places) == pytest.approx(expected_m, abs=1e-6)


def test_a_worker_placed_at_a_round_distance_is_exactly_there():
    assert distance_m(48.0, 11.0, 48.04496601818623, 11.0) == 5000


@settings(max_examples=400)
@given(pairs())
def test_distance_agrees_with_chords_and_with_its_bounds(pair):
    lat, lon, to_lat, to_lon = pair
    away_m = distance_m(*pair)
    ends = SimpleNamespace(lat=lat, lon=lon), SimpleNamespace(lat=to_lat, lon=to_lon)
    tolerance_m = 2e-6 if away_m < 1.9 * QUARTER_M else 0.3
    assert away_m == pytest.approx(fleets.distance_m(*ends), abs=tolerance_m)
    assert at_least_m(origin_at(lat, lon), to_lat, to_lon) <= away_m
    box = (to_lat, max(-180, to_lon - 1), min(90, to_lat + 1), to_lon)
    near_m, far_m = distance_range_m(lat, lon, box)
    assert near_m <= away_m <= far_m
    boxes = boxes_around(lat, lon, away_m)
    assert any(s <= to_lat <= n and w <= to_lon <= e for s, w, n, e in boxes)


def test_a_square_reaches_farthest_on_its_diagonal():
    assert square_share(60, 0, 60.01, 0) == pytest.approx(1)
    assert square_share(60, 0, 60.01, 0.02) == pytest.approx(0.5**0.5, rel=1e-3)
