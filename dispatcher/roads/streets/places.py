"""Places along the streets, for a simulated fleet and its tasks."""

import numpy as np

from dispatcher.index.arrays import Floats, Ints
from dispatcher.roads.graph import RoadMap, runs

_SPACING_M = 25.0
_ABOUT_MOST = 300_000


def places_on(road_map: RoadMap, segments: Ints) -> Floats:
    """Evenly spaced along those of `segments` that are no motorway, bridge or tunnel."""
    graph = road_map.graph
    segments = segments[graph.segment_flags[segments] == 0]
    first = graph.first_point[segments].astype(np.int64)
    segment, place = runs(graph.first_point[segments + 1] - first - 1)
    starts = first[segment] + place
    before, after = (graph.points[each].astype(np.float64) for each in (starts, starts + 1))
    length_m = after[:, 2] - before[:, 2]
    until_m, total_m = np.cumsum(length_m), length_m.sum()
    spacing_m = max(_SPACING_M, total_m / _ABOUT_MOST)
    marks_m = np.arange(spacing_m / 2, total_m, spacing_m)
    piece = np.searchsorted(until_m[:-1], marks_m)
    left = ((until_m[piece] - marks_m) / np.maximum(length_m[piece], 1e-9))[:, None]
    return road_map.degrees(before[piece] * left + after[piece] * (1 - left))
