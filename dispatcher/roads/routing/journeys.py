"""The time from a place to a task: a leg to the road, the roads, and a leg from the road.

Times here are free-flow milliseconds, rounded up part by part.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dispatcher.compiled import kernel, part, thread_kernel
from dispatcher.index.arrays import Floats
from dispatcher.index.geo import distance_from_m, origin_at
from dispatcher.roads.graph import CLOSED, Graph, wide
from dispatcher.roads.routing.dijkstra import (
    NEVER,
    SETTLED,
    Search,
    clear,
    frontier_ms,
    offer,
    settle_next,
    time_ms,
)
from dispatcher.roads.routing.snapping import MAX_GAP_M, OFF_MAP, Spot, length_m, snap

# How a journey starts, if not along an edge to its end.
ESTIMATED, STRAIGHT, WITHIN_SEGMENT = -1, -2, -3

# Within GPS noise of the task on the same street, nobody has to go round the block.
_THERE_M = 20.0


class Goal(NamedTuple):
    lat: float
    lon: float
    segment: int
    along_m: float
    gap_m: float


@part
def leg_ms(graph: Graph, metres: float) -> int:
    return math.ceil(1000 * metres / graph.leg_mps)


@part
def _drive_ms(graph: Graph, edge: int, metres: float) -> int:
    share = min(max(metres / max(length_m(graph, edge >> 1), 1e-9), 0.0), 1.0)
    return math.ceil(float(share * graph.edge_ms[edge]))


@part
def _set_out_ms(graph: Graph, spot: Spot, edge: int, metres: float) -> int:
    """From the place to its road, round if it faces the other way, and `metres` along `edge`."""
    if graph.edge_head[edge] == CLOSED:
        return NEVER
    facing = -spot.facing if edge & 1 else spot.facing
    turn_ms = graph.turn_ms if facing < -0.5 else 0
    return leg_ms(graph, spot.gap_m) + turn_ms + _drive_ms(graph, edge, metres)


@part
def quickest(
    graph: Graph, search: Search, goal: Goal, spot: Spot, line_m: float, limit_ms: int
) -> tuple[int, int]:
    """The time, and the first edge or how else it starts. Exact if it is within `limit_ms`."""
    if spot.segment == OFF_MAP or goal.segment == OFF_MAP:
        return math.ceil(1000 * line_m / graph.estimate_mps), ESTIMATED
    edge = 2 * spot.segment
    best_ms, start = NEVER, WITHIN_SEGMENT
    if spot.segment == goal.segment:
        ahead_m = goal.along_m - spot.along_m
        best_ms = _set_out_ms(graph, spot, edge + (ahead_m < 0), abs(ahead_m))
        best_ms += leg_ms(graph, goal.gap_m)
        if line_m <= spot.gap_m + goal.gap_m + _THERE_M and leg_ms(graph, line_m) < best_ms:
            best_ms, start = leg_ms(graph, line_m), STRAIGHT

    forward_ms = _set_out_ms(graph, spot, edge, length_m(graph, spot.segment) - spot.along_m)
    backward_ms = _set_out_ms(graph, spot, edge + 1, spot.along_m)
    # A closed edge takes NEVER, so it does not matter which node stands in for its head.
    ahead, behind = max(graph.edge_head[edge], 0), max(graph.edge_head[edge + 1], 0)
    while True:
        if forward_ms + time_ms(search, ahead) < best_ms:
            best_ms, start = forward_ms + time_ms(search, ahead), edge
        if backward_ms + time_ms(search, behind) < best_ms:
            best_ms, start = backward_ms + time_ms(search, behind), edge + 1
        if frontier_ms(search) + min(forward_ms, backward_ms) >= min(best_ms, limit_ms + 1):
            return best_ms, start
        settle_next(graph, search)


@part
def _limit_ms(limit_s: float, factor: float) -> int:
    """At least the free-flow time of whatever takes `limit_s`."""
    return int(min(max(1000 * limit_s / factor + 1, 0.0), NEVER - 1.0))


@part
def seconds_of(graph: Graph, ms: int, line_m: float, factor: float) -> float:
    """The bound by the top speed holds by the geometry. Here it is made to survive rounding."""
    return float(np.ceil(factor * max(ms, 1000 * line_m / graph.top_mps)) / 1000)


@kernel
def begin(graph: Graph, search: Search, lat: float, lon: float) -> tuple[int, float, float]:
    """Aim the search at a place. Gives the last three fields of its `Goal`."""
    clear(search)
    spot = snap(graph, lat, lon, math.nan)
    if spot.segment != OFF_MAP:
        for edge in range(2 * spot.segment, 2 * spot.segment + 2):
            metres = length_m(graph, spot.segment) - spot.along_m if edge & 1 else spot.along_m
            ms = _drive_ms(graph, edge, metres) + leg_ms(graph, spot.gap_m)
            for entry in range(graph.first_entry[edge], graph.first_entry[edge + 1]):
                offer(search, wide(graph.entries[entry]), ms, -1 - edge)
    return spot.segment, spot.along_m, spot.gap_m


@thread_kernel
def fill_times(
    graph: Graph,
    search: Search,
    goal: Goal,
    places: Floats,
    limit_s: float,
    factor: float,
    seconds: Floats,
    estimated: NDArray[np.bool_],
) -> None:
    """`places` has a row each of latitudes, longitudes and headings."""
    origin, limit_ms = origin_at(goal.lat, goal.lon), _limit_ms(limit_s, factor)
    for i in range(len(seconds)):
        seconds[i], estimated[i] = math.inf, False
        line_m = distance_from_m(origin, places[0, i], places[1, i])
        if 1000 * line_m / graph.top_mps <= limit_ms and math.isfinite(places[0, i] + places[1, i]):
            spot = snap(graph, places[0, i], places[1, i], places[2, i])
            ms, start = quickest(graph, search, goal, spot, line_m, limit_ms)
            time_s = seconds_of(graph, ms, line_m, factor)
            if ms <= limit_ms and time_s <= limit_s:
                seconds[i], estimated[i] = time_s, start == ESTIMATED


@thread_kernel
def farthest_m(graph: Graph, search: Search, goal: Goal, limit_s: float, factor: float) -> float:
    """A bound on the distance of any place within the limit: off the map, or short of a node."""
    origin, limit_ms = origin_at(goal.lat, goal.lon), _limit_ms(limit_s, factor)
    far_m = graph.estimate_mps * limit_s / factor
    if goal.segment != OFF_MAP:
        legs_m = min(goal.gap_m + MAX_GAP_M, graph.leg_mps * limit_ms / 1000)
        far_m = max(far_m, length_m(graph, goal.segment) + legs_m)
    while frontier_ms(search) <= limit_ms:
        settle_next(graph, search)
    for i in range(search.sizes[SETTLED]):
        node = wide(search.settled[i])
        left_s = (limit_ms - time_ms(search, node)) / 1000
        if left_s < 0:
            break
        north, east = graph.nodes[node, 0], graph.nodes[node, 1]
        longest_m, fastest_mps = graph.nodes[node, 2], max(graph.nodes[node, 3], graph.leg_mps)
        beyond_m = min(fastest_mps * left_s, longest_m + min(MAX_GAP_M, graph.leg_mps * left_s))
        far_m = max(far_m, distance_from_m(origin, graph.lat + north, graph.lon + east) + beyond_m)
    return min(1.001 * far_m + 1, graph.top_mps * limit_s / factor + 1e-3)
