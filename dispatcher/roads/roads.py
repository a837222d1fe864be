"""A map that is ready for questions."""

import math
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dispatcher.index.arrays import Floats
from dispatcher.index.geo import Box
from dispatcher.roads.graph import RoadMap
from dispatcher.roads.routing.dijkstra import Search
from dispatcher.roads.routing.snapping import mark_off_map
from dispatcher.roads.routing.toward import Route, Toward
from dispatcher.roads.streets.drawing import Line, Outlines
from dispatcher.roads.streets.names import Names, Street
from dispatcher.roads.streets.places import places_on

_WORLD = (-90.0, -180.0, 90.0, 180.0)
_CREDIT = "© OpenStreetMap contributors"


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

    @property
    def credit(self) -> str | None:
        """What must be shown wherever the map is. A generated town needs nothing."""
        return _CREDIT if self.map.from_openstreetmap else None

    @property
    def water(self) -> list[list[tuple[float, float]]]:
        """Outlines to draw, in latitude and longitude. Only a generated town has any."""
        return self.map.water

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

    def streets(self, box: Box, max_points: int = 20_000) -> list[Line]:
        """Lines to draw for a view of `box`. The wider it is, the fewer classes and bends."""
        return self._outlines.lines(box, max_points)

    def find(
        self, text: str, limit: int = 10, near: tuple[float, float] | None = None
    ) -> list[Street]:
        """Streets by name, in any case and with or without accents, the best match first."""
        return self._names.find(text, limit, near)

    def places(self, box: Box = _WORLD) -> Floats:
        """Rows of latitude and longitude, along the ordinary streets that reach into `box`."""
        return places_on(self.map, self._outlines.segments_in(box))

    def warm_up(self) -> None:
        """Compile the searches, or load them from disk, so that no task waits for that."""
        lat, lon = self.map.degrees(self.map.graph.points[:1])[0]
        search = self.toward(lat, lon)
        search.times([lat], [lon])
        search.reach_m(0)
        search.route(lat, lon)
        self.off_map([lat], [lon])

    @cached_property
    def _outlines(self) -> Outlines:
        return Outlines(self.map)

    @cached_property
    def _names(self) -> Names:
        return Names(self.map)
