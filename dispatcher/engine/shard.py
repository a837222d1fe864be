"""Some fleets with one writer, whose output and state are committed together."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping

from dispatcher.engine.commands import routing
from dispatcher.engine.commands.limits import over_limit
from dispatcher.engine.commands.timers import fire_timers
from dispatcher.engine.deciding.decision import Decider
from dispatcher.engine.deciding.effort import HURRIED_PLACES, Effort
from dispatcher.engine.fleet import Fleet
from dispatcher.engine.steps import Steps, run
from dispatcher.engine.storage import records
from dispatcher.engine.storage.journal import Journal, Output
from dispatcher.engine.tasks.lifecycle import Phase
from dispatcher.engine.waiting.waitlist import FIRST
from dispatcher.engine.workers.shared_state import SharedState
from schemas.inputs import Command

_WORKERS_PER_PAUSE = 500


class Shard:
    """Use it in rounds: `apply` what arrived, `decide`, then `drain` and commit.

    There is no rollback. If a commit fails, close the shard and restore another from the log.
    """

    def __init__(self, shared: SharedState, all_fleets: dict[str, Fleet], durable: bool) -> None:
        self._shared = shared
        self._all_fleets = all_fleets
        self._fleets: dict[str, Fleet] = {}
        self._deciders: dict[str, Decider] = {}
        self._journal = Journal(durable)

    def fleets(self) -> Collection[str]:
        return self._fleets.keys()

    def restore(self, latest: Mapping[bytes, bytes]) -> Steps[None]:
        """Take in the latest value of each state record that has one, before anything else.

        Raises `UnknownFormat`. Limits do not apply: what was stored opens whole.
        """
        profiles: dict[Fleet, dict[str, records.Profile]] = defaultdict(dict)
        for key, value in latest.items():
            fleet_name, name, stored = records.decode(key, value)
            fleet = self._fleets.get(fleet_name) or self._open(fleet_name)
            if isinstance(stored, records.Profile):
                profiles[fleet][name] = stored
                if len(profiles[fleet]) == _WORKERS_PER_PAUSE:
                    fleet.roster.add(profiles.pop(fleet))
            else:
                fleet.restore(name, stored)
            yield None
        for fleet, rest in profiles.items():
            fleet.roster.add(rest)
            yield None
        for fleet in self._fleets.values():
            fleet.set_timer()

    def apply(self, message: Command, now: float) -> None:
        """Take in one message. Raises `Refusal`, having changed nothing."""
        self._shared.now = max(self._shared.now, now)
        if fleet := self._fleets.get(message.fleet):
            routing.apply(fleet, message, now)
            return
        limit = self._shared.config.max_fleets
        if len(self._all_fleets) >= limit:
            raise over_limit("fleet", "fleets", limit, "--max-fleets")
        fleet = self._open(message.fleet)
        try:
            routing.apply(fleet, message, now)
        finally:
            if not (fleet.roster.rows or fleet.open or fleet.ended):
                run(self._close(fleet))

    def is_taken_up(self, fleet_name: str, task_id: str) -> bool:
        """Whether a task is known, and not put aside."""
        fleet = self._fleets.get(fleet_name)
        known = fleet and (task_id in fleet.open or task_id in fleet.ended)
        return bool(fleet and known and task_id not in fleet.waitlist.aside)

    def put_aside(self, fleet_name: str, task_id: str) -> int | None:
        """Keep a task that has had no decision out of them until `take_up`. Gives its priority."""
        fleet = self._fleets[fleet_name]
        task = fleet.open.get(task_id)
        if task is None or task.phase not in (Phase.NEW, Phase.SCHEDULED):
            return None
        fleet.waitlist.discard(task)
        fleet.waitlist.aside.add(task_id)
        return task.request.priority

    def take_up(self, fleet_name: str, task_id: str) -> None:
        fleet = self._fleets[fleet_name]
        fleet.waitlist.aside.discard(task_id)
        if (task := fleet.open.get(task_id)) and task.phase is Phase.NEW:
            fleet.waitlist.wake(task)

    def undecided(self) -> int:
        """How many tasks have been taken in, and not yet looked at."""
        return self._journal.undecided

    def has_work(self, now: float) -> bool:
        """Whether `decide` has anything to do. A fix can turn it true."""
        due = self.next_timer()
        return bool(self._journal.awake) or (due is not None and due <= now)

    def next_timer(self) -> float | None:
        """When time alone will next give `decide` something to do."""
        due = [each[0][0] for each in (self._journal.timers, self._journal.fleet_timers) if each]
        if self._journal.endings:
            due.append(self._journal.endings[0][0] + self._shared.config.remember_ended_s)
        return min(due, default=None)

    def decide(
        self, now: float, *, hurry_past: float = math.inf, heard_until: float = math.inf
    ) -> Steps[bool]:
        """Fire the timers that are due, and settle what can be. Repeat while `has_work`.

        It returns early if it has announced urgent tasks and the rest would take a while.

        With more than `hurry_past` tasks to look at, it takes on only the first in turn, so that
        the caller can look for more urgent ones soon, and they get no search for cheaper teams. The
        result is true if that alone left some for the next call.

        If messages sent after `heard_until` may be yet to come, later timers that would break up
        a team or forget a task are left, and `has_work(heard_until)` says when to call again.
        """
        self._shared.now = max(self._shared.now, now)
        awake, effort = self._journal.awake, Effort(self._shared.search)
        # A decision can wake further tasks, and so can a fix that comes in during a pause. The
        # second look is the last, or a steady stream of fixes could keep this call from ending.
        for _ in range(2):
            yield from fire_timers(self._journal, self._fleets, now, heard_until)
            if sum(self._fleets[name].waitlist.most_to_look_at() for name in awake) > hurry_past:
                effort.hurry = True
            for name in self._in_a_hurry(effort) if effort.hurry else sorted(awake):
                fleet = self._fleets[name]
                if fleet.has_work():
                    yield from self._deciders[name].decide(now, effort)
                if not fleet.has_work():
                    awake.discard(name)
            if effort.stopped_early or effort.ran_out:
                break
        yield from self._forget_endings(min(now, heard_until))
        return effort.ran_out and not effort.stopped_early

    def drain(self) -> Output:
        """All that changed since the last drain. Call it only once `decide` has finished."""
        return self._journal.drain()

    def close(self) -> Steps[None]:
        """Take the shard's fleets out of the engine. Positions from the shared topic stay."""
        for name in self._fleets:
            del self._all_fleets[name]
        for fleet in list(self._fleets.values()):
            yield from self._close(fleet)

    def _in_a_hurry(self, effort: Effort) -> Iterator[str]:
        """The fleets that are awake, by their first task's turn.

        The one whose first task is oldest is sure of places, however urgent the others' work.
        """
        turns = {}
        for name in sorted(self._journal.awake):
            if first := self._fleets[name].waitlist.next_due(FIRST):
                turns[name] = first.turn
            else:
                yield name
        oldest = min(turns, key=lambda name: turns[name][1], default=None)
        for name in sorted(turns, key=turns.__getitem__):
            if name == oldest:
                effort.places = HURRIED_PLACES
            yield name

    def _open(self, name: str) -> Fleet:
        fleet = self._all_fleets[name] = self._fleets[name] = Fleet(
            name, self._shared, self._journal
        )
        self._deciders[name] = Decider(fleet)
        return fleet

    def _close(self, fleet: Fleet) -> Steps[None]:
        del self._fleets[fleet.name], self._deciders[fleet.name]
        if self._all_fleets.get(fleet.name) is fleet:
            del self._all_fleets[fleet.name]
        for task_id in list(fleet.open):
            fleet.drop_task(task_id)
            yield None
        worker_ids = list(fleet.roster.rows)
        for first in range(0, len(worker_ids), _WORKERS_PER_PAUSE):
            fleet.roster.remove(worker_ids[first : first + _WORKERS_PER_PAUSE])
            yield None
        fleet.close()

    def _forget_endings(self, now: float) -> Steps[None]:
        endings, config = self._journal.endings, self._shared.config
        while endings and (
            len(endings) > config.max_ended_tasks or endings[0][0] + config.remember_ended_s <= now
        ):
            _, name, task_id = endings[0]
            self._fleets[name].forget(task_id)
            yield None
