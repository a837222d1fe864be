"""A road map as arrays.

A *segment* is a stretch of road between two junctions, and a *piece* the straight part between two
of its points. Segment `s` has two *edges*: `2 * s` in the order of its points, and `2 * s + 1`
against it. The search runs on *nodes* and *links*. A node is a junction, or a junction as reached
by the first edges of a turn restriction. A link is an edge as entered from one node.

Every node can reach every other. Times are whole milliseconds, so their sums are exact.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias, cast

import numpy as np
from numpy.typing import NDArray

from dispatcher.index.arrays import Bytes, Floats, Ints, SmallInts
from dispatcher.index.geo import Box

Singles: TypeAlias = NDArray[np.float32]

wide = cast(Callable[[Any], int], np.int64)
"""Numba's `int` keeps a narrower type, for which each callee would be compiled once more."""

ROAD_CLASSES = ("motorway", "primary", "secondary", "tertiary", "street", "service", "path")
MOTORWAY, BRIDGE, TUNNEL = 1, 2, 4
CLOSED = -1


class UnusableMap(ValueError):
    """A map cannot be read or written. The text names the file, the cause and the remedy."""


class Graph(NamedTuple):
    """What compiled code reads. An array called `first_*` holds where each item's run starts."""

    lat: float
    lon: float
    """The centre. Positions are degrees north and east of it, even across the antimeridian."""
    half_height: float
    half_width: float
    rows: int
    columns: int
    """The grid of cells that covers the map."""
    top_mps: float
    leg_mps: float
    estimate_mps: float
    turn_ms: int

    points: Singles
    """North, east, and metres from the start of the segment."""
    point_segment: SmallInts
    first_point: SmallInts
    segment_flags: Bytes
    edge_ms: SmallInts
    edge_head: SmallInts
    """The node that an edge leads to, or `CLOSED`."""
    first_entry: SmallInts
    entries: SmallInts
    """For each edge, the nodes from which it may be entered."""
    nodes: Singles
    """North, east, and the greatest length and speed among the edges that lead here."""
    first_link: SmallInts
    links: SmallInts
    """For each node, the links that lead to it: the node they come from, and their time."""
    link_edge: SmallInts
    first_piece: SmallInts
    pieces: SmallInts
    """For each cell, the first point of each piece that may touch it."""


@dataclass(frozen=True)
class RoadMap:
    """All that a road file holds."""

    graph: Graph
    segment_class: Bytes
    segment_name: SmallInts
    names: Bytes
    """UTF-8, a name on each line. The first is empty."""
    profile: str
    from_openstreetmap: bool
    water: list[list[tuple[float, float]]]

    def __post_init__(self) -> None:
        # A mapped file's arrays are read-only, and numba would compile again for others.
        for field in self.graph:
            if isinstance(field, np.ndarray):
                field.flags.writeable = False

    @property
    def bounds(self) -> Box:
        graph = self.graph
        west, east = (wrapped(graph.lon + side * graph.half_width) for side in (-1, 1))
        south, north = graph.lat - graph.half_height, graph.lat + graph.half_height
        return south, float(west), north, float(east)

    def degrees(self, positions: Singles | Floats) -> Floats:
        """Rows of latitude and longitude, from rows that start with north and east."""
        placed: Floats = positions[:, :2] + np.array([self.graph.lat, self.graph.lon])
        placed[:, 1] = wrapped(placed[:, 1])
        return placed

    def window(self, box: Box) -> Box:
        """`box` in the graph's own positions. Its east may lie past 180, or below its west."""
        south, west, north, east = box
        half = (east - west if east >= west else (east - west) % 360) / 2
        middle = float(wrapped(west + half - self.graph.lon)) if half < 180 else 0.0
        return south - self.graph.lat, middle - half, north - self.graph.lat, middle + half


def wrapped(lon: Floats | float) -> Floats:
    """The same longitude, from -180 to 180."""
    return np.asarray(lon - 360 * np.rint(np.divide(lon, 360)))


def firsts(sizes: Ints) -> Ints:
    """Where each of these runs starts when they are laid end to end, and where the last ends."""
    return np.concatenate([[0], np.cumsum(sizes)]).astype(np.int64)


def runs(sizes: Ints) -> tuple[Ints, Ints]:
    """For runs laid end to end: the run that each item is in, and its place there."""
    run = np.repeat(np.arange(len(sizes)), sizes)
    return run, np.arange(len(run)) - firsts(sizes)[run]
