"""Finds the road that a place is on.

The road with the least score wins: its distance in metres, plus penalties. A motorway, bridge or
tunnel cannot be joined from the side, so it counts only for a place that is right on it, and yields
to an ordinary road nearby unless the heading runs along it.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dispatcher.compiled import part, thread_kernel
from dispatcher.index.arrays import Floats
from dispatcher.index.geo import METRES_PER_DEGREE
from dispatcher.roads.graph import CLOSED, TUNNEL, Graph, wide

MAX_GAP_M = 250.0
OFF_MAP = -1

_ON_IT_M = 30.0
_PASSING_BY_M = 10.0
_ACROSS_HEADING_M = 30.0
_ALONG = 0.8  # the cosine of 37 degrees
_FIRST_LOOK_M = 15.0


class Spot(NamedTuple):
    """A place on a road."""

    segment: int
    """Or `OFF_MAP`."""
    along_m: float
    gap_m: float
    facing: float
    """The cosine between the heading and the order of the segment's points; 0 if unknown."""


@part
def length_m(graph: Graph, segment: int) -> float:
    return float(np.float64(graph.points[graph.first_point[segment + 1] - 1, 2]))


@part
def _penalty_m(graph: Graph, segment: int, gap_m: float, facing: float, headed: bool) -> float:
    forward = facing if graph.edge_head[2 * segment] != CLOSED else -1.0
    backward = -facing if graph.edge_head[2 * segment + 1] != CLOSED else -1.0
    agreement, flags = max(forward, backward), graph.segment_flags[segment]
    penalty_m = _ACROSS_HEADING_M * (1 - agreement) if headed else 0.0
    if not flags:
        return penalty_m
    if gap_m > _ON_IT_M:
        return math.inf
    if agreement >= _ALONG:
        return penalty_m + (_PASSING_BY_M if flags & TUNNEL else 0.0)
    return penalty_m + (MAX_GAP_M if flags & TUNNEL else _PASSING_BY_M + 2 * gap_m)


@part
def _cells(at: float, reach: float, half: float, count: int) -> tuple[int, int]:
    """The range of rows or columns within `reach` degrees."""
    low, high = (at - reach + half) / (2 * half), (at + reach + half) / (2 * half)
    return int(min(max(low, 0.0), 1.0) * count), min(
        int(min(max(high, 0.0), 1.0) * count) + 1, count
    )


@part
def snap(graph: Graph, lat: float, lon: float, heading: float) -> Spot:
    north, east = lat - graph.lat, lon - graph.lon
    east -= 360 * np.rint(east / 360)
    north_m = METRES_PER_DEGREE
    east_m = north_m * max(math.cos(math.radians(lat)), 1e-9)
    best, best_score, best_point = Spot(OFF_MAP, 0.0, 0.0, 0.0), math.inf, 0
    if not (
        (abs(north) - graph.half_height) * north_m <= MAX_GAP_M
        and (abs(east) - graph.half_width) * east_m <= MAX_GAP_M
    ):
        return best
    headed = math.isfinite(heading)
    ahead_north = math.cos(math.radians(heading)) if headed else 0.0
    ahead_east = math.sin(math.radians(heading)) if headed else 0.0

    points, look_m = graph.points, _FIRST_LOOK_M
    while True:
        low_row, high_row = _cells(north, look_m / north_m, graph.half_height, graph.rows)
        low, high = _cells(east, look_m / east_m, graph.half_width, graph.columns)
        for row in range(low_row, high_row):
            cell = row * graph.columns
            for entry in range(graph.first_piece[cell + low], graph.first_piece[cell + high]):
                point = graph.pieces[entry]
                y, x = (points[point, 0] - north) * north_m, (points[point, 1] - east) * east_m
                dy = (points[point + 1, 0] - north) * north_m - y
                dx = (points[point + 1, 1] - east) * east_m - x
                square = dx * dx + dy * dy + 1e-12
                share = min(max(-(x * dx + y * dy) / square, 0.0), 1.0)
                gap_m = math.sqrt((x + share * dx) ** 2 + (y + share * dy) ** 2)
                if gap_m > min(best_score, MAX_GAP_M):
                    continue
                segment = wide(graph.point_segment[point])
                facing = (dx * ahead_east + dy * ahead_north) / math.sqrt(square)
                score = gap_m + _penalty_m(graph, segment, gap_m, facing, headed)
                if score < best_score or (score == best_score and point < best_point):
                    along_m = points[point, 2] * (1 - share) + points[point + 1, 2] * share
                    best = Spot(segment, along_m, gap_m, facing)
                    best_score, best_point = score, point
        if look_m >= min(best_score, MAX_GAP_M):
            return best
        look_m = min(best_score, 4 * look_m, MAX_GAP_M)


@thread_kernel
def mark_off_map(graph: Graph, lats: Floats, lons: Floats, off: NDArray[np.bool_]) -> None:
    for i in range(len(lats)):
        off[i] = snap(graph, lats[i], lons[i], math.nan).segment == OFF_MAP
