"""One fleet's state, and the one function through which its tasks change."""

import math
from collections import deque
from collections.abc import Collection
from dataclasses import dataclass, field
from functools import partial

from dispatcher.engine.storage.journal import Journal
from dispatcher.engine.storage.records import Counters, Profile
from dispatcher.engine.tasks.assignment import assignment_of
from dispatcher.engine.tasks.lifecycle import (
    LOSSES,
    NEWS,
    PROGRESS,
    RELEASES,
    TRANSITIONS,
    Event,
    Phase,
)
from dispatcher.engine.tasks.request import Request
from dispatcher.engine.tasks.task import EndedTask, OpenTask, Outcome, Seat
from dispatcher.engine.waiting.waitlist import Waitlist
from dispatcher.engine.waiting.wakeups import Listener
from dispatcher.engine.workers.roster import Booking, Roster
from dispatcher.engine.workers.shared_state import SharedState
from schemas.outputs import MemberState, ReleaseReason, Status
from schemas.values import skill_key

_RECENT_ENDINGS = 200
# In a larger team, new `meta` could take an event past the size of a record.
_MOST_META_RENEWED = 500
_NO_LOSS = (ReleaseReason.REASSIGNED, ReleaseReason.DONE)


@dataclass(slots=True)
class TeamChange:
    """What has happened to a team since it was last announced."""

    leavers: dict[str, tuple[Seat, ReleaseReason]] = field(default_factory=dict)
    before_update: Request | None = None
    """Set if the task was updated, until the members that no longer fit have left."""
    reassign: bool = False


