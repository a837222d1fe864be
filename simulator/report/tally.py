"""Follows each task through the stream. Memory grows with workers and open tasks alone."""

import math
from collections import Counter
from dataclasses import dataclass, field

from schemas.outputs import Status
from simulator.report.doubts import Doubt, notes
from simulator.report.events import Event
from simulator.report.figures import Figures, Releases, Summary
from simulator.report.fleet_totals import FleetTotals
from simulator.report.history import History
from simulator.report.task_totals import ALL, OTHER, TaskTotals
from simulator.report.timeline import Timeline

_ENDED = (Status.COMPLETED, Status.CANCELLED, Status.EXPIRED)


@dataclass(slots=True)
class _Fleet:
    totals: FleetTotals
    seq: int
    known_from: float
    """Events before this time are missing."""
    open: dict[str, History] = field(default_factory=dict)


class Tally:
    """Tasks count if they were asked for in the period, and are followed past its end, since
    cutting them off would hide the longest waits. Busy and waiting time is cut to the period.
    """

    def __init__(
        self, since: float | None = None, until: float | None = None, fleet: str | None = None
    ) -> None:
        self._since = -math.inf if since is None else since
        self._until = math.inf if until is None else until
        self._only = fleet
        self._first, self._last = math.inf, -math.inf
        self._fleets: dict[str, _Fleet] = {}
        self._tasks, self._timeline = TaskTotals(), Timeline()
        self._releases: Counter[str] = Counter()
        self.doubts: Counter[Doubt] = Counter()
        self.events = 0

    def add(self, event: Event) -> None:
        """Take the next assignment. Order matters only within a fleet."""
        self.events += 1
        self._first, self._last = min(self._first, event.time), max(self._last, event.time)
        if self._only not in (None, event.fleet) or not (fleet := self._advance(event)):
            return
        if task := fleet.open.get(event.task_id):
            self._spend(fleet, task, event.time)
        else:
            asked_at = (event.task and event.task.asked_at) or event.time
            task = fleet.open[event.task_id] = History(
                event, asked_at, asked_at >= fleet.known_from
            )
        joined = task.follow(event)
        if self._since <= event.time < self._until:
            for worker_id in joined:
                fleet.totals.add_team(worker_id)
            self._releases.update(each.reason for each in event.released or ())
        if event.status in _ENDED:
            self._count(fleet.open.pop(event.task_id))

    def finish(self) -> Figures:
        """Count the tasks that are still open, as of the last assignment, and sum up."""
        for fleet in self._fleets.values():
            while fleet.open:
                _, task = fleet.open.popitem()
                self._spend(fleet, task, self._last)
                self._count(task)
        since, until = max(self._since, self._first), min(self._until, self._last)
        covered, period_s, tasks = since <= until, max(until - since, 0), self._tasks
        totals = [fleet.totals for fleet in self._fleets.values()]
        workers = [row for each in totals for row in each.workers(period_s)]
        skills = [row for each in totals for row in each.skills()]
        busy_s, all_s = sum(each.busy_s for each in workers), len(workers) * period_s
        if not (asked := tasks.statuses.get(ALL, Counter()).total()):
            self.doubts[Doubt.NOTHING] = self.events
        self.doubts[Doubt.MANY_PRIORITIES] = tasks.statuses.get(OTHER, Counter()).total()
        return Figures(
            summary=Summary(
                since=since if covered else None,
                until=until if covered else None,
                tasks=asked,
                got_a_team=tasks.got_a_team,
                workers=len(workers),
                utilisation=round(busy_s / all_s, 4) if all_s else None,
                mean_team_price=tasks.price.value(),
                mean_distance_m=tasks.distance_m.value(),
            ),
            outcomes=tasks.outcomes(),
            time_to_team=tasks.to_team.rows(),
            time_to_arrival=tasks.to_arrival.rows(),
            time_to_expected_arrival=tasks.to_expected_arrival.rows(),
            scarce_skills=sorted(skills, key=lambda row: (-row.waited_s, row.fleet, row.skill)),
            workers=sorted(workers, key=lambda row: (-row.busy_s, row.fleet, row.worker_id)),
            releases=[Releases(reason=why, members=n) for why, n in self._releases.most_common()],
            timeline=self._timeline.rows(since, until) if covered else [],
            notes=notes(self.doubts),
        )

    def fleets(self) -> int:
        """How many fleets have been counted."""
        return len(self._fleets)

    def _advance(self, event: Event) -> _Fleet | None:
        """The event's fleet, or None if the event is a repeat."""
        if (fleet := self._fleets.get(event.fleet)) is None:
            late = event.seq > 1
            fleet = _Fleet(FleetTotals(event.fleet), event.seq - 1, event.time if late else 0.0)
            self._fleets[event.fleet] = fleet
            self.doubts[Doubt.LATE_START] += late
        if event.seq <= fleet.seq:
            self.doubts[Doubt.REPEAT] += 1
            return None
        self.doubts[Doubt.GAP] += event.seq - fleet.seq - 1
        fleet.seq = event.seq
        return fleet

    def _spend(self, fleet: _Fleet, task: History, until: float) -> None:
        """Count the time from the task's last event, through which it stood as that one says."""
        start, end = max(task.last.time, self._since), min(until, self._until)
        if start >= end:
            return
        waiting = task.last.status is Status.WAITING
        self._timeline.add(start, end, busy=len(task.last.team), waiting=waiting)
        for member in task.last.team:
            fleet.totals.add_work(member, end - start)
        if waiting and not fleet.totals.add_wait(task, end - start):
            self.doubts[Doubt.NO_SKILL_NAMED] += 1

    def _count(self, task: History) -> None:
        if not self._since <= task.asked_at < self._until:
            return
        self._tasks.add(task)
        self.doubts[Doubt.EARLIER_RELEASE] += task.last.task is None
        self.doubts[Doubt.BEGUN_BEFORE] += not task.whole
        if task.whole and task.team_at is not None and task.last.task:
            self.doubts[Doubt.NO_ARRIVAL] += task.arrived_at is None
            self.doubts[Doubt.NO_ETA] += task.expected_at is None
