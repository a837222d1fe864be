"""Every fleet's workers, as numpy columns that can be searched by place and by skill."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from dispatcher.index import cells, holders
from dispatcher.index.arrays import Floats, Ints, SmallInts, grown
from dispatcher.index.chains import END, new_chains
from dispatcher.index.geo import EARTH_RADIUS_M, boxes_around
from dispatcher.index.scans import Columns
from dispatcher.index.trees import Trees


def _int32s() -> SmallInts:
    return np.zeros(0, np.int32)


class WorkerIndex:
    """Workers by row. Use it from one thread.

    Fleets and skills are small dense integers, and a skill belongs to one fleet. Callers may read
    every column and write `flags`, `shift_end` and `team_priority`. Columns are replaced as they
    grow, so do not keep one across a call that adds a worker or a skill.
    """

    def __init__(self) -> None:
        self.lat = np.zeros(0)
        self.lon = np.zeros(0)
        self.fresh_until = np.zeros(0)
        """+inf for a stationary worker, -inf for one with no position."""
        self.price = np.zeros(0)
        self.fleet = _int32s()
        """-1 for an unused row."""
        self.flags = np.zeros(0, np.uint16)
        self.shift_end = np.zeros(0)
        """When its present shift ends, or -inf if it is off. See `flags.HAS_SHIFTS`."""
        self.team_priority = np.zeros(0, np.int64)
        """See `flags.DIVERTIBLE`."""
        self.rank = np.zeros(0, np.int64)
        """The last tie-break, so that no result depends on row numbers."""

        self.last_reach_m = 0.0
        """How far the last search had to look: a guess for the next, on which no result depends."""
        self.fleet_sizes: Counter[int] = Counter()
        self.holders, self.spans = holders.empty()
        counters = np.zeros(3, np.int64)
        counters[cells.CELLS_USED] = 1
        chains = new_chains()
        self.grid = cells.Grid(
            np.zeros(0, cells.CELL),
            counters,
            chains,
            np.zeros(len(chains)),
            _int32s(),
            _int32s(),
            _int32s(),
        )
        self._trees = Trees()
        self._rows_used = 0
        self._free_rows: list[int] = []
        self._row_scratch = _int32s()
        self._skill_scratch = np.zeros(0, np.uint64)
        self._one_row = np.zeros(1, np.int64)
        self._one_length = np.zeros(1, np.int64)
        self._one_fix = (np.zeros(1), np.zeros(1), np.zeros(1))
        self._grow_rows(64)

    @property
    def skill_pool(self) -> SmallInts:
        """A row's skills, sorted, are the `skills_n[row]` entries from `skills_at[row]`."""
        return self.spans.pool

    @property
    def skills_at(self) -> SmallInts:
        return self.spans.start

    @property
    def skills_n(self) -> SmallInts:
        return self.spans.length

    @property
    def filed(self) -> cells.Filed:
        return cells.Filed(self.grid.cells, self.grid.chains, self.grid.prices)

    def add(self, fleet: int, rank: int) -> int:
        """A new row, with no position, skills or flags."""
        (row,) = self._take_rows(fleet, 1)
        self.fleet[row], self.rank[row] = fleet, rank
        return row

    def add_many(
        self, fleet: int, ranks: Ints, prices: Floats, skills_n: Ints, skills: Ints
    ) -> Ints:
        """New rows with no position, each with the next `skills_n[i]` of the skills."""
        rows = np.array(self._take_rows(fleet, len(ranks)), np.int64)
        self.fleet[rows], self.rank[rows], self.price[rows] = fleet, ranks, prices
        lengths, skills = np.array(skills_n, np.int64), np.array(skills, np.int64)
        self._make_room(len(skills), int(lengths.max(initial=0)), int(skills.max(initial=0)))
        holders.replace_skills(self.holders, self.spans, self.price, rows, lengths, skills)
        return rows

    def set_profile(self, row: int, skills: Sequence[int], price: float) -> None:
        """Replace the row's price and its skills, which must be distinct."""
        self.price[row], self._one_row[0], self._one_length[0] = price, row, len(skills)
        self._make_room(len(skills), len(skills), max(skills, default=0))
        listed = np.array(skills, np.int64)
        if self.grid.cell_of.item(row):
            self.grid.prices[self.grid.filed_at.item(row)] = price
        one = self._one_row, self._one_length, listed
        holders.replace_skills(self.holders, self.spans, self.price, *one)

    def skills_of(self, row: int) -> list[int]:
        start = self.spans.start.item(row)
        skills: list[int] = self.spans.pool[start : start + self.spans.length.item(row)].tolist()
        return skills

    def place(self, row: int, lat: float, lon: float, fresh_until: float) -> None:
        """Move one row. A `fresh_until` of -inf takes its position away."""
        fix = self._one_fix
        self._one_row[0], fix[0][0], fix[1][0], fix[2][0] = row, lat, lon, fresh_until
        self.move(self._one_row, *fix)

    def move(self, rows: ArrayLike, lat: ArrayLike, lon: ArrayLike, fresh_until: ArrayLike) -> None:
        """Move many rows, to valid coordinates. Where a row repeats, its last fix wins."""
        # One layout for every caller, or each would have the kernel compiled again.
        moved = np.ascontiguousarray(rows, np.int64)
        fixes = (
            np.ascontiguousarray(lat, np.float64),
            np.ascontiguousarray(lon, np.float64),
            np.ascontiguousarray(fresh_until, np.float64),
        )
        columns = (self.lat, self.lon, self.fresh_until, self.price, self.fleet)
        done = 0
        while (done := cells.move_rows(self.grid, columns, moved, fixes, done)) < len(moved):
            grid = self.grid
            self.grid = grid._replace(
                cells=grown(grid.cells, grid.counters[cells.CELLS_USED] + cells.SPARE_CELLS),
                chains=grown(grid.chains, grid.chains[END] + cells.SPARE_ENTRIES),
                prices=grown(grid.prices, grid.chains[END] + cells.SPARE_ENTRIES),
            )

    def remove(self, row: int) -> None:
        self.remove_many((row,))

    def remove_many(self, rows: ArrayLike) -> None:
        """Free the rows, which must be distinct."""
        gone = np.array(rows, np.int64)
        none, origin = np.zeros(len(gone), np.int64), np.zeros(len(gone))
        holders.replace_skills(self.holders, self.spans, self.price, gone, none, none)
        self.move(gone, origin, origin, origin - np.inf)
        self.fleet_sizes.subtract(self.fleet[gone].tolist())
        self.fleet[gone], self.flags[gone], self.price[gone] = -1, 0, 0.0
        self._free_rows.extend(gone.tolist())

    def cells_near(self, fleet: int, lat: float, lon: float, radius_m: float) -> Ints:
        """Cells that together hold all of the fleet's located rows within the radius."""
        if not (root := self._root(fleet)):
            return np.zeros(0, np.int64)
        return self._trees.cells_in(self.grid.cells, root, boxes_around(lat, lon, radius_m))

    def cells_around(
        self, fleet: int, lat: float, lon: float, radius_m: float
    ) -> tuple[Ints, float]:
        """As `cells_near`, but quicker and with cells to spare. Also gives the radius they hold."""
        root = self._root(fleet)
        if not root or radius_m > EARTH_RADIUS_M:
            return self.cells_near(fleet, lat, lon, np.inf), np.inf
        found, held_m = self._trees.around(self.grid.cells, root, lat, lon, radius_m)
        return found, np.inf if len(found) == self.grid.cells["leaves"].item(root) else held_m

    def spacing_m(self, fleet: int, lat: float, lon: float) -> float:
        """The size of the cell at that place: a radius within which to expect some workers."""
        if not (root := self._root(fleet)):
            return np.inf
        return cells.side_at_m(self.grid.cells, root, lat, lon)

    def _root(self, fleet: int) -> int:
        return self.grid.root_of.item(fleet) if 0 <= fleet < len(self.grid.root_of) else 0

    def _take_rows(self, fleet: int, count: int) -> list[int]:
        if fleet >= len(self.grid.root_of):
            self.grid = self.grid._replace(root_of=grown(self.grid.root_of, fleet + 1))
        self.fleet_sizes[fleet] += count
        rows = [self._free_rows.pop() for _ in range(min(count, len(self._free_rows)))]
        first, self._rows_used = self._rows_used, self._rows_used + count - len(rows)
        if self._rows_used > len(self.fleet):
            self._grow_rows(self._rows_used)
        rows.extend(range(first, self._rows_used))
        return rows

    def _make_room(self, entries: int, longest: int, last_skill: int) -> None:
        spans = self.spans
        self.holders, self.spans = holders.with_room(
            self.holders, spans, entries, longest, last_skill
        )
        if self.spans is not spans or last_skill >= len(self._skill_scratch):
            self._skill_scratch = grown(self._skill_scratch, last_skill + 1)
            self._bundle()

    def _grow_rows(self, rows: int) -> None:
        for name in ("lat", "lon", "price", "flags", "shift_end", "team_priority", "rank"):
            setattr(self, name, grown(getattr(self, name), rows))
        self.fresh_until = grown(self.fresh_until, rows, -np.inf)
        self.fleet = grown(self.fleet, rows, -1)
        self._row_scratch = grown(self._row_scratch, rows)
        self.spans = self.spans._replace(
            start=grown(self.spans.start, rows),
            length=grown(self.spans.length, rows),
            summary=grown(self.spans.summary, rows),
        )
        self.grid = self.grid._replace(
            cell_of=grown(self.grid.cell_of, rows), filed_at=grown(self.grid.filed_at, rows)
        )
        self._bundle()

    def _bundle(self) -> None:
        self.columns = Columns(
            self.lat,
            self.lon,
            self.fresh_until,
            self.price,
            self.flags,
            self.shift_end,
            self.team_priority,
            self.rank,
            self.skills_at,
            self.skills_n,
            self.skill_pool,
            self.spans.summary,
            self._row_scratch,
            self._skill_scratch,
        )
