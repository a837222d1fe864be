"""Keeps the table's arrays in step with the tasks that enter and leave it."""

import math
from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from dispatcher.engine.deciding.search.query import Query
from dispatcher.engine.tasks.task import OpenTask, Turn
from dispatcher.engine.waiting import ranges
from dispatcher.engine.waiting.table.counting import NAMED, NEED, NONE, TASK, Table
from dispatcher.engine.workers.roster import Roster, rank_of
from dispatcher.index.arrays import Records, grown
from dispatcher.index.id_allocator import IdAllocator
from dispatcher.index.scans import DIVERTS_NOBODY


@dataclass(frozen=True, slots=True)
class Wants:
    """What a waiting task is entered with."""

    query: Query
    keys: list[str]
    """Of the query's skills."""
    excluded: Iterable[str]
    deficits: dict[str, int]
    """How many holders each skill is short of."""


class Entries:
    """One fleet's waiting tasks, in turn."""

    def __init__(self, roster: Roster) -> None:
        self.longest_chord_m = 0.0
        """No task's range is longer, if it has one."""
        self._roster, self._wakeups = roster, roster.shared.wakeups
        self._tasks: Records = np.zeros(0, TASK)
        self._needs: Records = np.zeros(0, NEED)
        self._order = np.zeros(0, np.int32)
        self._turns: list[Turn] = []
        self._by_record: dict[int, OpenTask] = {}
        self._entered: dict[int, tuple[int, Turn, list[int]]] = {}
        """By task number: its record, its turn, and its records of `_needs`."""
        self._skill_in = np.full(1, NONE)
        self._slot_users: Counter[int] = Counter()
        self._diverting = 0
        self._records, self._need_records, self._slots = IdAllocator(), IdAllocator(), IdAllocator()
        self._slots.take()  # NAMED

    def __len__(self) -> int:
        return len(self._turns)

    def __contains__(self, task: OpenTask) -> bool:
        return task.number in self._entered

    def position_before(self, turn: Turn) -> int:
        return bisect_left(self._turns, turn)

    def position_after(self, turn: Turn) -> int:
        return bisect_right(self._turns, turn)

    def at(self, position: int) -> OpenTask:
        return self._by_record[self._order.item(position)]

    def task_of(self, record: int) -> OpenTask:
        return self._by_record[record]

    def record_of(self, task: OpenTask) -> int:
        return self._entered[task.number][0]

    def table(self, now: float) -> Table:
        index, wakeups = self._roster.shared.index, self._wakeups
        parts = self._tasks, self._needs, self._order[: len(self)], self._skill_in
        shared = wakeups.skills, wakeups.ranges, index.columns, index.holders
        return Table(*parts, *shared, float(now), 2**62 if self._diverting else DIVERTS_NOBODY)

    def add(self, task: OpenTask, wants: Wants, holds: bool) -> None:
        query, record, used = wants.query, self._records.take(), list[int]()
        by_road = query.max_travel_m < math.inf
        radius_m, excluded = float(query.max_distance_m), NONE
        for worker_id in wants.excluded:
            excluded = self._add_need(used, (excluded, NONE, 0, NONE, NONE, 0, rank_of(worker_id)))
        # A worker that leaves a range was never counted if the task could not have had it.
        counts_leavers, needs = excluded == NONE and not query.duration_s, NONE
        for key, count in zip(wants.keys, query.counts, strict=True):
            skill, was_short, number = self._roster.skills.watch(key), key in task.was_short, NONE
            self._wakeups.skills[skill, ranges.WATCHERS] += was_short
            if was_short and radius_m < math.inf:
                circle, short = (query.lat, query.lon, radius_m), wants.deficits.get(key)
                number = self._wakeups.add_range(
                    skill,
                    circle,
                    ranges.ANY_MOVE if by_road else short or ranges.NEVER,
                    counts_leavers,
                )
            slot = self._take_slot(skill)
            needs = self._add_need(used, (needs, slot, count, NONE, number, was_short, 0))
        for row in query.include:
            needs = self._add_need(used, (needs, NAMED, 1, row, NONE, True, 0))

        chord_m, lat = ranges.chord_m(radius_m), math.radians(query.lat)
        if radius_m < math.inf:
            self.longest_chord_m = max(self.longest_chord_m, chord_m)
        self._tasks = grown(self._tasks, record + 1)
        self._tasks[record] = (
            *(ranges.vector(query.lat, query.lon), chord_m, needs, excluded, holds, by_road),
            *(task.request.priority, task.asked_at),
            (query.lat, query.lon, math.sin(lat), math.cos(lat)),
            *(radius_m, query.duration_s, query.diverts_below),
        )
        position, size = self.position_before(task.turn), len(self)
        order = self._order = grown(self._order, size + 1)
        order[position + 1 : size + 1], order[position] = order[position:size], record
        self._turns.insert(position, task.turn)
        self._by_record[record], self._entered[task.number] = task, (record, task.turn, used)
        self._count(record, +1)

    def discard(self, task: OpenTask) -> None:
        if task.number not in self._entered:
            return
        record, turn, used = self._entered.pop(task.number)
        position, size = self.position_before(turn), len(self)
        self._order[position : size - 1] = self._order[position + 1 : size]
        del self._turns[position], self._by_record[record]
        self._count(record, -1)
        self._records.give_back(record)
        for at in used:
            _, slot, _, _, number, was_short, _ = self._needs.item(at)
            self._need_records.give_back(at)
            if number != NONE:
                self._wakeups.remove_range(number)
            if slot > NAMED:
                self._wakeups.skills[self._skill_in.item(slot), ranges.WATCHERS] -= was_short
                self._leave_slot(slot)
        if not self._turns:
            self.longest_chord_m = 0.0

    def _count(self, record: int, change: int) -> None:
        diverts = change * (self._tasks["diverts_below"].item(record) != DIVERTS_NOBODY)
        self._diverting += diverts
        self._wakeups.diverting += diverts
        self._wakeups.watching += change

    def _add_need(self, used: list[int], need: tuple[int, ...]) -> int:
        used.append(self._need_records.take())
        self._needs = grown(self._needs, used[-1] + 1)
        self._needs[used[-1]] = need
        return used[-1]

    def _take_slot(self, skill: int) -> int:
        slot: int = self._wakeups.skills.item(skill, ranges.SLOT)
        if not slot:
            slot = self._wakeups.skills[skill, ranges.SLOT] = self._slots.take()
            self._skill_in = grown(self._skill_in, slot + 1, NONE)
            self._skill_in[slot] = skill
        self._slot_users[slot] += 1
        return slot

    def _leave_slot(self, slot: int) -> None:
        skill = self._skill_in.item(slot)
        self._slot_users[slot] -= 1
        if not self._slot_users[slot]:
            self._wakeups.skills[skill, ranges.SLOT], self._skill_in[slot] = 0, NONE
            self._slots.give_back(slot)
        self._roster.skills.unwatch(skill)