class Fleet:
    def __init__(self, name: str, shared: SharedState, journal: Journal) -> None:
        self.name = name
        self.shared = shared
        self.roster = Roster(shared)
        self.waitlist = Waitlist(self.roster, on_wake=partial(journal.awake.add, name))
        self.open: dict[str, OpenTask] = {}
        self.ended: dict[str, EndedTask] = {}
        self.unserved: dict[str, OpenTask] = {}
        """The open tasks that are new, scheduled or waiting."""
        self.including: dict[str, set[str]] = {}
        """By worker, the open tasks that have it in their `include`."""
        self.changes: dict[str, TeamChange] = {}
        """For each task under repair."""
        self.on_site: list[tuple[str, str]] = []
        """Members whom a fix has shown on site, with their tasks, until a decision takes note."""
        self.just_ended: deque[OpenTask] = deque(maxlen=_RECENT_ENDINGS)
        """For the console only, and so not stored."""
        self._journal = journal
        self._counters = Counters()
        self._timer = math.inf
        listener = Listener(self.waitlist.may_be_eligible, self._seen_on_site)
        shared.wakeups.listeners[self.roster.number] = listener

    @property
    def seq(self) -> int:
        """Of its latest assignment."""
        return self._counters.seq

    def has_work(self) -> bool:
        return bool(self.waitlist or self.changes or self.on_site)

    def put_worker(self, worker_id: str, profile: Profile) -> None:
        self.roster.put(worker_id, profile)
        # A waiting task is entered with the rows and skills of those it includes.
        for task_id in self.including.get(worker_id, ()):
            if self.open[task_id].phase in (Phase.NEW, Phase.WAITING):
                self.waitlist.discard(self.open[task_id])
                self.waitlist.wake(self.open[task_id])
        self.waitlist.may_be_eligible([self.roster.rows[worker_id]])
        self._journal.store(("worker", self.name, worker_id), profile)
        self.set_timer()

    def remove_worker(self, worker_id: str, now: float) -> None:
        if booking := self.roster.bookings.get(worker_id):
            self.transition(self.open[booking.task_id], Event.REMOVED, now, [worker_id])
        if worker_id in self.roster.rows:
            self.roster.remove([worker_id])
            self.waitlist.review_holds()
            self._journal.store(("worker", self.name, worker_id), None)

    def add_task(self, request: Request, asked_at: float, own_weight: bool) -> OpenTask:
        self._counters.tasks += 1
        task = OpenTask(request, asked_at, self._counters.tasks, own_weight=own_weight)
        self._journal.store(("fleet", self.name), self._counters)
        self._file(task)
        self.waitlist.wake(task)
        self.store(task)
        return task

    def transition(
        self,
        task: OpenTask,
        event: Event,
        now: float,
        members: Collection[str] | None = None,
        change: Outcome | OpenTask | None = None,
    ) -> None:
        """Move `task` as the lifecycle table says.

        An event about some `members` names them. A decision brings its outcome as the `change`,
        and an update a copy of the task as it is to be.
        """
        before, after = task.phase, TRANSITIONS[task.phase].get(event)
        seats = task.outcome.seats
        if members is not None:
            named = set(members)
            seats = [seat for seat in seats if seat.worker_id in named]
        if after is None or (members is not None and not seats):
            return
        self._unfile(task)
        self.waitlist.discard(task)
        self.waitlist.review_holds()
        task.phase = after
        if event in RELEASES:
            self._release(task, seats, event)
        elif event is Event.ACCEPTED or event in PROGRESS:
            _take_report(seats, event, now)
        elif event is Event.TIME_HAS_COME:
            task.asked_at = max(task.asked_at, task.request.not_before or 0.0)
        elif isinstance(change, OpenTask):
            self._update(task, change, event)
        if after is Phase.NEW:
            self.waitlist.wake(task)
        elif after is Phase.REPAIRING:
            self.changes.setdefault(task.request.task_id, TeamChange())
            self._journal.awake.add(self.name)
        elif event in NEWS:
            _keep_duration_running(task)
            self._announce(task, now)
        elif after is not before:
            self._take_outcome(task, change if isinstance(change, Outcome) else Outcome(), before)
            self._announce(task, now)
        self._book(task)
        self._journal.store(("task", self.name, task.request.task_id), self._settle(task, now))

    def store(self, task: OpenTask) -> None:
        self._journal.store(("task", self.name, task.request.task_id), task)

    def set_timer(self) -> None:
        """Call when the shifts or the holds may next change at another time."""
        due = min(self.roster.schedules.next_change(), self.waitlist.review_at)
        if due != self._timer:
            self._journal.fleet_timers.discard((self._timer, self.name))
            self._timer = due
            if due < math.inf:
                self._journal.fleet_timers.add((due, self.name))

    def forget(self, task_id: str) -> None:
        """Stop recognising the repeats of an ended task."""
        self.drop_task(task_id)
        self._journal.store(("task", self.name, task_id), None)

    def restore(self, task_id: str, stored: Counters | OpenTask | EndedTask) -> None:
        if isinstance(stored, Counters):
            self._counters = stored
        elif isinstance(stored, EndedTask):
            self._remember(task_id, stored)
        else:
            self._book(stored)
            self._file(stored)
            if stored.phase in (Phase.NEW, Phase.WAITING):
                self.waitlist.wake(stored)
            if stored.phase is Phase.WAITING:
                stored.was_short = _with_missing(stored)  # an earlier release did not store it

    def drop_task(self, task_id: str) -> None:
        """Take a task out of memory. What is stored, and whoever is booked, stay as they are."""
        if ended := self.ended.pop(task_id, None):
            self._journal.endings.remove((ended.ended_at, self.name, task_id))
        elif task := self.open.pop(task_id, None):
            self._unfile(task)
            self.waitlist.discard(task)

    def close(self) -> None:
        """Call once it has no workers or open tasks."""
        self.roster.close()
        self._journal.fleet_timers.discard((self._timer, self.name))
        self._journal.awake.discard(self.name)

    def _release(self, task: OpenTask, seats: list[Seat], event: Event) -> None:
        if not seats:
            return
        gone = {seat.worker_id: (seat, RELEASES[event]) for seat in seats}
        self.changes.setdefault(task.request.task_id, TeamChange()).leavers.update(gone)
        task.outcome.seats = [seat for seat in task.outcome.seats if seat.worker_id not in gone]
        if event in LOSSES:
            task.lost += gone
        elif event is Event.DONE:
            task.done += seats
        self.roster.set_leaving(gone, True)
        self.roster.free(gone)
        self.waitlist.may_be_eligible(self.roster.rows_of(gone))

    def _update(self, task: OpenTask, updated: OpenTask, event: Event) -> None:
        if task.phase is Phase.REPAIRING and event is Event.UPDATED:
            change = self.changes.setdefault(task.request.task_id, TeamChange())
            change.before_update = change.before_update or task.request
        updated.phase = task.phase
        for name in task.__struct_fields__:
            setattr(task, name, getattr(updated, name))
        # A lower priority, or a shorter `include`, may let a waiting task divert them.
        self.waitlist.may_be_eligible(self.roster.rows_of(s.worker_id for s in task.outcome.seats))

    def _take_outcome(self, task: OpenTask, outcome: Outcome, before: Phase) -> None:
        change = self.changes.get(task.request.task_id)
        leavers = change.leavers if change else {}
        known = leavers.keys() | {seat.worker_id for seat in task.outcome.seats}
        if (
            task.phase is Phase.ASSIGNED
            and known.issuperset(seat.worker_id for seat in outcome.seats)
            and all(why in _NO_LOSS for _, why in leavers.values())
        ):
            _keep_duration_running(task)
        else:
            task.team_since = None
        if task.phase is Phase.ASSIGNED and before is not Phase.REPAIRING and not task.lost:
            self._journal.output.asked_at.append(task.asked_at)
        task.outcome = outcome
        task.was_short = _with_missing(task) if task.phase is Phase.WAITING else []

    def _announce(self, task: OpenTask, now: float) -> None:
        change = self.changes.pop(task.request.task_id, None)
        task.released = {}
        if change and change.leavers:
            self.roster.set_leaving(change.leavers, False)
            team = {seat.worker_id for seat in task.outcome.seats}
            leavers = sorted(change.leavers.items())
            task.released = {name: why for name, (_, why) in leavers if name not in team}
        if len(task.outcome.seats) <= _MOST_META_RENEWED:
            for seat in task.outcome.seats:
                seat.meta = self.roster.extras(self.roster.rows[seat.worker_id]).meta
        self._counters.seq += 1
        task.seq, task.announced_at = self._counters.seq, now
        self._journal.store(("fleet", self.name), self._counters)
        self._journal.output.assignments.append(assignment_of(task, self.name))

    def _book(self, task: OpenTask) -> None:
        request = task.request
        radius_m = request.arrival_radius_m or self.shared.config.arrival_radius_m
        site = (request.lat, request.lon, float(radius_m)) if radius_m else None
        for seat in task.outcome.seats:
            there = seat.state is MemberState.ON_SITE
            divertible = not there and seat.worker_id not in request.include
            booking = Booking(
                request.task_id, request.priority, divertible, None if there else site
            )
            if self.roster.bookings.get(seat.worker_id) != booking:
                self.roster.book(seat.worker_id, booking)

    def _seen_on_site(self, rows: list[int]) -> None:
        members = (self.shared.worker_ids[row] for row in rows)
        self.on_site += ((name, self.roster.bookings[name].task_id) for name in members)
        self._journal.awake.add(self.name)

    def _settle(self, task: OpenTask, now: float) -> OpenTask | EndedTask:
        if task.phase in TRANSITIONS:
            self._file(task)
            return task
        del self.open[task.request.task_id]
        self.just_ended.append(task)
        asked = task.as_asked()
        ended = EndedTask(asked.digest, Status(task.phase), task.seq, now, asked.default_weight)
        self._remember(task.request.task_id, ended)
        return ended

    def _remember(self, task_id: str, ended: EndedTask) -> None:
        self.ended[task_id] = ended
        self._journal.endings.add((ended.ended_at, self.name, task_id))

    def _file(self, task: OpenTask) -> None:
        task_id = task.request.task_id
        self.open[task_id] = task
        for worker_id in task.request.include:
            self.including.setdefault(worker_id, set()).add(task_id)
        if task.phase in (Phase.NEW, Phase.SCHEDULED, Phase.WAITING):
            self.unserved[task_id] = task
            self._journal.undecided += task.phase is Phase.NEW
        if timer := task.next_timer():
            self._journal.timers.add((timer[0], self.name, task.number, task_id))

    def _unfile(self, task: OpenTask) -> None:
        task_id = task.request.task_id
        if self.unserved.pop(task_id, None):
            self._journal.undecided -= task.phase is Phase.NEW
        for worker_id in task.request.include:
            self.including[worker_id].remove(task_id)
            if not self.including[worker_id]:
                del self.including[worker_id]
        if timer := task.next_timer():
            self._journal.timers.remove((timer[0], self.name, task.number, task_id))


def _with_missing(task: OpenTask) -> list[str]:
    missing = (skill_key(lack.skill) for lack in task.outcome.missing or () if lack.skill)
    return sorted({*task.was_short, *missing})


def _take_report(seats: list[Seat], event: Event, now: float) -> None:
    for seat in seats:
        seat.accept_by = None
        if event is not Event.ACCEPTED:
            seat.state, seat.state_at = MemberState(event), now


def _keep_duration_running(task: OpenTask) -> None:
    if task.team_since is None:
        task.team_since = task.announced_at
