"""Files each located worker in a cell: a box of the map that holds a few hundred of them.

A fleet starts as one cell, the world. A cell that fills is halved and two halves that empty are
joined, so cells suit the density, from a depot to a continent. The R-trees hold cells and not
workers. A fix therefore costs a bounds check, now and then a move between two lists, and never
a tree update.
"""

from typing import NamedTuple

import numpy as np

from dispatcher.compiled import kernel, part
from dispatcher.index.arrays import Floats, Ints, Records, SmallInts
from dispatcher.index.chains import BLOCK, END, append, discard
from dispatcher.index.geo import METRES_PER_DEGREE, Box, cosine

SPLIT_ABOVE = 256
JOIN_BELOW = 64
SMALLEST_SIDE_M = 0.5
# Halving the world down to the smallest side takes 52 splits, each of which may take a block.
SPARE_CELLS = 128
SPARE_ENTRIES = 64 * BLOCK

CELL = np.dtype(
    [
        ("south", "f8"),
        ("west", "f8"),
        ("north", "f8"),
        ("east", "f8"),
        ("stamp", "i8"),  # changes whenever the cells inside this one do
        ("parent", "i4"),  # 0 for a fleet's root
        ("halves", "i4"),  # the first of two adjacent records, or 0 if it is not split
        ("leaves", "i4"),  # the unsplit cells inside it, itself included
        ("tail", "i4"),  # its rows, if it is not split
        ("rows", "i4"),
    ],
    align=True,
)
FREE_PAIR, CELLS_USED, LAST_STAMP = range(3)


class Filed(NamedTuple):
    """The part of a `Grid` that scans read."""

    cells: Records
    chains: SmallInts
    prices: Floats


class Grid(NamedTuple):
    """Every fleet's cells. Cell 0 stands for none."""

    cells: Records
    counters: Ints
    chains: SmallInts
    prices: Floats  # beside `chains`, so that a scan reads them in one run
    root_of: SmallInts  # by fleet
    cell_of: SmallInts  # by row
    filed_at: SmallInts  # by row: its position in `chains`


@part
def box_of(cell: Records) -> Box:
    return cell.south, cell.west, cell.north, cell.east


@part
def _holds(cell: Records, lat: float, lon: float) -> bool:
    return bool(cell.south <= lat <= cell.north and cell.west <= lon <= cell.east)


@part
def _sides_m(cell: Records) -> tuple[float, float]:
    """Its height, and its width where it is widest."""
    width = (cell.east - cell.west) * cosine(max(0.0, cell.south, -cell.north))
    return (cell.north - cell.south) * METRES_PER_DEGREE, width * METRES_PER_DEGREE


@part
def _leaf_at(cells: Records, cell: int, lat: float, lon: float) -> int:
    """The unsplit cell inside `cell` that holds the point."""
    while cells[cell].halves:
        first = cells[cell].halves
        cell = first + ((lat > cells[first].north) | (lon > cells[first].east))
    return cell


@kernel
def side_at_m(cells: Records, root: int, lat: float, lon: float) -> float:
    """The shorter side of the cell that holds the point, or the least that one may have."""
    return max(SMALLEST_SIDE_M, min(_sides_m(cells[_leaf_at(cells, root, lat, lon)])))


@part
def _new_pair(cells: Records, counters: Ints, parent: int, box: Box) -> int:
    first = int(counters[FREE_PAIR])
    if first:
        counters[FREE_PAIR] = cells[first].parent
    else:
        first = counters[CELLS_USED]
        counters[CELLS_USED] += 2
    for at in range(first, first + 2):
        cell = cells[at]
        cell.south, cell.west, cell.north, cell.east = box
        cell.parent, cell.halves, cell.leaves, cell.tail, cell.rows = parent, 0, 1, 0, 0
    return first


@part
def _recount(cells: Records, counters: Ints, cell: int, more_leaves: int) -> None:
    counters[LAST_STAMP] += 1
    while cell:
        cells[cell].leaves += more_leaves
        cells[cell].stamp = counters[LAST_STAMP]
        cell = cells[cell].parent


