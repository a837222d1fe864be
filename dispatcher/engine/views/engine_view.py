"""What the engine holds, as counts, pages and positions."""

import heapq
import json
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from itertools import islice

import numpy as np

from dispatcher.engine.fleet import Fleet
from dispatcher.engine.steps import Steps
from dispatcher.engine.tasks.assignment import assignment_of
from dispatcher.engine.tasks.lifecycle import Phase
from dispatcher.engine.tasks.task import OpenTask
from dispatcher.engine.views.desk import Desk
from dispatcher.engine.views.quotes import quote
from dispatcher.engine.views.records import (
    STATES,
    TaskRecord,
    WorkerRecord,
    WorkerState,
    task_record,
)
from dispatcher.engine.views.searching import matching_workers
from dispatcher.engine.waiting.holds import Holds
from dispatcher.engine.workers.shared_state import SharedState
from dispatcher.engine.workers.shifts import parse_shifts
from dispatcher.index.arrays import Bytes, Floats, Ints
from dispatcher.index.flags import BOOKED, HAS_SHIFTS, UNAVAILABLE
from dispatcher.roads.roads import Roads
from schemas.inputs import Task
from schemas.outputs import Assignment, Status


@dataclass(frozen=True, slots=True)
class Census:
    workers: dict[WorkerState, int]
    tasks: dict[Status, int]
    """Waiting, assigned and scheduled."""
    oldest_wait_s: float
    held: int
    """Free workers that are held for a waiting task."""
    off_map: int
    """Workers with no road near them. 0 without roads."""


@dataclass(frozen=True, slots=True)
class Positions:
    """A copy of where a fleet's workers are. Ask for ids before the engine next changes."""

    lat: Floats
    lon: Floats
    state: Bytes
    _rows: Ints
    _worker_ids: list[str]

    def worker_id(self, i: int) -> str:
        return self._worker_ids[int(self._rows[i])]


