"""Keeps free workers for the waiting tasks that are ahead in turn.

Holds are not stored. They follow from each task's `was_short`, and are worked out whenever a task
behind wants a worker.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager

import numpy as np

from dispatcher.engine.tasks.task import OpenTask, after
from dispatcher.engine.waiting.table.claims import Takers, find_holds
from dispatcher.engine.waiting.waitlist import Waitlist
from dispatcher.engine.workers.roster import Roster
from dispatcher.index.arrays import Ints
from dispatcher.index.flags import BOOKED, HAS_SHIFTS, HELD, LEAVING

_NO_ROWS = np.zeros(0, np.int64)
_UNLIMITED = 2**62
# A count for the metrics must not hold up dispatch: this is a few milliseconds.
_MOST_WORK_FOR_A_LOOK = 500_000


class Holds:
    """The holds placed during one decision. Their rows carry the HELD flag."""

    def __init__(self, waitlist: Waitlist, roster: Roster, now: float) -> None:
        self.by_row: dict[int, OpenTask] = {}
        self._waitlist, self._roster, self._now = waitlist, roster, now
        self._witnesses: set[int] = set()

    def place_against(self, task: OpenTask) -> bool:
        """Hold the pending workers that `task` may not have. Were there any?

        This only saves searches: `check` would find the same holds, a team at a time.
        """
        if not self._waitlist.has_entries or (rows := self._waitlist.pending_rows()) is None:
            return False
        return len(rows) > 0 and self.place(*self._find({task: ()}, rows))

    def check(self, teams: Mapping[OpenTask, Sequence[int]], first: OpenTask) -> OpenTask | None:
        """The task from which these teams, of one priority and in turn, would take a held worker.

        If it is ahead of `first`, the holds are now placed. Otherwise it stands among the teams'
        tasks, and those up to it must be settled on their own.
        """
        if not self._waitlist.has_entries:
            return None
        flags = self._roster.shared.index.flags
        teams = {
            task: [row for row in rows if not flags.item(row) & (BOOKED | LEAVING)]
            for task, rows in teams.items()
        }
        wanted = [row for rows in teams.values() for row in rows]
        if not wanted:
            return None
        held, witnesses = self._find(teams, np.array(wanted, np.int64))
        robbed = {held[row].number: held[row] for row in wanted if row in held}
        ahead = {number for number, task in robbed.items() if task.turn < first.turn}
        if ahead:
            self.place({r: task for r, task in held.items() if task.number in ahead}, witnesses)
        return min(robbed.values(), key=lambda task: task.turn, default=None)

    @contextmanager
    def for_now(self) -> Iterator[None]:
        """The holds placed within the context are lifted after it."""
        before = dict(self.by_row)
        yield
        self._roster.mark(self.by_row.keys() - before.keys(), HELD, False)
        self.by_row = before

    def lift(self) -> tuple[list[int], list[int], float]:
        """Returns the rows that were held, the rows on which that rests, and until when it may."""
        index, held = self._roster.shared.index, list(self.by_row)
        self._roster.mark(held, HELD, False)
        watched, until = list(self._witnesses.union(held)) if held else [], math.inf
        durations_s = {task.request.duration_s or 0.0 for task in self.by_row.values()}
        for row in watched:
            ends = [index.fresh_until.item(row)]
            if index.flags.item(row) & HAS_SHIFTS:
                ends += (index.shift_end.item(row) - seconds for seconds in durations_s)
            until = min([until, *(end for end in ends if end >= self._now)])
        return held, watched, after(until, 2e-6) if until < math.inf else until

    def present(self) -> dict[int, OpenTask]:
        """Every worker that is held against some task, were one to want it."""
        if not self._waitlist.has_entries:
            return {}
        everyone = Takers(-(2**62), len(self._waitlist.entries), 0.0, _NO_ROWS, _NO_ROWS, _NO_ROWS)
        return self._run(everyone, _NO_ROWS, _MOST_WORK_FOR_A_LOOK)[0]

    def _find(
        self, teams: Mapping[OpenTask, Sequence[int]], wanted: Ints
    ) -> tuple[dict[int, OpenTask], list[int]]:
        entries = self._waitlist.entries
        positions = [entries.position_before(task.turn) for task in teams]
        if not positions[-1]:
            return {}, []
        takers = Takers(
            next(iter(teams)).request.priority,
            positions[-1],
            self._now - self._roster.shared.config.hold_after_s,
            np.array([entries.record_of(task) for task in teams if task in entries], np.int64),
            np.array([row for rows in teams.values() for row in rows], np.int64),
            np.repeat(positions, [len(rows) for rows in teams.values()]),
        )
        return self._run(takers, wanted, _UNLIMITED)

    def _run(
        self, takers: Takers, wanted: Ints, work: int
    ) -> tuple[dict[int, OpenTask], list[int]]:
        entries = self._waitlist.entries
        known = {row: entries.record_of(t) for row, t in self.by_row.items() if t in entries}
        arrays = np.array(list(known), np.int64), np.array(list(known.values()), np.int64)
        rows, records, witnesses = find_holds(
            entries.table(self._now), takers, wanted, arrays, work
        )
        held = zip(rows.tolist(), map(entries.task_of, records.tolist()), strict=True)
        return dict(held), witnesses.tolist()

    def place(self, held: dict[int, OpenTask], witnesses: Sequence[int] = ()) -> bool:
        """Was any of them not held yet?"""
        new = held.keys() - self.by_row.keys()
        self.by_row |= held
        self._witnesses.update(witnesses)
        self._roster.mark(new, HELD, True)
        return bool(new)
