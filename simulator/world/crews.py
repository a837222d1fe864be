"""What workers do about their assignments. Times are simulated seconds."""

import heapq
import itertools
import math
from collections import OrderedDict
from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import Enum, auto
from random import Random
from typing import NamedTuple

from schemas.outputs import Assignment, Status
from simulator.world.demand import Request
from simulator.world.movement.traffic import Traffic
from simulator.world.roster import Roster
from simulator.world.scenario import Scenario


class FollowUp(NamedTuple):
    """A message about a task that was sent earlier."""

    time: float
    type: str
    request: Request
    worker: int | None = None
    fields: tuple[tuple[str, object], ...] = ()


# What a dispatcher may change soon after a task has come in.
_EDITS = (("priority", 1), ("meta", {"notes": "Use the side entrance"}), ("reassign", True))


class _Event(Enum):
    ACCEPT = auto()
    DECLINE = auto()
    SET_OUT = auto()
    ARRIVE = auto()
    FINISH = auto()
    EDIT = auto()


@dataclass(slots=True)
class _Job:
    request: Request
    heard_at: float
    team: dict[int, bool] = field(default_factory=dict)
    """Whether each member is at the site."""
    finish_at: float | None = None
    ended: bool = False


class Crews:
    """A new member accepts, declines or goes silent. Once all are at the site, the work starts.

    Without `traffic` to steer, a member is at the site as soon as it accepts. A task of which
    nothing is heard for `forget_after_s` is forgotten, which bounds memory if nobody answers.
    """

    def __init__(
        self, scenario: Scenario, roster: Roster, traffic: Traffic | None, forget_after_s: float
    ) -> None:
        self._scenario, self._roster, self._traffic = scenario, roster, traffic
        self._steered = traffic if scenario.drive else None
        self._forget_after_s = forget_after_s
        self._jobs: OrderedDict[str, _Job] = OrderedDict()
        self._job_of: dict[int, _Job] = {}
        self._silent_until: dict[int, float] = {}
        self._events: list[tuple[float, int, _Event, _Job, int]] = []
        self._order = itertools.count()

    @property
    def next_time(self) -> float:
        return self._events[0][0] if self._events else math.inf

    def open_requests(self) -> list[Request]:
        return [job.request for job in self._jobs.values()]

    def expect(self, request: Request) -> None:
        """Look out for the answer to a task."""
        self._jobs[request.task_id] = _Job(request, request.time)
        long_ago = request.time - self._forget_after_s
        while (oldest := next(iter(self._jobs.values()))).heard_at < long_ago:
            self._close(oldest)

    def may_edit(self, request: Request) -> None:
        """Have a share of the tasks changed, well before they can have ended."""
        scenario = self._scenario
        if scenario.edit_share:
            random = Random(f"{scenario.seed} edit {request.number}")
            if random.random() < scenario.edit_share:
                delay_s = random.uniform(0.05, 0.2) * min(request.work_s, scenario.patience_s)
                job = self._jobs.get(request.task_id) or _Job(request, request.time)
                self._plan(request.time + delay_s, _Event.EDIT, job, random.randrange(len(_EDITS)))

    def finish_unseen(self, request: Request, time: float) -> None:
        """Complete a task at `time`, whatever became of it."""
        self._plan(time, _Event.FINISH, _Job(request, request.time, finish_at=time))

    def observe(self, assignment: Assignment, time: float) -> None:
        job = self._jobs.get(assignment.task_id)
        if job is None or job.request.fleet != assignment.fleet:
            return
        if assignment.status not in (Status.ASSIGNED, Status.WAITING):
            self._close(job)
            return
        job.heard_at = time
        self._jobs.move_to_end(assignment.task_id)
        # The fleet may hold workers that are not simulated here. Nobody waits for those.
        known = (self._roster.numbers.get(member.worker_id) for member in assignment.team)
        team = [worker for worker in known if worker is not None]
        if job.ended or (job.finish_at is not None and team and set(team) == job.team.keys()):
            return  # news of progress, or an edit that kept the team
        job.finish_at = None
        for worker in [worker for worker in job.team if worker not in team]:
            self._leave(job, worker)
        for worker in team:
            if worker not in job.team:
                self._join(job, worker, time)
        if assignment.status is Status.ASSIGNED:
            self._start_if_ready(job, time)

    def note_arrivals(self, time: float) -> None:
        for worker in self._steered.arrivals() if self._steered else ():
            if job := self._job_of.get(worker):
                self._arrive(job, worker, time)
                self._start_if_ready(job, time)

    def follow_ups(self, until: float) -> Iterator[FollowUp]:
        """All that have fallen due since the last call."""
        while self._events and self.next_time <= until:
            time, _, event, job, worker = heapq.heappop(self._events)
            request = job.request
            if event is _Event.FINISH:
                if job.finish_at == time:
                    job.finish_at, job.ended = None, True
                    # The last to leave closes the task, for any members that are not simulated.
                    for member in list(job.team)[1:] if self._scenario.reports_progress else ():
                        yield _progress(time, request, member, "done")
                    yield FollowUp(time, "task_completed", request)
            elif event is _Event.EDIT:
                if not job.ended:
                    yield FollowUp(time, "task_updated", request, None, (_EDITS[worker],))
            elif worker not in job.team:
                continue
            elif event is _Event.DECLINE:
                yield FollowUp(time, "worker_declined", request, worker)
            elif event is not _Event.ACCEPT:
                state = "en_route" if event is _Event.SET_OUT else "on_site"
                yield _progress(time, request, worker, state)
            else:
                yield FollowUp(time, "worker_accepted", request, worker)
                self._set_out(job, worker, time)
                self._start_if_ready(job, time)

    def _join(self, job: _Job, worker: int, time: float) -> None:
        scenario = self._scenario
        job.team[worker], self._job_of[worker] = False, job
        if scenario.accept_within_s is None and not scenario.decline_share:
            self._set_out(job, worker, time)
            return
        if time < self._silent_until.get(worker, 0):
            return
        # Seeded by the pair, so that the answer does not depend on what was assigned before.
        random = Random(f"{scenario.seed} {job.request.number} {worker}")
        mood = random.random()
        if mood >= scenario.silent_share:
            declines = mood < scenario.silent_share + scenario.decline_share
            event = _Event.DECLINE if declines else _Event.ACCEPT
            self._plan(time + random.uniform(*scenario.reply_s), event, job, worker)
        else:
            self._silent_until[worker] = time + scenario.silent_s
            if self._traffic:
                self._traffic.silence(worker, time + scenario.silent_s)

    def _set_out(self, job: _Job, worker: int, time: float) -> None:
        if not self._steered:
            self._arrive(job, worker, time)
            return
        self._steered.send(worker, job.request.lat, job.request.lon)
        if self._scenario.reports_progress:
            self._plan(time, _Event.SET_OUT, job, worker)

    def _arrive(self, job: _Job, worker: int, time: float) -> None:
        job.team[worker] = True
        if self._scenario.reports_progress:
            self._plan(time, _Event.ARRIVE, job, worker)

    def _start_if_ready(self, job: _Job, time: float) -> None:
        if all(job.team.values()):
            job.finish_at = time + job.request.work_s
            self._plan(job.finish_at, _Event.FINISH, job)

    def _leave(self, job: _Job, worker: int) -> None:
        del job.team[worker]
        if self._job_of.get(worker) is job:
            del self._job_of[worker]
            if self._steered:
                self._steered.release(worker)

    def _close(self, job: _Job) -> None:
        for worker in list(job.team):
            self._leave(job, worker)
        job.finish_at, job.ended = None, True
        del self._jobs[job.request.task_id]

    def _plan(self, time: float, event: _Event, job: _Job, worker: int = -1) -> None:
        heapq.heappush(self._events, (time, next(self._order), event, job, worker))


def _progress(time: float, request: Request, worker: int, state: str) -> FollowUp:
    return FollowUp(time, "worker_progress", request, worker, (("state", state),))