@part
def _refile(grid: Grid, row: int, price: float, target: int) -> None:
    """Move `row` from its cell, if it has one, to `target`, if that is one."""
    if grid.cell_of[row]:
        cell, at = grid.cells[grid.cell_of[row]], grid.filed_at[row]
        grid.filed_at[grid.chains[cell.tail]] = at
        grid.prices[at] = grid.prices[cell.tail]
        cell.tail = discard(grid.chains, cell.tail, at)
        cell.rows -= 1
    grid.cell_of[row] = target
    if target:
        cell = grid.cells[target]
        cell.tail = grid.filed_at[row] = append(grid.chains, cell.tail, row)
        grid.prices[cell.tail] = price
        cell.rows += 1


@part
def _split_if_full(grid: Grid, at: int, lat: Floats, lon: Floats) -> None:
    cells = grid.cells
    while cells[at].rows > SPLIT_ABOVE:
        cell = cells[at]
        height_m, width_m = _sides_m(cell)
        if max(height_m, width_m) < 2 * SMALLEST_SIDE_M:
            return
        first = cell.halves = _new_pair(cells, grid.counters, at, box_of(cell))
        if height_m > width_m:
            cells[first].north = cells[first + 1].south = (cell.south + cell.north) / 2
        else:
            cells[first].east = cells[first + 1].west = (cell.west + cell.east) / 2
        while cell.tail:
            row = grid.chains[cell.tail]
            _refile(grid, row, grid.prices[cell.tail], _leaf_at(cells, at, lat[row], lon[row]))
        _recount(cells, grid.counters, at, 1)
        at = first + (cells[first + 1].rows > cells[first].rows)


@part
def _join_if_sparse(grid: Grid, at: int) -> None:
    cells = grid.cells
    while cells[at].parent:
        parent = cells[at].parent
        first = cells[parent].halves
        if cells[parent].leaves > 2 or cells[first].rows + cells[first + 1].rows >= JOIN_BELOW:
            return
        for half in range(first, first + 2):
            while cells[half].tail:
                tail = cells[half].tail
                _refile(grid, grid.chains[tail], grid.prices[tail], parent)
        cells[parent].halves = 0
        cells[first].parent = grid.counters[FREE_PAIR]
        grid.counters[FREE_PAIR] = first
        _recount(cells, grid.counters, parent, -1)
        at = parent


@kernel
def move_rows(
    grid: Grid,
    columns: tuple[Floats, Floats, Floats, Floats, SmallInts],
    rows: Ints,
    fixes: tuple[Floats, Floats, Floats],
    start: int,
) -> int:
    """Apply the fixes from `start` on. Returns where it stopped: early, if the grid must grow."""
    lat, lon, fresh_until, price, fleet = columns
    new_lat, new_lon, new_fresh_until = fixes
    cells, cell_of = grid.cells, grid.cell_of
    for i in range(start, len(rows)):
        row = rows[i]
        lat[row], lon[row], fresh_until[row] = new_lat[i], new_lon[i], new_fresh_until[i]
        located, source = fresh_until[row] > -np.inf, cell_of[row]
        if located and source and _holds(cells[source], lat[row], lon[row]):
            continue
        if grid.counters[CELLS_USED] + SPARE_CELLS > len(cells):
            return i
        if grid.chains[END] + SPARE_ENTRIES > len(grid.chains):
            return i
        target = 0
        if located:
            if not grid.root_of[fleet[row]]:
                world = (-90.0, -180.0, 90.0, 180.0)
                grid.root_of[fleet[row]] = _new_pair(cells, grid.counters, 0, world)
            target = _leaf_at(cells, grid.root_of[fleet[row]], lat[row], lon[row])
        _refile(grid, row, price[row], target)
        _split_if_full(grid, target, lat, lon)
        _join_if_sparse(grid, source)
    return len(rows)
