"""Times and routes to one place."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dispatcher.index.arrays import Floats
from dispatcher.roads.graph import RoadMap
from dispatcher.roads.routing.dijkstra import SETTLED, Search, new_search
from dispatcher.roads.routing.journeys import Goal, begin, farthest_m, fill_times
from dispatcher.roads.routing.routes import fill_route
from dispatcher.roads.routing.snapping import OFF_MAP

_MOST_IDLE = 32
_USUAL_POINTS = 1024


class Route(NamedTuple):
    points: Floats
    """Rows of latitude and longitude, from the worker to the task."""
    seconds: Floats
    """When each point is reached. The last is what `times` gives."""
    estimated: bool
    """One end is off the map, and the route is a straight line."""


class Toward:
    """A search that grows from a place as far as it is asked to. For one thread at a time.

    No answer depends on what was asked before. `idle` holds the memory of searches that have been
    dropped, for new ones to use.
    """

    def __init__(
        self, road_map: RoadMap, factor: float, idle: list[Search], lat: float, lon: float
    ) -> None:
        self._map, self._graph, self._factor, self._idle = road_map, road_map.graph, factor, idle
        try:
            self._search = idle.pop()
        except IndexError:
            self._search = new_search(self._graph)
        lat, lon = float(lat), float(lon)
        self._goal = Goal(lat, lon, *begin(self._graph, self._search, lat, lon))

    def __del__(self) -> None:
        if len(self._idle) < _MOST_IDLE and hasattr(self, "_goal"):
            self._idle.append(self._search)

    @property
    def off_map(self) -> bool:
        """The place has no road near it, so every time is an estimate."""
        return self._goal.segment == OFF_MAP

    @property
    def settled(self) -> int:
        """How many nodes have been searched so far."""
        return int(self._search.sizes[SETTLED])

    def times(
        self,
        lats: ArrayLike,
        lons: ArrayLike,
        headings: ArrayLike = math.nan,
        limit_s: float = math.inf,
    ) -> tuple[Floats, NDArray[np.bool_]]:
        """Seconds from each place, in whole milliseconds, and which of them are estimates.

        A time above `limit_s`, or from a place that is NaN, is infinite and no estimate. A heading
        is in degrees from north. Give NaN if it is unknown, or the worker is at rest.
        """
        count = len(np.asarray(lats))
        places = np.empty((3, count))
        places[0], places[1], places[2] = lats, lons, headings
        found = np.empty(count), np.empty(count, np.bool_)
        fill_times(
            self._graph, self._search, self._goal, places, float(limit_s), self._factor, *found
        )
        return found

    def reach_m(self, limit_s: float) -> float:
        """No place farther than this by great circle, on the map or off it, is within `limit_s`.

        It grows the search to `limit_s`.
        """
        return farthest_m(self._graph, self._search, self._goal, float(limit_s), self._factor)

    def route(self, lat: float, lon: float, heading: float = math.nan) -> Route:
        place = float(lat), float(lon), float(heading)
        line, count = np.empty((0, 3)), _USUAL_POINTS
        while count > len(line):
            line = np.empty((count, 3))
            count, total_s, estimated = fill_route(
                self._graph, self._search, self._goal, place, self._factor, line
            )
        line = line[:count]
        # Each junction comes twice, as the end of one edge and the start of the next.
        distinct = np.ones(count, np.bool_)
        distinct[1:-1] = (line[1:-1, :2] != line[:-2, :2]).any(axis=1)
        line = line[distinct]
        seconds = np.maximum.accumulate((total_s - line[:, 2] * self._factor / 1000).clip(0))
        return Route(self._map.degrees(line), seconds, estimated)
