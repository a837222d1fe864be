"""The synthetic fleet on the roads of a map."""

from random import Random
from typing import NamedTuple, Protocol

import numpy as np

from schemas.refusal import UnusableInput
from simulator.sphere import Floats, course, travel
from simulator.world.movement.interface import Ints, Site
from simulator.world.movement.traffic import Moved, Traffic
from simulator.world.scenario import Scenario

_METRES_PER_DEGREE = 111_195.0
_PACE = (0.9, 1.1)
_TRIES_PER_SITE = 20
_NEAR_A_STREET_M = 150.0


class Route(Protocol):
    @property
    def points(self) -> Floats:
        """Rows of latitude and longitude."""

    @property
    def seconds(self) -> Floats:
        """When each point is reached."""


class Streets(Protocol):
    """What the simulator needs of a map. Places are latitude and longitude."""

    @property
    def top_speed_mps(self) -> float: ...

    def places(self, box: tuple[float, float, float, float] = ...) -> Floats:
        """Places along the streets that reach into south, west, north, east; or along all."""

    def route(self, start: tuple[float, float], end: tuple[float, float]) -> Route: ...


def fitted_to(streets: Streets, scenario: Scenario) -> Scenario:
    """The scenario, moved to the middle of the map if it has no streets, and no wider than they."""
    if not len(offsets := _places(streets, scenario)):
        if not len(places := streets.places()):
            raise UnusableInput("the map has no ordinary streets to drive on; use a larger extract")
        offsets = np.column_stack(course(*places[0], *places.T))
        lat, lon = places[np.hypot(*(offsets - np.median(offsets, axis=0)).T).argmin()].tolist()
        scenario = scenario.changed(lat=lat, lon=lon)
        offsets = _places(streets, scenario)
    width_m = 2 * (float(np.abs(offsets).max(initial=0)) + _NEAR_A_STREET_M)
    return scenario.changed(size_m=min(scenario.size_m, width_m))


def _places(streets: Streets, scenario: Scenario) -> Floats:
    """Metres east and north of the centre, of the places on streets in the scenario's square."""
    lat, lon, half_m = scenario.lat, scenario.lon, max(scenario.size_m / 2, _NEAR_A_STREET_M)
    high = 1.5 * half_m / _METRES_PER_DEGREE
    wide = min(180, high / max(np.cos(np.radians(min(90, abs(lat) + high))), 1e-9))
    near = streets.places((lat - high, lon - wide, lat + high, lon + wide))
    offsets = np.column_stack(course(lat, lon, *near.T))
    return offsets[(np.abs(offsets) <= half_m).all(axis=1)]


class _Timetable(NamedTuple):
    """Every route, end to end on one clock, so that one interpolation moves all vehicles."""

    clock_s: Floats
    east_m: Floats
    north_m: Floats

    def at(self, clock_s: Floats) -> Floats:
        return np.column_stack([np.interp(clock_s, self.clock_s, axis) for axis in self[1:]])


class StreetTraffic(Traffic):
    """Vehicles take the quickest route, each within a tenth of the time that the map gives."""

    def __init__(self, scenario: Scenario, speedup: float, streets: Streets) -> None:
        from scipy.spatial import KDTree

        self._streets, self._places = streets, _places(streets, scenario)
        self._nearest = KDTree(self._places)
        super().__init__(scenario, speedup)
        size = scenario.workers
        self._pace = self._random.uniform(*_PACE, size)
        self._routed_to = np.full((size, 2), np.nan)
        self._clock_s, self._end_s = np.zeros((2, size))
        self._table, self._used = np.zeros((3, 1)), 1

    def site(self, time: float, random: Random) -> Site:
        """A site in the river or past the map's edge is drawn again, or tasks would line those."""
        scenario = self._scenario
        for _ in range(_TRIES_PER_SITE):
            site = super().site(time, random)
            gap_m, place = self._nearest.query(course(scenario.lat, scenario.lon, *site[:2]))
            if gap_m <= _NEAR_A_STREET_M:
                break
        else:
            place = random.randrange(len(self._places))
        lat, lon = travel(scenario.lat, scenario.lon, *self._places[place])
        return Site(float(lat), float(lon), site.workers)

    def _starts(self) -> Floats:
        return self._random.choice(self._places, self._scenario.workers)

    def _errands(self, starts: Floats) -> Floats:
        gap_m, place = self._nearest.query(super()._errands(starts))
        goals: Floats = np.where((gap_m <= _NEAR_A_STREET_M)[:, None], self._places[place], starts)
        return goals

    def _move(self, workers: Ints, time: Floats, driving_s: Floats, most_m: Floats) -> Moved:
        stale = (self._routed_to[workers] != self._goal[workers]).any(axis=1)
        self._plan(workers[stale & (driving_s > 0)])
        ready = ~stale | (driving_s > 0)
        table, before_s = _Timetable(*self._table[:, : self._used]), self._clock_s[workers]
        step_s = np.minimum(driving_s * self._pace[workers], most_m / self._streets.top_speed_mps)
        self._clock_s[workers] = now_s = np.minimum(before_s + step_s, self._end_s[workers])
        at = table.at(now_s)
        self._at[workers[ready]] = at[ready]
        ahead_s = np.minimum(0.1, self._end_s[workers] - now_s)
        east, north = (table.at(now_s + ahead_s) - at).T
        speed = np.hypot(east, north) / np.maximum(ahead_s, 1e-9) * self._pace[workers]
        there = ready & (ahead_s == 0)
        return Moved(there, ~there & (step_s > 0), speed, east, north)

    def _plan(self, workers: Ints) -> None:
        lat, lon = self._scenario.lat, self._scenario.lon
        starts, goals = (
            np.column_stack(travel(lat, lon, *each[workers].T)) for each in (self._at, self._goal)
        )
        for worker, start, goal in zip(workers, starts, goals, strict=True):
            route = self._streets.route(start, goal)
            if self._used + len(route.seconds) > self._table.shape[1]:
                self._make_room(len(route.seconds))
            clock_s = self._table[0, self._used - 1] + 1 + route.seconds
            columns = slice(self._used, self._used + len(clock_s))
            self._table[:, columns] = clock_s, *course(lat, lon, *route.points.T)
            self._clock_s[worker], self._end_s[worker] = clock_s[0], clock_s[-1]
            self._routed_to[worker], self._used = self._goal[worker], columns.stop

    def _make_room(self, more: int) -> None:
        """Drop the points that every vehicle has left behind."""
        table = self._table[:, : self._used]
        firsts = np.searchsorted(table[0], self._clock_s, "right") - 1
        stops = np.searchsorted(table[0], self._end_s, "right")
        opened, closed = (np.bincount(each, minlength=self._used + 1) for each in (firsts, stops))
        needed = table[:, np.cumsum(opened - closed)[:-1] > 0]
        self._used = needed.shape[1]
        self._table = np.pad(needed, ((0, 0), (0, self._used + more + len(self._clock_s))))
