"""Joins ways into a road map."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from dispatcher.index.arrays import Floats, Ints, SmallInts
from dispatcher.index.geo import EARTH_RADIUS_M
from dispatcher.roads.building.grid import grid_shape, pieces_by_cell
from dispatcher.roads.building.segments import cut
from dispatcher.roads.building.turns import Links, link
from dispatcher.roads.building.ways import Ways
from dispatcher.roads.graph import (
    CLOSED,
    Graph,
    RoadMap,
    Singles,
    UnusableMap,
    firsts,
    runs,
    wrapped,
)

_MARGIN_DEGREES = 1e-5
_BLOCK_DEGREES = 0.01


def assemble(ways: Ways, source: str) -> RoadMap:
    """Keeps the largest part in which every place can reach every other."""
    profile = ways.profile
    no_roads = UnusableMap(
        f"{source} has no connected roads for the {profile.name} profile; it needs ways tagged "
        "`highway`, and their nodes. If it was downloaded, it may have been cut short"
    )
    if not ways.points:
        raise no_roads
    segments = cut(ways)
    roads = np.array(ways.roads)[segments.way]
    links = _largest_part(link(ways, segments, roads[:, :2].ravel() > 0))
    if not len(links.edge):
        raise no_roads

    kept, segment = np.unique(links.edge // 2, return_inverse=True)
    edge, roads = 2 * segment + links.edge % 2, roads[kept]
    sizes = np.diff(segments.first_point)[kept]
    first_point, (point_segment, place) = firsts(sizes), runs(sizes)
    degrees = segments.degrees[segments.first_point[kept][point_segment] + place]
    lat, lon, points = _centred(degrees)
    along_m = np.append(0, np.cumsum(_steps_m(points, lat) * (place[1:] > 0)))
    points[:, 2] = along_m - along_m[first_point[point_segment]]

    length_m = np.repeat(points[first_point[1:] - 1, 2].astype(np.float64), 2)
    edge_ms = np.zeros(len(length_m))
    edge_ms[edge] = np.ceil(3600 * length_m[edge] / roads[:, :2].ravel()[edge]).clip(1, 2**31 - 1)
    link_mps = 1000 * length_m[edge] / edge_ms[edge]

    nodes = np.zeros((links.node_count, 4), np.float32)
    end_points = np.column_stack([first_point[1:] - 1, first_point[:-1]]).ravel()
    nodes[links.head, :2] = points[end_points[edge], :2]
    np.maximum.at(nodes[:, 2], links.head, length_m[edge].astype(np.float32))
    np.maximum.at(nodes[:, 3], links.head, link_mps.astype(np.float32))
    # Neighbours on the map become neighbours in memory, so a search touches few pages.
    order = np.lexsort((nodes[:, 0], *(nodes[:, 1::-1] // _BLOCK_DEGREES).T))
    number = np.argsort(order)
    tail, head = number[links.tail], number[links.head]

    edge_head = np.full(len(edge_ms), CLOSED)
    open_edges, first_of_edge = np.unique(edge, return_index=True)
    edge_head[open_edges] = head[first_of_edge]
    by_head, by_edge = np.argsort(head, kind="stable"), np.argsort(edge, kind="stable")

    height, width = (float(np.abs(points[:, axis]).max()) + _MARGIN_DEGREES for axis in (0, 1))
    shape = grid_shape(lat, height, width, len(points))
    first_piece, pieces = pieces_by_cell(points, point_segment, (height, width), shape)
    top_mps = max(float(link_mps.max()), 0.1)
    graph = Graph(
        lat=lat,
        lon=lon,
        half_height=height,
        half_width=width,
        rows=shape[0],
        columns=shape[1],
        top_mps=top_mps,
        leg_mps=min(profile.leg_kmh / 3.6, top_mps),
        estimate_mps=min(profile.estimate_kmh / 3.6, top_mps),
        turn_ms=round(profile.turn_s * 1000),
        points=points,
        point_segment=_small(point_segment),
        first_point=_small(first_point),
        segment_flags=roads[:, 3].astype(np.uint8),
        edge_ms=_small(edge_ms),
        edge_head=_small(edge_head),
        first_entry=_small(firsts(np.bincount(edge, minlength=len(edge_ms)))),
        entries=_small(tail[by_edge]),
        nodes=nodes[order],
        first_link=_small(firsts(np.bincount(head, minlength=len(nodes)))),
        links=_small(np.column_stack([tail, edge_ms[edge]])[by_head]),
        link_edge=_small(edge[by_head]),
        first_piece=_small(first_piece),
        pieces=_small(pieces),
    )
    return RoadMap(
        graph,
        segment_class=roads[:, 2].astype(np.uint8),
        segment_name=_small(np.array(ways.name_numbers)[segments.way[kept]]),
        names=np.frombuffer("\n".join(ways.names).encode(), np.uint8),
        profile=profile.name,
        from_openstreetmap=True,
        water=[],
    )


def _small(values: NDArray[Any]) -> SmallInts:
    return np.ascontiguousarray(values, np.int32)


def _largest_part(links: Links) -> Links:
    """The strongly connected part with the most links, its nodes numbered afresh."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    if not len(links.edge):
        return links
    size = links.node_count
    matrix = coo_array((np.ones(len(links.edge)), (links.tail, links.head)), shape=(size, size))
    part: Ints = connected_components(matrix.tocsr(), connection="strong")[1]
    inner = part[links.tail] == part[links.head]
    inside = part == np.bincount(part[links.tail[inner]], minlength=1).argmax()
    kept, number = inside[links.tail] & inside[links.head], np.cumsum(inside) - 1
    tail, head = number[links.tail[kept]], number[links.head[kept]]
    return Links(tail, head, links.edge[kept], int(inside.sum()))


def _centred(degrees: Floats) -> tuple[float, float, Singles]:
    """The centre, and the points as seen from it, with a column to spare."""
    lats, lons = degrees[:, 0], degrees[0, 1] + wrapped(degrees[:, 1] - degrees[0, 1])
    lat, lon = (float(each.min() + each.max()) / 2 for each in (lats, lons))
    points = np.zeros((len(degrees), 3), np.float32)
    points[:, 0], points[:, 1] = lats - lat, lons - lon
    return lat, float(wrapped(lon)), points


def _steps_m(points: Singles, lat: float) -> Floats:
    """The great-circle distance from each point to the next."""
    north, east = np.radians(points[:, :2].T, dtype=np.float64)
    cosines = np.cos(north + np.radians(lat))
    across, along = np.sin(np.diff(north) / 2), np.sin(np.diff(east) / 2)
    haversine = (across**2 + cosines[:-1] * cosines[1:] * along**2).clip(0, 1)
    return np.asarray(2 * EARTH_RADIUS_M * np.arcsin(np.sqrt(haversine)))
