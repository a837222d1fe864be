"""The line that a journey follows."""

import math

import numpy as np

from dispatcher.compiled import part, thread_kernel
from dispatcher.index.arrays import Floats
from dispatcher.index.geo import distance_from_m, origin_at
from dispatcher.roads.graph import Graph, wide
from dispatcher.roads.routing.dijkstra import NEVER, Search, time_ms
from dispatcher.roads.routing.journeys import (
    ESTIMATED,
    WITHIN_SEGMENT,
    Goal,
    leg_ms,
    quickest,
    seconds_of,
)
from dispatcher.roads.routing.snapping import length_m, snap


@part
def _put(line: Floats, count: int, north: float, east: float, left_ms: float) -> int:
    if count < len(line):
        line[count, 0], line[count, 1], line[count, 2] = north, east, left_ms
    return count + 1


@part
def _follow(
    graph: Graph, line: Floats, count: int, edge: int, from_m: float, to_m: float, left_ms: int
) -> int:
    """Add the points of `edge` between two places on it. `left_ms` remains at the second."""
    points, segment = graph.points, edge >> 1
    first, last = graph.first_point[segment], graph.first_point[segment + 1] - 1
    pace = graph.edge_ms[edge] / max(length_m(graph, segment), 1e-9)
    low_m, high_m, started = min(from_m, to_m), max(from_m, to_m), False
    for step in range(last - first):
        point = last - 1 - step if edge & 1 else first + step
        start_m, end_m = np.float64(points[point, 2]), np.float64(points[point + 1, 2])
        if end_m < low_m or start_m > high_m:
            continue
        for side in range(int(started), 2):
            at_m = min(end_m, high_m) if side != edge & 1 else max(start_m, low_m)
            share = (at_m - start_m) / max(end_m - start_m, 1e-9)
            north = points[point, 0] * (1 - share) + points[point + 1, 0] * share
            east = points[point, 1] * (1 - share) + points[point + 1, 1] * share
            count = _put(line, count, north, east, left_ms + abs(to_m - at_m) * pace)
        started = True
    return count


@part
def _head_of(graph: Graph, link: int) -> int:
    low, high = 0, len(graph.nodes)
    while high - low > 1:
        middle = (low + high) >> 1
        low, high = (middle, high) if graph.first_link[middle] <= link else (low, middle)
    return low


@thread_kernel
def fill_route(
    graph: Graph,
    search: Search,
    goal: Goal,
    place: tuple[float, float, float],
    factor: float,
    line: Floats,
) -> tuple[int, float, bool]:
    """Write north, east and the free-flow milliseconds left, for each point that fits in `line`.

    Gives the number of points, the journey's seconds, and whether they are an estimate.
    """
    lat, lon, heading = place
    spot = snap(graph, lat, lon, heading)
    line_m = distance_from_m(origin_at(goal.lat, goal.lon), lat, lon)
    ms, edge = quickest(graph, search, goal, spot, line_m, NEVER - 1)
    estimated, from_m = edge == ESTIMATED, spot.along_m
    count = _put(line, wide(0), lat - graph.lat, lon - graph.lon, math.inf)
    node = wide(graph.edge_head[max(edge, 0)])
    last = edge == WITHIN_SEGMENT
    if last:
        edge = 2 * spot.segment + (goal.along_m < spot.along_m)
    while edge >= 0 and ms < NEVER:
        to_m = goal.along_m if last else 0.0 if edge & 1 else length_m(graph, edge >> 1)
        left_ms = leg_ms(graph, goal.gap_m) if last else time_ms(search, node)
        count = _follow(graph, line, count, edge, from_m, to_m, left_ms)
        if last:
            break
        link = wide(search.onward[node])
        last = link < 0
        edge = -1 - link if last else graph.link_edge[link]
        node = node if last else _head_of(graph, link)
        from_m = length_m(graph, edge >> 1) if edge & 1 else 0.0
    count = _put(line, count, goal.lat - graph.lat, goal.lon - graph.lon, 0.0)
    return count, seconds_of(graph, ms, line_m, factor), estimated
