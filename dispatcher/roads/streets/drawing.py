"""The streets within a box, as lines to draw."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dispatcher.index.arrays import Floats, Ints
from dispatcher.index.geo import Box
from dispatcher.roads.graph import ROAD_CLASSES, RoadMap, runs

# Detail finer than this share of the box would not show on a screen.
_RESOLUTION = 1 / 1500
_BEND = 0.5  # of that resolution
_PASSES = 5
# No class with this many segments for each point to spare is likely to fit.
_HOPELESS = 10


class Line(NamedTuple):
    road_class: str
    """One of `ROAD_CLASSES`."""
    points: Floats
    """Rows of latitude and longitude."""


class Outlines:
    """Knows the box around each segment."""

    def __init__(self, road_map: RoadMap) -> None:
        self._map, self._graph = road_map, road_map.graph
        positions, starts = self._graph.points[:, :2], self._graph.first_point[:-1]
        self._south, self._west = np.minimum.reduceat(positions, starts).T.copy()
        self._north, self._east = np.maximum.reduceat(positions, starts).T.copy()

    def segments_in(self, box: Box) -> Ints:
        south, west, north, east = self._map.window(box)
        rows = (self._north >= south) & (self._south <= north)
        return np.flatnonzero(rows & (self._east >= west) & (self._west <= east))

    def lines(self, box: Box, max_points: int) -> list[Line]:
        """Whole classes, from the largest roads down, for as long as they fit."""
        south, west, north, east = self._map.window(box)
        pixel = np.maximum(np.array([north - south, east - west]) * _RESOLUTION, 1e-7)
        segments = self.segments_in(box)
        classes, found = self._map.segment_class[segments], list[Line]()
        max_points = max(max_points, 0)
        for number, name in enumerate(ROAD_CLASSES):
            chosen = segments[classes == number]
            if found and len(chosen) > _HOPELESS * max_points:
                break
            points, starts = self._simplified(chosen, pixel)
            max_points -= len(points)
            if max_points < 0 and found:
                break
            if max_points < 0:
                # Too many even of the largest roads: an empty map would be worse than a part.
                fitting = np.searchsorted(starts, len(points) + max_points, "right") - 1
                points, starts = points[: starts[fitting]], starts[:fitting]
            if len(starts):
                parts = np.split(self._map.degrees(self._graph.points[points]), starts[1:])
                found += (Line(name, part) for part in parts)
            if max_points < 0:
                break
        return found

    def _simplified(self, segments: Ints, pixel: Floats) -> tuple[Ints, Ints]:
        """The points to draw, and where each line starts. Segments that go on form one line."""
        first = self._graph.first_point
        segment, place = runs(first[segments + 1].astype(np.int64) - first[segments])
        points = first[segments][segment] + place
        at = np.floor(self._graph.points[points, :2] / pixel)
        moved = np.ones(len(points), np.bool_)
        moved[1:] = (at[1:] != at[:-1]).any(axis=1)
        points, starts = points[moved], (place == 0)[moved]
        for _ in range(_PASSES):
            kept = ~_needless(self._graph.points[points, :2] / pixel, starts)
            points, starts = points[kept], starts[kept]
        return points, np.flatnonzero(starts)


def _needless(at: Floats, starts: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Lines of one point, and every second point of those that hardly bend their line."""
    stops = np.roll(starts, -1)
    before, after = np.roll(at, 1, axis=0) - at, np.roll(at, -1, axis=0) - at
    area = np.abs(before[:, 0] * after[:, 1] - before[:, 1] * after[:, 0])
    flat = (area <= _BEND * np.hypot(*(after - before).T)) & ((before * after).sum(axis=1) <= 0)
    flat &= ~starts & ~stops
    number = np.arange(len(at))
    in_a_row = number - np.maximum.accumulate(np.where(flat, 0, number))
    needless: NDArray[np.bool_] = (in_a_row % 2 == 1) | (starts & stops)
    return needless
