"""Tells each fleet which workers its waiting tasks should be tried with, and who is on site."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from dispatcher.engine.waiting import ranges
from dispatcher.index.arrays import Floats, Ints, SmallInts, grown
from dispatcher.index.id_allocator import IdAllocator
from dispatcher.index.workers import WorkerIndex

Moves = tuple[Ints, Floats, Floats, Floats]
"""Rows, with their new lat, lon and fresh_until."""

Circle = tuple[float, float, float]
"""Lat, lon and a radius in metres."""


class Listener(NamedTuple):
    """One fleet's callbacks, each for some of its rows. They may come in any pause."""

    may_be_eligible: Callable[[list[int]], None]
    on_site: Callable[[list[int]], None]


class Wakeups:
    """Watches the fixes of every fleet. It may call back needlessly, but never fails to."""

    def __init__(self, index: WorkerIndex) -> None:
        self.listeners: dict[int, Listener] = {}
        self.watching = 0
        """Waiting tasks, and members awaited on site. With none, no fix is looked at."""
        self.diverting = 0
        """Waiting tasks that may take members of others."""
        self.skills: SmallInts = np.zeros((0, ranges.SLOT + 1), np.int32)
        self.ranges: Floats = np.zeros((0, ranges.COUNTS_LEAVERS + 1))
        self._index = index
        self._links: SmallInts = np.full((ranges.BUCKETS, ranges.CUBE + 1), ranges.END, np.int32)
        self._crowds: SmallInts = np.zeros(ranges.BUCKETS, np.int32)
        self._ranges_in_grid: Ints = np.zeros(32, np.int64)
        self._sites: Floats = np.zeros((0, 3))
        self._numbers = IdAllocator()

    def __bool__(self) -> bool:
        return self.watching > 0

    def allow_for(self, skill: int) -> None:
        """Must be called for every skill number in use."""
        self.skills = grown(self.skills, skill + 1)

    def add_range(self, skill: int, circle: Circle, short: float, counts_leavers: bool) -> int:
        """Report the holders that enter the circle, from the `short`-th on. Returns its number."""
        number = self._numbers.take()
        self.ranges = grown(self.ranges, number + 1)
        self._links = grown(self._links, ranges.BUCKETS + (number + 1) * ranges.CORNERS)
        watched = self.ranges[number]
        watched[ranges.SKILL], watched[ranges.SHORT] = skill, short
        watched[ranges.COUNTS_LEAVERS] = counts_leavers
        ranges.insert(self.ranges, self._links, self._crowds, number, circle)
        self._tally(number, +1)
        return number

    def remove_range(self, number: int) -> None:
        ranges.remove(self._links, self._crowds, number)
        self._tally(number, -1)
        self._numbers.give_back(number)

    def set_site(self, row: int, circle: Circle) -> None:
        """Where a row that is flagged AWAITED_ON_SITE is awaited."""
        self._sites = grown(self._sites, row + 1)
        self._sites[row] = circle

    def before_moves(self, moves: Moves, now: float) -> None:
        """Call before the index takes `moves` in."""
        if not self:
            return
        by_listener: dict[Callable[[list[int]], None], list[int]] = {}
        for found in self._noticed(moves, now, dry_run=False)[1].tolist():
            row = max(found, ~found)
            listener = self.listeners[self._index.fleet.item(row)]
            callback = listener.on_site if found < 0 else listener.may_be_eligible
            by_listener.setdefault(callback, []).append(row)
        for callback, rows in by_listener.items():
            callback(rows)

    def silent_moves(self, moves: Moves, now: float) -> int:
        """How many of `moves`, from the first, would be reported to nobody."""
        return int(self._noticed(moves, now, dry_run=True)[0])

    def _noticed(self, moves: Moves, now: float, *, dry_run: bool) -> tuple[int, Ints]:
        (grids,) = self._ranges_in_grid.nonzero()
        parts = self.skills, self.ranges, self._links, self._crowds, grids, self._sites
        watches = ranges.Watches(*parts, self.diverting > 0)
        return ranges.noticed(moves, self._index.columns, watches, float(now), dry_run)

    def _tally(self, number: int, change: int) -> None:
        self.skills[int(self.ranges[number, ranges.SKILL]), ranges.RANGES] += change
        self._ranges_in_grid[int(self.ranges[number, ranges.GRID])] += change
