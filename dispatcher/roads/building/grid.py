"""Lists the pieces of road by grid cell, for snapping."""

import math

import numpy as np

from dispatcher.index.arrays import Ints
from dispatcher.index.geo import METRES_PER_DEGREE
from dispatcher.roads.building.segments import firsts, runs
from dispatcher.roads.graph import Singles

_LEAST_CELL_M = 50.0
_CELLS_PER_POINT = 2


def grid_shape(lat: float, half_height: float, half_width: float, points: int) -> tuple[int, int]:
    """Rows and columns. Cells grow on a sparse map, so that their number follows the roads'."""
    height_m = 2 * half_height * METRES_PER_DEGREE
    width_m = 2 * half_width * METRES_PER_DEGREE * math.cos(math.radians(lat))
    cell_m = max(_LEAST_CELL_M, math.sqrt(height_m * width_m / (_CELLS_PER_POINT * points)))
    return math.ceil(height_m / cell_m), math.ceil(width_m / cell_m)


def pieces_by_cell(
    points: Singles, point_segment: Ints, halves: tuple[float, float], shape: tuple[int, int]
) -> tuple[Ints, Ints]:
    """`first_piece` and `pieces` of a graph."""
    at = (points[:, :2] / np.array(halves) + 1) / 2 * shape
    starts = np.flatnonzero(point_segment[:-1] == point_segment[1:])
    span = at[starts + 1] - at[starts]
    # Walked in steps shorter than a cell, a piece touches only the cells at each step's corners.
    steps = np.abs(span).max(axis=1).astype(np.int64) + 1
    which, step = runs(steps)
    piece, stride = starts[which], span[which] / steps[which, None]
    before, after = (
        (at[piece] + stride * (step + end)[:, None]).astype(np.int64).clip(0, np.subtract(shape, 1))
        for end in (0, 1)
    )
    keys = np.concatenate(
        [
            (rows[:, 0] * shape[1] + columns[:, 1]) * len(points) + piece
            for rows in (before, after)
            for columns in (before, after)
        ]
    )
    keys.sort()
    cell, pieces = np.divmod(keys[np.append(True, keys[1:] != keys[:-1])], len(points))
    return firsts(np.bincount(cell, minlength=shape[0] * shape[1])), pieces
