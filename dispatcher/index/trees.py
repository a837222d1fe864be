"""The sharded R-tree over the cells.

Each fleet's map is cut into tiles, the largest boxes with at most `TILE_CELLS` cells, and each tile
has its own tree. That is bulk-loaded by the first query after one of the tile's cells was split or
joined, so a rebuild takes the same fraction of a millisecond however large the fleet is.
"""

import math

import numpy as np
from rtree.index import Index, Property

from dispatcher.compiled import kernel
from dispatcher.index.arrays import Ints, Records
from dispatcher.index.geo import METRES_PER_DEGREE, Box, boxes_around

TILE_CELLS = 512
_KEPT_LOOKUPS = 4096
_MOST_CELLS_KEPT = 1024


@kernel
def _tiles(cells: Records, top: int, box: Box, most_leaves: int) -> list[tuple[int, int]]:
    """The largest parts of `top` with at most `most_leaves` that touch `box`, with stamps."""
    south, west, north, east = box
    found, pending = [], [top]
    while pending:
        at = pending.pop()
        cell = cells[at]
        if cell.south > north or cell.north < south or cell.west > east or cell.east < west:
            continue
        if cell.leaves <= most_leaves:
            found.append((at, cell.stamp if cell.halves else 0))
        else:
            pending.append(cell.halves)
            pending.append(cell.halves + 1)
    return found


class Trees:
    """One R-tree for each tile that has been queried. Not thread-safe, even for reads."""

    def __init__(self) -> None:
        self._by_tile: dict[int, tuple[int, Index]] = {}
        self._lookups: dict[tuple[int, int, int, int], tuple[int, Ints]] = {}

    def around(
        self, cells: Records, root: int, lat: float, lon: float, radius_m: float
    ) -> tuple[Ints, float]:
        """Cells that hold a disc of this finite radius or more, and that radius.

        Places close together share a lookup, until one of the fleet's cells is split or joined.
        """
        level = math.ceil(math.log2(radius_m))
        radius_m, step = 2.0**level, 2.0**level / 2 / METRES_PER_DEGREE
        north, east, stamp = round(lat / step), round(lon / step), cells["stamp"].item(root)
        known = self._lookups.get(key := (root, level, north, east))
        if known and known[0] == stamp:
            return known[1], radius_m
        # The place is within half a step of this one, each way.
        centre = min(90.0, max(-90.0, north * step)), min(180.0, max(-180.0, east * step))
        found = self.cells_in(cells, root, boxes_around(*centre, 1.5 * radius_m))
        if len(found) <= _MOST_CELLS_KEPT:
            if len(self._lookups) == _KEPT_LOOKUPS:
                self._lookups.clear()
            self._lookups[key] = stamp, found
        return found, radius_m

    def cells_in(self, cells: Records, root: int, boxes: list[Box]) -> Ints:
        """The cells under `root` that touch any of the boxes, once each."""
        found: list[int] = []
        for box in boxes:
            for tile, stamp in _tiles(cells, root, box, TILE_CELLS):
                if not stamp:  # a lone cell needs no tree
                    found.append(tile)
                    continue
                known = self._by_tile.get(tile)
                tree = known[1] if known and known[0] == stamp else self._load(cells, tile)
                found.extend(tree.intersection(box))
        return np.array(found if len(boxes) == 1 else list(set(found)), np.int64)

    def _load(self, cells: Records, tile: int) -> Index:
        stamps = cells["stamp"]
        self._by_tile = {at: kept for at, kept in self._by_tile.items() if kept[0] == stamps[at]}
        ids = np.array([at for at, _ in _tiles(cells, tile, (-90.0, -180.0, 90.0, 180.0), 1)])
        leaves = cells[ids]
        lows = np.column_stack([leaves["south"], leaves["west"]])
        highs = np.column_stack([leaves["north"], leaves["east"]])
        shape = Property(leaf_capacity=32, index_capacity=32, near_minimum_overlap_factor=8)
        tree = Index((ids, lows, highs), properties=shape)
        self._by_tile[tile] = (int(stamps[tile]), tree)
        return tree
