"""What a person who dispatches asks of one fleet: who is next, why, and what if."""

import heapq
import math
import statistics
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import islice

import msgspec
import numpy as np

from dispatcher.engine.deciding.teams.outcomes import unserved
from dispatcher.engine.fleet import Fleet
from dispatcher.engine.steps import Steps
from dispatcher.engine.tasks.assignment import assignment_of
from dispatcher.engine.tasks.lifecycle import Phase
from dispatcher.engine.tasks.task import OpenTask
from dispatcher.engine.views.quotes import quote, quote_update
from dispatcher.engine.views.records import Diversion, Journey, Preview, TaskRecord, task_record
from dispatcher.engine.views.searching import MOST_READ, matching_tasks
from dispatcher.engine.waiting.holds import Holds
from dispatcher.engine.workers.shared_state import SharedState
from dispatcher.index.geo import distance_m
from schemas.inputs import Task, TaskUpdated
from schemas.outputs import Assignment, MemberState, Shortage, Status

_MOST_JOURNEYS = 12


@dataclass(frozen=True, slots=True)
class Desk:
    """Nothing here changes the fleet."""

    _shared: SharedState
    _fleets: Mapping[str, Fleet]
    _name: str
    _now: float

    def queue(self, limit: int, status: Status | None = None, text: str = "") -> list[TaskRecord]:
        """The waiting in turn, the assigned by priority, the scheduled by time, and the ended.

        The ended are listed only if a `status` or a `text` asks for them.
        """
        fleet = self._fleets.get(self._name)
        if fleet is None:
            return []
        tasks = [*fleet.open.values(), *(fleet.just_ended if status or text else ())]
        tasks = [t for t in tasks if t.seq and status in (None, t.shown_phase.value)]
        ahead = heapq.nsmallest(MOST_READ if text else limit, tasks, key=_place_in_queue)
        return [task_record(self._name, t) for t in islice(matching_tasks(ahead, text), limit)]

    def longest_wait_s(self) -> float | None:
        """Counted from when the task was asked for, which no edit resets."""
        fleet = self._fleets.get(self._name)
        tasks = fleet.unserved.values() if fleet else ()
        since = min((t.asked_at for t in tasks if t.shown_phase is Phase.WAITING), default=None)
        return None if since is None else max(0.0, self._now - since)

    def arrival_s(self, teams: int) -> float | None:
        """The median over the newest teams of their last member's time, as it was announced."""
        fleet = self._fleets.get(self._name)
        tasks: Iterable[OpenTask] = reversed(fleet.open.values()) if fleet else ()
        newest = islice(filter(None, (task.outcome.seats for task in tasks)), teams)
        farthest_m = [max(seat.travel_m for seat in seats) for seats in newest]
        return statistics.median(farthest_m) / self._shared.search.speed_mps if farthest_m else None

    def missing(self, task_id: str) -> list[Shortage] | None:
        """What a waiting task lacks now. Its assignment says what it lacked as its wait began."""
        fleet = self._fleets.get(self._name)
        task = fleet.open.get(task_id) if fleet else None
        if fleet is None or task is None or task.phase is not Phase.WAITING:
            return None
        holds = Holds(fleet.waitlist, fleet.roster, self._now)
        ahead = {row: other for row, other in holds.present().items() if other.turn < task.turn}
        with holds.for_now():
            holds.place(ahead)
            lacks = unserved(task, fleet.roster, self._now, ahead).missing or []
        return [Shortage.model_validate(lack) for lack in msgspec.to_builtins(lacks)]

    def journeys(self, assignment: Assignment) -> list[Journey]:
        """Those of the first members that have a position and are not on site."""
        fleet, task, shared = self._fleets.get(self._name), assignment.task, self._shared
        if fleet is None or task is None:
            return []
        names = (m.worker_id for m in assignment.team if m.state is not MemberState.ON_SITE)
        rows = [r for r in fleet.roster.rows_of(names) if shared.index.fresh_until[r] > -math.inf]
        return [self._journey(row, (task.lat, task.lon)) for row in rows[:_MOST_JOURNEYS]]

    def preview(self, message: Task | TaskUpdated) -> Steps[Preview]:
        """As with a quote, the caller may change the shard during a pause."""
        shared, fleets, now, optimum = self._shared, self._fleets, self._now, None
        if isinstance(message, Task):
            outcome = yield from quote(shared, fleets, message, now)
            if message.include:
                unnamed = message.model_copy(update={"include": None})
                optimum = yield from quote(shared, fleets, unnamed, now)
        else:
            outcome = yield from quote_update(shared, fleets, message, now)
            optimum = yield from quote_update(shared, fleets, self._unforced(message), now)
        fleet, task_id = fleets.get(self._name), message.task_id
        known = fleet is not None and (task_id in fleet.open or task_id in fleet.ended)
        return Preview(
            outcome=outcome,
            optimum=optimum,
            diversions=self._diversions(outcome, None if isinstance(message, Task) else task_id),
            journeys=self.journeys(outcome),
            id_in_use=known and isinstance(message, Task),
        )

    def _unforced(self, update: TaskUpdated) -> TaskUpdated:
        """The same update, leaving the choice of members to the search."""
        fleet = self._fleets.get(self._name)
        task = fleet.open.get(update.task_id) if fleet else None
        changes = {"reassign": True, "include": None, "unset": [*update.unset, "include"]}
        if task and update.exclude is not None:
            changes["exclude"] = sorted(set(update.exclude).intersection(task.request.exclude))
        return update.model_copy(update=changes)

    def _diversions(self, outcome: Assignment, own_id: str | None) -> list[Diversion]:
        found = []
        for member in outcome.team:
            fleet = self._fleets.get(self._name)
            booking = fleet.roster.bookings.get(member.worker_id) if fleet else None
            if fleet and booking and booking.task_id != own_id:
                robbed = assignment_of(fleet.open[booking.task_id], self._name)
                found.append(Diversion(worker_id=member.worker_id, robbed=robbed))
        return found

    def _journey(self, row: int, goal: tuple[float, float]) -> Journey:
        shared = self._shared
        start = shared.index.lat.item(row), shared.index.lon.item(row)
        eta_s, by_road = distance_m(*start, *goal) / shared.search.speed_mps, False
        points = [start, goal]
        if shared.roads:
            heading = shared.positions.headings(np.array([row]))[0]
            route = shared.roads.toward(*goal).route(*start, heading)
            eta_s, by_road = route.seconds[-1], not route.estimated
            points = route.points.round(6).tolist()
        name, stale = shared.worker_ids[row], shared.index.fresh_until.item(row) < self._now
        return Journey(worker_id=name, eta_s=eta_s, by_road=by_road, stale=stale, points=points)


def _place_in_queue(task: OpenTask) -> tuple[float, ...]:
    match task.shown_phase:
        case Phase.WAITING:
            return 0, *task.turn
        case Phase.ASSIGNED | Phase.REPAIRING:
            return 1, -task.request.priority, -task.number
        case Phase.SCHEDULED:
            return 2, task.request.not_before or 0.0, task.number
        case _:
            return 3, -task.seq