class EngineView:
    """A fleet that is not held here reads as empty."""

    def __init__(self, fleets: Mapping[str, Fleet], shared: SharedState) -> None:
        self._fleets = fleets
        self._shared = shared

    def fleets(self) -> list[str]:
        return sorted(self._fleets)

    @property
    def roads(self) -> Roads | None:
        return self._shared.roads.roads if self._shared.roads else None

    @property
    def minute_price(self) -> float | None:
        """That of a task which gives no weight."""
        return self._shared.search.minute_price

    def desk(self, fleet: str, now: float) -> Desk:
        return Desk(self._shared, self._fleets, fleet, now)

    def census(self, now: float, fleet: str | None = None) -> Census:
        """Counts for one fleet or for all. Safe to take at any moment."""
        if fleet is None:
            fleets, rows = (
                list(self._fleets.values()),
                np.flatnonzero(self._shared.index.fleet >= 0),
            )
        else:
            fleets, rows = [self._fleets[fleet]] if fleet in self._fleets else [], self._rows(fleet)
        counts = np.bincount(self._states(rows, now), minlength=len(STATES)).tolist()
        unserved = [task for each in fleets for task in each.unserved.values()]
        since = [task.announced_at for task in unserved if task.shown_phase is Phase.WAITING]
        scheduled = sum(task.shown_phase is Phase.SCHEDULED for task in unserved)
        assigned = sum(len(each.open) for each in fleets) - len(unserved)
        return Census(
            dict(zip(STATES, counts, strict=True)),
            {Status.WAITING: len(since), Status.ASSIGNED: assigned, Status.SCHEDULED: scheduled},
            max(0.0, now - min(since, default=now)),
            sum(len(_holds(each, now)) for each in fleets if each.unserved),
            self._shared.roads.off_map(rows)[0] if self._shared.roads else 0,
        )

    def has_worker(self, fleet: str, worker_id: str) -> bool:
        return fleet in self._fleets and worker_id in self._fleets[fleet].roster.rows

    def worker(self, fleet: str, worker_id: str, now: float) -> WorkerRecord | None:
        if not self.has_worker(fleet, worker_id):
            return None
        return self._worker(fleet, worker_id, now, _holds(self._fleets[fleet], now))

    def workers(
        self,
        fleet: str,
        now: float,
        *,
        after: str | None,
        limit: int,
        state: WorkerState | None = None,
    ) -> list[WorkerRecord]:
        """A page of workers in order of id."""
        if fleet not in self._fleets:
            return []
        roster = self._fleets[fleet].roster
        ids: Iterable[str] = roster.sorted_ids.irange(after, inclusive=(False, True))
        if state is not None:
            states = self._states(slice(None), now)
            rows = self._rows(fleet)
            rows = rows[states[rows] == STATES.index(state)]
            # Walking the ids in order finds a common state soon, and a rare one late.
            if len(rows) ** 2 < limit * len(roster.rows):
                few = (self._shared.worker_ids[row] for row in rows.tolist())
                ids = sorted(name for name in few if after is None or name > after)
            else:
                ids = (name for name in ids if STATES[states[roster.rows[name]]] is state)
        held = _holds(self._fleets[fleet], now)
        return [self._worker(fleet, name, now, held) for name in islice(ids, limit)]

    def find_workers(
        self,
        fleet: str,
        now: float,
        text: str,
        *,
        limit: int,
        state: WorkerState | None = None,
        near: tuple[float, float] | None = None,
    ) -> list[WorkerRecord]:
        """Those with every word in their id, skills or `meta`: by id, or the nearest first."""
        if fleet not in self._fleets:
            return []
        rows = self._rows(fleet)
        if state is not None:
            rows = rows[self._states(rows, now) == STATES.index(state)]
        found = matching_workers(self._fleets[fleet].roster, rows, text, near)
        held = _holds(self._fleets[fleet], now)
        return [self._worker(fleet, name, now, held) for name in islice(found, limit)]

    def place(self, fleet: str, worker_id: str) -> tuple[float, float] | None:
        """A worker's lat and lon, fresh or not."""
        index, held = self._shared.index, self._fleets.get(fleet)
        row = held.roster.rows.get(worker_id) if held else None
        if row is None or index.fresh_until[row] == -math.inf:
            return None
        return float(index.lat[row]), float(index.lon[row])

    def positions(self, fleet: str, now: float) -> Positions:
        index, rows = self._shared.index, self._rows(fleet)
        rows = rows[index.fresh_until[rows] > -math.inf]
        states = self._states(rows, now)
        return Positions(index.lat[rows], index.lon[rows], states, rows, self._shared.worker_ids)

    def skills(self, fleet: str, limit: int) -> list[str]:
        """The most common first."""
        holders = self._fleets[fleet].roster.skills.holders if fleet in self._fleets else {}
        ranked = ((-count, self._shared.skill_keys[skill]) for skill, count in holders.items())
        return [key for _, key in heapq.nsmallest(limit, ranked)]

    def task(self, fleet: str, task_id: str) -> TaskRecord | None:
        held = self._fleets.get(fleet)
        if held is None:
            return None
        if task := held.open.get(task_id):
            ids, holds = self._shared.worker_ids, _holds(held, self._shared.now)
            names = sorted(ids[row] for row, holder in holds.items() if holder is task)
            return task_record(fleet, task, names or None) if task.seq else None
        ended = held.ended.get(task_id)
        if ended is None:
            return None
        for task in held.just_ended:
            if task.seq == ended.seq:
                return task_record(fleet, task)
        return TaskRecord(
            assignment=Assignment(
                fleet=fleet,
                seq=ended.seq,
                time=ended.ended_at,
                task_id=task_id,
                status=ended.status,
            ),
            awaited=[],
            lost=[],
        )

    def latest_seq(self, fleet: str) -> int:
        return self._fleets[fleet].seq if fleet in self._fleets else 0

    def decided(self, fleet: str, task_id: str) -> Assignment | None:
        """A task's latest assignment, unless a decision on it is still to come."""
        task = self._fleets[fleet].open.get(task_id) if fleet in self._fleets else None
        if task:
            undecided = task.phase in (Phase.NEW, Phase.REPAIRING)
            return None if undecided else assignment_of(task, fleet)
        record = self.task(fleet, task_id)
        return record.assignment if record else None

    def tasks(
        self, fleet: str, *, after: str | None, limit: int, status: Status | None = None
    ) -> list[TaskRecord]:
        """A page of the open and lately ended tasks, in order of id."""
        later = (t for t in self._tasks(fleet, status) if t.request.task_id > (after or ""))
        page = heapq.nsmallest(limit, later, key=lambda task: task.request.task_id)
        return [task_record(fleet, task) for task in page]

    def recent_tasks(
        self,
        fleet: str,
        limit: int,
        status: Status | None = None,
        within: Callable[[float, float], bool] | None = None,
    ) -> list[TaskRecord]:
        """The open and lately ended tasks, newest first. `within` is asked of lat and lon."""
        tasks = self._tasks(fleet, status)
        if within is not None:
            tasks = [task for task in tasks if within(task.request.lat, task.request.lon)]
        page = heapq.nlargest(limit, tasks, key=lambda task: task.number)
        return [task_record(fleet, task) for task in page]

    def quote(self, task: Task, now: float) -> Steps[Assignment]:
        """The best team at present, with nobody booked. Its `seq` is 0."""
        return quote(self._shared, self._fleets, task, now)

    def _worker(
        self, fleet: str, worker_id: str, now: float, held: dict[int, OpenTask]
    ) -> WorkerRecord:
        roster = self._fleets[fleet].roster
        row, booking = roster.rows[worker_id], roster.bookings.get(worker_id)
        profile, (lat, lon) = roster.profile(row), self.place(fleet, worker_id) or (None, None)
        return WorkerRecord(
            fleet=fleet,
            worker_id=worker_id,
            state=STATES[self._states(np.array([row]), now)[0]],
            skills=profile.skills,
            price=profile.price,
            available=profile.available,
            stationary=profile.station is not None,
            lat=lat,
            lon=lon,
            fix_time=self._shared.positions.fix_time(row),
            task_id=booking.task_id if booking else None,
            held_for=held[row].request.task_id if row in held else None,
            shifts=parse_shifts(profile.shifts),
            off_shift=bool(self._shared.index.shift_end[row] <= now) if profile.shifts else None,
            meta=profile.meta and json.loads(profile.meta),
        )

    def _tasks(self, fleet: str, status: Status | None) -> list[OpenTask]:
        held = self._fleets.get(fleet)
        tasks = [*reversed(held.open.values()), *held.just_ended] if held else []
        return [task for task in tasks if task.seq and status in (None, task.shown_phase.value)]

    def _rows(self, fleet: str) -> Ints:
        if fleet not in self._fleets:
            return np.empty(0, np.int64)
        return np.flatnonzero(self._shared.index.fleet == self._fleets[fleet].roster.number)

    def _states(self, rows: Ints | slice, now: float) -> Bytes:
        index = self._shared.index
        flags = index.flags[rows]
        states = np.zeros(len(flags), np.uint8)
        states[index.fresh_until[rows] < now] = STATES.index(WorkerState.STALE)
        off_shift = (flags & HAS_SHIFTS > 0) & (index.shift_end[rows] <= now)
        states[off_shift | (flags & UNAVAILABLE > 0)] = STATES.index(WorkerState.UNAVAILABLE)
        states[flags & BOOKED > 0] = STATES.index(WorkerState.ON_TEAM)
        return states


def _holds(fleet: Fleet, now: float) -> dict[int, OpenTask]:
    return Holds(fleet.waitlist, fleet.roster, now).present()
