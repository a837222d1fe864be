import itertools
from random import Random

import numpy as np
import pytest
from scipy.spatial import KDTree

from dispatcher.roads.opening import generate_town
from simulator.sphere import course
from simulator.world.movement.streets import StreetTraffic, fitted_to
from simulator.world.scenario import Scenario
from simulator.world.world import World
from tests.simulator.worlds import START, Run

LAT, LON = 48.0, 11.0


@pytest.fixture(scope="module")
def town():
    return generate_town(LAT, LON, 4000, traffic_factor=1.5)


def traffic_in(town, **fields):
    scenario = fitted_to(town, Scenario(workers=40, gps_noise_m=0, **fields))
    return StreetTraffic(scenario, 1.0, town)


def gaps_m(town, lats, lons):
    """To the nearest of points a metre or so apart along every street."""
    lines = [line.points for line in town.streets(town.bounds, 10**6)]
    dense = [np.linspace(a, b, 200) for line in lines for a, b in itertools.pairwise(line)]
    streets = np.column_stack(course(LAT, LON, *np.concatenate(dense).T))
    return KDTree(streets).query(np.column_stack(course(LAT, LON, lats, lons)))[0]


def test_vehicles_and_tasks_keep_to_the_streets(town):
    traffic, random = traffic_in(town), Random(1)
    fixes, sites = traffic.fixes(3000), [traffic.site(0, random) for _ in range(100)]
    assert gaps_m(town, fixes.lat, fixes.lon).max() < 5
    assert gaps_m(town, *np.array([site[:2] for site in sites]).T).max() < 5
    assert len({site[:2] for site in sites}) > 90
    assert 0.3 < np.mean(fixes.speed_mps > 0) < 0.95
    assert fixes.speed_mps.max() < 1.11 * town.top_speed_mps


def test_a_heading_points_to_where_the_vehicle_goes_next(town):
    fixes = traffic_in(town, fix_interval_s=0.5).fixes(300)
    now, then = fixes.take(slice(0, -40)), fixes.take(slice(40, None))
    east, north = course(now.lat, now.lon, then.lat, then.lon)
    agreement = np.cos(np.arctan2(east, north) - np.radians(now.heading))[now.speed_mps > 0]
    assert np.mean(agreement > 0.99) > 0.95


def test_a_vehicle_that_is_sent_arrives_when_the_map_says(town):
    traffic = traffic_in(town, fix_interval_s=2)
    last, goal = traffic.fixes(600).take(slice(-40, None)), town.find("south quay")[0][1:]
    for worker in range(40):
        traffic.send(worker, *goal)
    arrived = {}
    for time in range(602, 2000, 2):
        traffic.fixes(time)
        arrived |= dict.fromkeys(traffic.arrivals(), time - 600)
    expected, _ = town.toward(*goal).times(last.lat, last.lon)
    assert [arrived[worker] for worker in last.worker] == pytest.approx(expected, rel=0.12, abs=4)


def test_a_scenario_keeps_its_place_if_that_is_on_the_map(town):
    here = Scenario(lat=LAT + 0.01, lon=LON, size_m=1000)
    assert fitted_to(town, here) == here
    moved = fitted_to(town, Scenario())
    assert (moved.lat, moved.lon) == pytest.approx((LAT, LON), abs=0.005)
    assert 4000 < moved.size_m < 6000


def test_a_day_on_the_streets_completes_tasks_with_no_fix_refused(town):
    scenario = Scenario(workers=40, tasks_per_s=0.01)
    run = Run(World(scenario, START, streets=town), seconds=3000, tick_s=10)
    assert len(run.with_status("completed")) > 10
    assert not run.refused
