"""One decision in one fleet: repairs, and then a batch of tasks for each priority in turn."""

import math
from itertools import islice

from dispatcher.engine.deciding.batch.batch import Batch
from dispatcher.engine.deciding.batch.plan import SMALL_BATCH, Budget
from dispatcher.engine.deciding.effort import Effort
from dispatcher.engine.deciding.filing import file_waiting
from dispatcher.engine.deciding.repairing.repairs import Repairs
from dispatcher.engine.fleet import Fleet
from dispatcher.engine.steps import Steps
from dispatcher.engine.tasks.task import OpenTask, Turn
from dispatcher.engine.waiting.holds import Holds
from dispatcher.engine.waiting.waitlist import FIRST, LAST
from dispatcher.index.flags import IN_SETTLED_TEAM

# A task that needs no more people than this takes a millisecond or so.
_QUICK_HEAD_COUNT = 12


class Decider:
    """Decides for one fleet, and remembers where a decision that stopped early had got to."""

    def __init__(self, fleet: Fleet) -> None:
        self._fleet = fleet
        self._stopped_before = math.inf
        """The priority. The next decision goes past it, so that urgent work cannot starve it."""
        self._settled: list[int] = []
        self._settled_at = -math.inf

    def decide(self, now: float, effort: Effort) -> Steps[None]:
        fleet, waitlist = self._fleet, self._fleet.waitlist
        if now != self._settled_at:
            self._forget_settled()
        waitlist.review_holds()
        horizon = self._take_on(effort) if effort.hurry else LAST
        yield from self._enter_those_that_may_hold(horizon, now)
        holds, budget = Holds(waitlist, fleet.roster, now), Budget(effort)
        repairs = Repairs(fleet, holds, effort, now)
        yield from repairs.run([fleet.open[task_id] for task_id in fleet.changes])

        tried, after, served_priority = list(waitlist.pending), FIRST, -math.inf
        while first := self._first(after, holds, now):
            priority = first.request.priority
            if first.turn > horizon:
                effort.ran_out, tried = True, []
                self._forget_settled()
                break
            if priority < min(served_priority, self._stopped_before) and self._is_slow(after):
                self._stopped_before, effort.stopped_early, tried = priority, True, []
                break
            batch = Batch(fleet, holds, first, horizon, now)
            yield from batch.choose(budget)
            if (yield from batch.announce(repairs, self._settled)):
                served_priority = priority
            after = batch.until
            horizon = after if batch.cut_short else horizon
        else:
            self._stopped_before = math.inf
            self._forget_settled()
        self._settled_at = now
        waitlist.tried(tried, *holds.lift())
        fleet.set_timer()

    def _take_on(self, effort: Effort) -> Turn:
        """The turn up to which the effort has places for the tasks that are due."""
        task: OpenTask
        for task in self._fleet.waitlist.due:
            if effort.places <= 0:
                return task.just_before
            effort.places -= task.request.places
        return LAST

    def _enter_those_that_may_hold(self, horizon: Turn, now: float) -> Steps[None]:
        """Tasks that were restored or updated, or came late, may hold against younger ones."""
        waitlist, aged = self._fleet.waitlist, now - self._fleet.shared.config.hold_after_s
        due = waitlist.due.irange_key(None, horizon)
        for task in [t for t in due if t.was_short or t.asked_at <= aged or t.seq]:
            file_waiting(self._fleet, task, now)
            yield None

    def _first(self, after: Turn, holds: Holds, now: float) -> OpenTask | None:
        waitlist = self._fleet.waitlist
        while True:
            due = waitlist.next_due(after)
            first = waitlist.next_woken(after, due.turn if due else LAST, now) or due
            if first is None or not holds.place_against(first) or first is due:
                return first

    def _is_slow(self, after: Turn) -> bool:
        waitlist = self._fleet.waitlist
        rest = list(
            islice(waitlist.due.irange_key(after, inclusive=(False, True)), SMALL_BATCH + 1)
        )
        return len(rest) + len(waitlist.pending) > SMALL_BATCH or any(
            task.request.places > _QUICK_HEAD_COUNT for task in rest
        )

    def _forget_settled(self) -> None:
        if self._settled:
            roster = self._fleet.roster
            roster.mark(roster.still_here(self._settled), IN_SETTLED_TEAM, False)
            self._settled = []
