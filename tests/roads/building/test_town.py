import numpy as np
import pytest
from matplotlib.path import Path as Outline

from dispatcher.index.geo import distance_m
from dispatcher.roads.opening import generate_town


@pytest.mark.parametrize(("lat", "lon", "seed"), [(30.27, -97.74, 1), (-60, 20, 2), (0, 0, 3)])
def test_only_its_few_bridges_cross_the_river(lat, lon, seed):
    town = generate_town(lat, lon, 8000, seed)
    river = Outline(town.water[0])
    assert not river.contains_points(town.places()).any()
    bridges = town.find("bridge")
    assert len(bridges) == 3
    assert river.contains_points([(each.lat, each.lon) for each in bridges]).all()
    south, west, north, east = town.bounds
    assert distance_m(lat, west, lat, east) == pytest.approx(8000, rel=0.05)
    assert distance_m(south, lon, north, lon) == pytest.approx(8000, rel=0.1)
    assert town.credit is None


def test_the_other_bank_is_near_by_the_straight_line_and_far_by_road():
    town = generate_town(48, 11, 8000)
    banks = np.array(town.water[0])
    opposite = zip(banks[10:90], banks[::-1][10:90], strict=True)
    routes = [town.route(north, south) for north, south in opposite]
    assert not any(route.estimated for route in routes)
    assert max(route.seconds[-1] for route in routes) > 3 * min(r.seconds[-1] for r in routes)


def test_the_seed_decides_the_town():
    first, again, other = (generate_town(48, 179.99, 2000, seed).places() for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


@pytest.mark.parametrize(("lat", "size_m"), [(48, 10), (48, 1e9), (89.5, 5000)])
def test_an_impossible_town_is_refused(lat, size_m):
    with pytest.raises(ValueError, match="a town should"):
        generate_town(lat, 0, size_m)
