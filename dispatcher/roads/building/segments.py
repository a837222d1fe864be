"""Cuts ways into segments at their junctions."""

from typing import NamedTuple

import numpy as np

from dispatcher.index.arrays import Floats, Ints
from dispatcher.roads.building.ways import Ways
from dispatcher.roads.graph import firsts, runs


class Segments(NamedTuple):
    way: Ints
    first_point: Ints
    degrees: Floats
    """Latitude and longitude of each point. A junction is repeated in each of its segments."""
    ends: Ints
    """Each segment's two junctions. Flattened, it gives the junction that each edge leaves."""
    junction_ids: Ints
    """The id of each junction's node in the extract."""


def cut(ways: Ways) -> Segments:
    points = np.frombuffer(ways.points, np.int64).reshape(-1, 3)
    ids, way = points[:, 0], np.repeat(np.arange(len(ways.sizes)), ways.sizes)
    placed = (np.abs(points[:, 1]) <= 90e7) & (np.abs(points[:, 2]) <= 180e7)
    joined = placed[:-1] & placed[1:] & (way[:-1] == way[1:])
    goes_on, comes_in = np.append(joined, False), np.append(False, joined)

    _, node, uses = np.unique(ids, return_inverse=True, return_counts=True)
    barrier = np.isin(ids, ways.barriers)
    junction = (uses[node] > 1) | barrier | (goes_on != comes_in)
    starts, stops = np.flatnonzero(junction & goes_on), np.flatnonzero(junction & comes_in)

    # Each segment that meets a barrier gets a junction of its own there, so none leads through.
    end_points = np.column_stack([starts, stops]).ravel()
    keys = np.where(barrier[end_points], len(uses) + np.arange(len(end_points)), node[end_points])
    _, example, ends = np.unique(keys, return_index=True, return_inverse=True)

    sizes = stops - starts + 1
    segment, place = runs(sizes)
    degrees = points[starts[segment] + place, 1:] / 1e7
    return Segments(
        way[starts], firsts(sizes), degrees, ends.reshape(-1, 2), ids[end_points[example]]
    )
