"""Lists the pieces of road by grid cell, for snapping."""

import math
from itertools import product

import numpy as np

from dispatcher.index.arrays import Floats, Ints
from dispatcher.index.geo import METRES_PER_DEGREE
from dispatcher.roads.graph import Singles, firsts, runs

_LEAST_CELL_M = 50.0
_CELLS_PER_POINT = 1
_CHUNK = 8192  # pieces at a time, which keeps the work in the processor's cache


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
    chunks = (starts[i : i + _CHUNK] for i in range(0, len(starts), _CHUNK))
    keys = np.concatenate([_keys(at, chunk, shape) for chunk in chunks])
    keys.sort()
    return firsts(np.bincount(keys >> 32, minlength=shape[0] * shape[1])), keys & 0xFFFFFFFF


def _keys(at: Floats, starts: Ints, shape: tuple[int, int]) -> Ints:
    """A cell's number above a piece's, for each cell that these pieces may touch."""
    span = at[starts + 1] - at[starts]
    # Walked in steps shorter than a cell, a piece touches only the cells at each step's corners.
    steps = np.maximum(*np.abs(span).T).astype(np.int64) + 1
    which, step = runs(steps)
    piece, stride = starts[which], (span / steps[:, None])[which]
    rows, columns = (
        [
            (at[piece, axis] + stride[:, axis] * taken).astype(np.int64).clip(0, shape[axis] - 1)
            for taken in (step, step + 1)
        ]
        for axis in (0, 1)
    )
    keys = np.concatenate([(r * shape[1] + c) << 32 | piece for r, c in product(rows, columns)])
    keys.sort()
    distinct: Ints = keys[np.append(True, keys[1:] != keys[:-1])]
    return distinct
