"""One fleet's tasks without a team, and which of them are worth a look.

A team exists exactly when every skill has enough eligible holders. So the invariant is: each task
here is due for a look, or else a skill that has been short for it still is, but for the pending
workers. A freed worker may be wanted by ten thousand tasks. They are tried in compiled code, in
turn, and only until it is taken.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from operator import attrgetter

import numpy as np
from sortedcontainers import SortedKeyList

from dispatcher.engine.tasks.task import OpenTask, Turn
from dispatcher.engine.waiting.table import scans
from dispatcher.engine.waiting.table.entries import Entries, Wants
from dispatcher.engine.workers.roster import Roster
from dispatcher.index.arrays import Ints
from dispatcher.index.flags import HELD, PENDING, TAKEN, WATCHED

FIRST: Turn = (-math.inf, 0.0, 0)
LAST: Turn = (math.inf, 0.0, 0)

# Past this many, telling which tasks could use them costs more than trying all.
_MOST_PENDING_LISTED = 256


class Waitlist:
    def __init__(self, roster: Roster, on_wake: Callable[[], None]) -> None:
        self.due = SortedKeyList(key=attrgetter("turn"))
        """A task's turn must not change while it is here."""
        self.pending: set[int] = set()
        """Rows that may have become eligible, or whose hold may have ended."""
        self.aside: set[str] = set()
        """The ids of tasks that nothing may wake for now."""
        self.review_at = math.inf
        """When time alone may end a hold."""
        self._roster, self._on_wake = roster, on_wake
        self._due_numbers: set[int] = set()
        self._held: list[int] = []
        self._watched: list[int] = []

    @cached_property
    def entries(self) -> Entries:
        return Entries(self._roster)

    @property
    def has_entries(self) -> bool:
        """Most fleets never have any, and are spared the arrays."""
        return "entries" in self.__dict__ and len(self.entries) > 0

    def __bool__(self) -> bool:
        """Whether any task is worth a look."""
        return bool(self.due or self.pending)

    def most_to_look_at(self) -> int:
        """The tasks that are due, and one waiting task for each pending worker."""
        return len(self.due) + (self.has_entries and min(len(self.entries), len(self.pending)))

    def wake(self, task: OpenTask) -> None:
        """Make a task due for a look."""
        if task.number not in self._due_numbers and task.request.task_id not in self.aside:
            self._due_numbers.add(task.number)
            self.due.add(task)
        self._on_wake()

    def enter(self, task: OpenTask, wants: Wants) -> None:
        """Leave a task alone until a worker that it could use is pending."""
        self.discard(task)
        self.entries.add(task, wants, self._roster.shared.config.hold and task.request.hold)

    def discard(self, task: OpenTask) -> None:
        if task.number in self._due_numbers:
            self._due_numbers.remove(task.number)
            del self.due[self.due.bisect_key_left(task.turn)]
        if self.has_entries:
            self.entries.discard(task)

    def may_be_eligible(self, rows: list[int]) -> None:
        if self.has_entries and rows:
            self.pending.update(rows)
            self._roster.mark(rows, PENDING, True)
            self._on_wake()
        self.review_holds()

    def review_holds(self) -> None:
        """Have the next decision try the held workers again. Any change may end a hold."""
        held, self._held, self.review_at = self._held, [], math.inf
        if held:
            self._roster.mark(self._roster.still_here(self._watched), WATCHED, False)
            self.may_be_eligible(self._roster.still_here(held))

    def tried(self, rows: Iterable[int], held: list[int], watched: list[int], until: float) -> None:
        """End a decision that tried the pending `rows`, and kept the `held` ones from a task.

        The holds last while the `watched` rows stay where they are, and no longer than `until`.
        """
        self.pending.difference_update(rows)
        self._roster.mark(self._roster.still_here(rows), PENDING, False)
        self._held, self._watched, self.review_at = held, watched, until
        self._roster.mark(watched, WATCHED, True)

    def next_due(self, after: Turn) -> OpenTask | None:
        return next(self.due.irange_key(after, inclusive=(False, True)), None)

    def next_woken(
        self, after: Turn, until: Turn, now: float, avoiding: int | None = None
    ) -> OpenTask | None:
        """The first task in that span which the pending workers may let be served.

        It is asked `avoiding` some flags while teams are planned, and nothing is then learnt.
        """
        if not (self.pending and self.has_entries and (rows := self.pending_rows()) is not None):
            return None
        mode = scans.MAY_BE_SERVED_AND_RECOUNT if avoiding is None else scans.MAY_BE_SERVED
        return self._scan(after, until, now, rows, TAKEN | HELD | (avoiding or 0), mode)

    def pending_rows(self) -> Ints | None:
        """None if there are none, and empty if there are too many to list."""
        if len(self.pending) > _MOST_PENDING_LISTED:
            return np.zeros(0, np.int64)
        rows = self._roster.still_here(self.pending)
        return np.array(rows, np.int64) if rows else None

    def newly_short(self, booked: list[int], now: float) -> Iterator[OpenTask]:
        """The tasks that hold, and that these bookings have left short of another skill."""
        rows, after = np.array(booked, np.int64), FIRST
        while booked and self.has_entries:
            if not (task := self._scan(after, LAST, now, rows, TAKEN, scans.NEWLY_SHORT)):
                return
            after = task.turn
            yield task

    def _scan(
        self, after: Turn, until: Turn, now: float, rows: Ints, blocked_by: int, mode: int
    ) -> OpenTask | None:
        entries = self.entries
        span = entries.position_after(after), entries.position_after(until)
        if span[0] >= span[1]:
            return None
        table, chord_m = entries.table(now), entries.longest_chord_m
        position = scans.next_task(table, span, rows, blocked_by, chord_m, mode)
        return entries.at(position) if position >= 0 else None
