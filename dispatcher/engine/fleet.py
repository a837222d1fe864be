"""One fleet's state, and the one function through which its tasks change."""

from collections import deque
from functools import partial

from dispatcher.engine.storage.journal import Journal
from dispatcher.engine.storage.records import Counters, Profile
from dispatcher.engine.tasks.lifecycle import TRANSITIONS, Event, Phase
from dispatcher.engine.tasks.task import EndedTask, OpenTask, Outcome, Request
from dispatcher.engine.waiting.waitlist import Waitlist
from dispatcher.engine.workers.roster import Roster
from dispatcher.engine.workers.shared_state import SharedState
from schemas.outputs import Status

_RECENT_ENDINGS = 200


class Fleet:
    def __init__(self, name: str, shared: SharedState, journal: Journal) -> None:
        self.name = name
        self.shared = shared
        self.roster = Roster(shared)
        self.waitlist = Waitlist(self.roster, on_wake=partial(journal.awake.add, name))
        self.open: dict[str, OpenTask] = {}
        self.ended: dict[str, EndedTask] = {}
        self.unserved: dict[str, OpenTask] = {}
        """The open tasks that are new or waiting."""
        self.repairing: dict[str, list[str]] = {}
        """The tasks under repair, each with the members that have just left it."""
        self.just_ended: deque[OpenTask] = deque(maxlen=_RECENT_ENDINGS)
        """For the console only, and so not stored."""
        self._journal = journal
        self._counters = Counters()

    def put_worker(self, worker_id: str, profile: Profile) -> None:
        self.roster.put(worker_id, profile)
        self._journal.store(("worker", self.name, worker_id), profile)

    def remove_worker(self, worker_id: str, now: float) -> None:
        if worker_id in self.roster.bookings:
            self.transition(
                self.open[self.roster.bookings[worker_id]], Event.REMOVED, now, worker_id
            )
        if worker_id in self.roster.rows:
            self.roster.remove([worker_id])
            self._journal.store(("worker", self.name, worker_id), None)

    def add_task(self, request: Request, asked_at: float, now: float) -> None:
        self._counters.tasks += 1
        task = OpenTask(request, asked_at, self._counters.tasks)
        self._file(task)
        self.waitlist.add(task)
        if request.expires_at is not None and request.expires_at < now:
            self.transition(task, Event.EXPIRED, now)

    def transition(
        self,
        task: OpenTask,
        event: Event,
        now: float,
        worker_id: str | None = None,
        outcome: Outcome | None = None,
    ) -> None:
        """Move `task` as the lifecycle table says.

        An event about one member names it in `worker_id`, and a decision brings its `outcome`.
        """
        before, after = task.phase, TRANSITIONS[task.phase].get(event)
        held = [seat.worker_id for seat in task.outcome.seats]
        if after is None or (worker_id is not None and worker_id not in held):
            return
        self._unfile(task)
        task.phase, task_id = after, task.request.task_id
        if worker_id is not None and event is Event.ACCEPTED:
            task.outcome.seats[held.index(worker_id)].accept_by = None
        elif worker_id is not None:
            del task.outcome.seats[held.index(worker_id)]
            task.lost.append(worker_id)
            self.repairing.setdefault(task_id, []).append(worker_id)
            self.roster.set_leaving([worker_id], True)
            self.roster.free([worker_id])
            self.waitlist.add(task)
        elif after is not before:
            self.waitlist.discard(task)
            task.outcome = outcome or Outcome()
            team = [seat.worker_id for seat in task.outcome.seats]
            self.roster.free(sorted(set(held) - set(team)))
            self.roster.book(team, task_id)
            self.roster.set_leaving(self.repairing.pop(task_id, []), False)
            self._announce(task, now)
        self._journal.store(("task", self.name, task_id), self._settle(task, now))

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
            self.roster.book([seat.worker_id for seat in stored.outcome.seats], task_id)
            self._file(stored)
            if stored.phase is Phase.WAITING:
                self.waitlist.add(stored)

    def drop_task(self, task_id: str) -> None:
        """Take a task out of memory. What is stored, and whoever is booked, stay as they are."""
        if ended := self.ended.pop(task_id, None):
            self._journal.endings.remove((ended.ended_at, self.name, task_id))
        elif task := self.open.pop(task_id, None):
            self._unfile(task)
            self.waitlist.discard(task)

    def _announce(self, task: OpenTask, now: float) -> None:
        self._counters.seq += 1
        task.seq, task.announced_at = self._counters.seq, now
        self._journal.store(("fleet", self.name), self._counters)
        self._journal.output.assignments.append(task.assignment(self.name))
        if task.phase is Phase.ASSIGNED and not task.lost:
            self._journal.output.asked_at.append(task.asked_at)

    def _settle(self, task: OpenTask, now: float) -> OpenTask | EndedTask:
        if task.phase in TRANSITIONS:
            self._file(task)
            return task
        del self.open[task.request.task_id]
        self.just_ended.append(task)
        ended = EndedTask(task.request.digest(), Status(task.phase), task.seq, now)
        self._remember(task.request.task_id, ended)
        return ended

    def _remember(self, task_id: str, ended: EndedTask) -> None:
        self.ended[task_id] = ended
        self._journal.endings.add((ended.ended_at, self.name, task_id))

    def _file(self, task: OpenTask) -> None:
        task_id = task.request.task_id
        self.open[task_id] = task
        if task.phase in (Phase.NEW, Phase.WAITING):
            self.unserved[task_id] = task
            self.shared.unserved_count += 1
        if timer := task.next_timer():
            self._journal.timers.add((timer[0], self.name, task.number, task_id))

    def _unfile(self, task: OpenTask) -> None:
        task_id = task.request.task_id
        if self.unserved.pop(task_id, None):
            self.shared.unserved_count -= 1
        if timer := task.next_timer():
            self._journal.timers.remove((timer[0], self.name, task.number, task_id))
