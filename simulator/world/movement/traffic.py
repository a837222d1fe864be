"""The synthetic fleet on the move, on a square grid of streets around the scenario's centre."""

from collections.abc import Iterator
from random import Random
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from simulator.sphere import Floats, course, travel
from simulator.world.arrivals import arrival_times
from simulator.world.movement.interface import (
    FIXES_PER_STEP,
    SAFE_SPEED_MPS,
    SAFE_STEP_M,
    Fixes,
    Ints,
    Site,
)
from simulator.world.scenario import Scenario

_ERRAND_M = 2500.0
_RED_LIGHT_S = 10.0
_RED_LIGHT_SHARE = 0.15


class Moved(NamedTuple):
    """For each vehicle: whether it has arrived, whether it moves, and how fast and which way."""

    there: NDArray[np.bool_]
    moving: NDArray[np.bool_]
    speed_mps: Floats
    east: Floats
    north: Floats


class Traffic:
    """Free vehicles run errands and park between them. A vehicle that is sent somewhere stays.

    The vehicles report in turn, and each moves only when it reports. So a step costs what its
    fixes cost, whatever the size of the fleet.
    """

    def __init__(self, scenario: Scenario, speedup: float) -> None:
        self._scenario, self._speedup = scenario, speedup
        self._random = random = np.random.default_rng([scenario.seed, 1])
        size, self._half_m = scenario.workers, scenario.size_m / 2
        self._at = self._starts()
        self._goal = self._errands(self._at)
        self._cruise_mps = random.uniform(*scenario.speed_mps, size)
        self._parked_until = random.uniform(-scenario.stop_s[1], scenario.stop_s[1] / 2, size)
        self._silent_until = np.zeros(size)
        self._sent = np.zeros(size, np.bool_)
        self._en_route = np.zeros(size, np.bool_)
        self._arrived: list[int] = []
        self._turn_s = scenario.fix_interval_s / size
        self._turns = 0

    def roll_call(self) -> Fixes:
        size = len(self._at)
        return self._report(np.arange(size), np.zeros(size), np.zeros(size), np.full(size, np.nan))

    def fixes(self, until: float) -> Fixes:
        rounds, due = [], int(until / self._turn_s)
        while self._turns < due:
            turns = np.arange(self._turns, min(due, self._turns + len(self._at)))
            self._turns += len(turns)
            workers, time = turns % len(self._at), (turns + 1).astype(np.float64) * self._turn_s
            heard = time >= self._silent_until[workers]
            rounds.append(self._drive(workers[heard], time[heard]))
        return Fixes.joined(rounds)

    def horizon(self) -> float:
        return (self._turns + FIXES_PER_STEP) * self._turn_s

    def task_times(self, random: Random) -> Iterator[float]:
        return arrival_times(self._scenario, random)

    def site(self, time: float, random: Random) -> Site:
        scenario, draw = self._scenario, random.random()
        east, north = (random.uniform(-self._half_m, self._half_m) for _ in range(2))
        for spot in scenario.hot_spots:
            if (draw := draw - spot.share) < 0:
                east = random.gauss(spot.east_m, spot.radius_m / 2)
                north = random.gauss(spot.north_m, spot.radius_m / 2)
                break
        lat, lon = travel(scenario.lat, scenario.lon, east, north)
        fleet = range(random.randrange(scenario.fleets), scenario.workers, scenario.fleets)
        return Site(float(lat), float(lon), fleet)

    def send(self, worker: int, lat: float, lon: float) -> None:
        """Drive there, and stay until released."""
        self._goal[worker] = course(self._scenario.lat, self._scenario.lon, lat, lon)
        self._parked_until[worker] = 0
        self._sent[worker] = self._en_route[worker] = True

    def release(self, worker: int) -> None:
        self._goal[worker] = self._at[worker]
        self._sent[worker] = self._en_route[worker] = False

    def silence(self, worker: int, until: float) -> None:
        """Stand still and send nothing."""
        self._silent_until[worker] = until

    def arrivals(self) -> list[int]:
        """The workers that have reached where they were sent since the last call."""
        arrived, self._arrived = self._arrived, []
        return arrived

    def _starts(self) -> Floats:
        return self._random.uniform(-self._half_m, self._half_m, (self._scenario.workers, 2))

    def _drive(self, workers: Ints, time: Floats) -> Fixes:
        since_s = np.minimum(time, self._scenario.fix_interval_s)
        driving_s = np.clip(time - self._parked_until[workers], 0, since_s)
        # With rare fixes and a fast clock, vehicles slow down rather than seem to jump.
        safe_m = np.maximum(SAFE_STEP_M, SAFE_SPEED_MPS * since_s / self._speedup)
        most_m = safe_m - 9 * self._scenario.gps_noise_m
        there, moving, speed, east, north = self._move(workers, time, driving_s, most_m)
        self._stop(workers[there], time[there])
        heading = np.where(moving, np.degrees(np.arctan2(east, north)).round() % 360, np.nan)
        return self._report(workers, time, np.where(moving, speed.round(1), 0), heading)

    def _move(self, workers: Ints, time: Floats, driving_s: Floats, most_m: Floats) -> Moved:
        speed = self._cruise_mps[workers] * self._random.uniform(0.8, 1.2, len(workers))
        if self._scenario.fix_interval_s <= _RED_LIGHT_S:
            spell = time // _RED_LIGHT_S
            speed[(spell * 0.381966 + workers * 0.754878) % 1 < _RED_LIGHT_SHARE] = 0
        else:
            speed *= 1 - _RED_LIGHT_SHARE
        reach_m = np.minimum(speed * driving_s, most_m)

        # First along the east-west street, then the north-south one.
        way = self._goal[workers] - self._at[workers]
        east = np.clip(way[:, 0], -reach_m, reach_m)
        left_m = reach_m - np.abs(east)
        north = np.clip(way[:, 1], -left_m, left_m)
        self._at[workers] += np.column_stack([east, north])

        there = np.abs(way).sum(axis=1) <= reach_m + 1e-6
        return Moved(there, ~there & (reach_m > 0), speed, east, north)

    def _stop(self, workers: Ints, time: Floats) -> None:
        self._arrived += workers[self._en_route[workers]].tolist()
        self._en_route[workers] = False
        idle = ~self._sent[workers]
        workers, pause_s = workers[idle], self._random.uniform(*self._scenario.stop_s, idle.sum())
        self._parked_until[workers] = time[idle] + pause_s
        self._goal[workers] = self._errands(self._at[workers])

    def _errands(self, starts: Floats) -> Floats:
        """Goals near `starts`. Folding them back at the edges keeps the fleet evenly spread."""
        goals = starts + self._random.uniform(-_ERRAND_M, _ERRAND_M, starts.shape)
        half = self._half_m
        return np.abs((goals - half) % (4 * half) - 2 * half) - half

    def _report(self, workers: Ints, time: Floats, speed: Floats, heading: Floats) -> Fixes:
        noise = self._random.standard_normal((len(workers), 2)).clip(-3, 3)
        east, north = (self._at[workers] + noise * self._scenario.gps_noise_m).T
        lat, lon = travel(self._scenario.lat, self._scenario.lon, east, north)
        return Fixes(workers, time, lat.round(6), lon.round(6), speed, heading)
