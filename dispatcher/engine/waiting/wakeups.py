"""Tells waiting tasks when what they lack turns up, so that nothing is rescanned on a fix."""

from collections.abc import Callable

import numpy as np

from dispatcher.engine.deciding.search.query import Query
from dispatcher.engine.waiting import ranges
from dispatcher.index.arrays import Floats, Ints, SmallInts, grown
from dispatcher.index.id_allocator import IdAllocator
from dispatcher.index.workers import WorkerIndex

Moves = tuple[Ints, Floats, Floats, Floats]
"""Rows, with their new lat, lon and fresh_until."""


class Wakeups:
    """Calls back when a worker with a given skill becomes eligible, anywhere or within a range.

    A wake-up fires once. It may fire needlessly, but is never missed.
    """

    def __init__(self, index: WorkerIndex) -> None:
        self._index = index
        self._skills: SmallInts = np.zeros((0, ranges.IS_SET + 1), np.int32)
        self._ranges: Floats = np.zeros((0, ranges.COUNTS_LEAVERS + 1))
        self._links: SmallInts = np.full((ranges.BUCKETS, ranges.CUBE + 1), ranges.END, np.int32)
        self._crowds: SmallInts = np.zeros(ranges.BUCKETS, np.int32)
        self._ranges_in_grid: Ints = np.zeros(32, np.int64)
        self._numbers = IdAllocator()
        # Keyed as `ranges.fire` reports: a range by its number, a skill by its complement.
        self._callbacks: dict[int, Callable[[], None]] = {}

    def __bool__(self) -> bool:
        return bool(self._callbacks)

    def allow_for(self, skill: int) -> None:
        """Must be called for every skill number in use."""
        self._skills = grown(self._skills, skill + 1)

    def set_for_skill(self, skill: int, callback: Callable[[], None]) -> None:
        self._skills[skill, ranges.IS_SET] = True
        self._callbacks[~skill] = callback

    def clear_for_skill(self, skill: int) -> None:
        self._skills[skill, ranges.IS_SET] = False
        del self._callbacks[~skill]

    def set_for_range(
        self, skill: int, query: Query, short: int, callback: Callable[[], None]
    ) -> int:
        """Fire once `short` more holders may be in range. Returns the number of the range."""
        number = self._numbers.take()
        self._ranges = grown(self._ranges, number + 1)
        self._links = grown(self._links, ranges.BUCKETS + (number + 1) * ranges.CORNERS)
        watched = self._ranges[number]
        # An excluded worker that leaves was never counted, and the range cannot tell which it is.
        watched[ranges.SKILL], watched[ranges.SHORT] = skill, short
        watched[ranges.COUNTS_LEAVERS] = not query.exclude
        circle = float(query.lat), float(query.lon), float(query.max_distance_m)
        ranges.insert(self._ranges, self._links, self._crowds, number, circle)
        self._tally(number, +1)
        self._callbacks[number] = callback
        return number

    def clear_for_range(self, number: int) -> None:
        ranges.remove(self._links, self._crowds, number)
        self._tally(number, -1)
        del self._callbacks[number]
        self._numbers.give_back(number)

    def _tally(self, number: int, change: int) -> None:
        self._skills[int(self._ranges[number, ranges.SKILL]), ranges.RANGES] += change
        self._ranges_in_grid[int(self._ranges[number, ranges.GRID])] += change

    def before_moves(self, moves: Moves, now: float) -> None:
        """Call before the index takes `moves` in."""
        if self:
            self._fire(moves, now, newcomers=False, dry_run=False)

    def after_freeing(self, freed: list[int], now: float) -> None:
        """Call when rows have left a team, or have a new profile."""
        if self:
            index, rows = self._index, np.array(freed, np.int64)
            places = rows, index.lat[rows], index.lon[rows], index.fresh_until[rows]
            self._fire(places, now, newcomers=True, dry_run=False)

    def silent_moves(self, moves: Moves, now: float) -> int:
        """How many of `moves`, from the first, would fire nothing."""
        return self._fire(moves, now, newcomers=False, dry_run=True)

    def _fire(self, moves: Moves, now: float, *, newcomers: bool, dry_run: bool) -> int:
        index, (grids,) = self._index, self._ranges_in_grid.nonzero()
        count, fired = ranges.fire(
            moves,
            (index.lat, index.lon, index.fresh_until, index.flags),
            (index.skills_at, index.skills_n, index.skill_pool),
            (self._skills, self._ranges, self._links, self._crowds, grids),
            now,
            newcomers,
            dry_run,
        )
        for wakeup in fired.tolist():
            self._callbacks[wakeup]()
        return int(count)
