"""A map that is ready for questions."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dispatcher.index.geo import Box
from dispatcher.roads.graph import RoadMap
from dispatcher.roads.routing.dijkstra import Search
from dispatcher.roads.routing.snapping import mark_off_map
from dispatcher.roads.routing.toward import Route, Toward


class Roads:
    """Travel times on one map, each multiplied by `traffic_factor`. Threads may share it."""

    def __init__(self, road_map: RoadMap, traffic_factor: float = 1.0) -> None:
        if not 0 < traffic_factor < math.inf:
            raise ValueError(f"the traffic factor should be above 0, not {traffic_factor}")
        self.map, self.traffic_factor = road_map, float(traffic_factor)
        self._idle: list[Search] = []

    @property
    def bounds(self) -> Box:
        """South, west, north, east. West is the greater if the map crosses the antimeridian."""
        return self.map.bounds

    @property
    def top_speed_mps(self) -> float:
        """No time, estimated or not, is less than the great-circle distance over this speed."""
        return self.map.graph.top_mps / self.traffic_factor * (1 + 1e-9)

    def toward(self, lat: float, lon: float) -> Toward:
        """Start a search. That costs the same on any map, and many may be alive at once."""
        return Toward(self.map, self.traffic_factor, self._idle, lat, lon)

    def route(
        self, start: tuple[float, float], end: tuple[float, float], heading: float = math.nan
    ) -> Route:
        """For several routes to one place, `toward(...).route` shares the search."""
        return self.toward(*end).route(*start, heading)

    def off_map(self, lats: ArrayLike, lons: ArrayLike) -> NDArray[np.bool_]:
        """Which places have no road near them, so that their times are estimates."""
        places = np.array([lats, lons], np.float64)
        off = np.empty(places.shape[1], np.bool_)
        mark_off_map(self.map.graph, places[0], places[1], off)
        return off

    def warm_up(self) -> None:
        """Compile the searches, or load them from disk, so that no task waits for that."""
        lat, lon = self.map.degrees(self.map.graph.points[:1])[0]
        search = self.toward(lat, lon)
        search.times([lat], [lon])
        search.reach_m(0)
        search.route(lat, lon)
        self.off_map([lat], [lon])
