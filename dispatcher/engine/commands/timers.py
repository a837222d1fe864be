"""What time alone does: to tasks, to shifts and to holds."""

from collections.abc import Mapping

from dispatcher.engine.commands.tasks import mind_times, report_progress
from dispatcher.engine.fleet import Fleet
from dispatcher.engine.steps import Steps
from dispatcher.engine.storage.journal import Journal
from dispatcher.engine.tasks.lifecycle import Event

_WORKERS_PER_PAUSE = 5000


def fire_timers(
    journal: Journal, fleets: Mapping[str, Fleet], now: float, heard_until: float
) -> Steps[None]:
    """See `Shard.decide`."""
    while journal.fleet_timers and journal.fleet_timers[0][0] <= now:
        yield from _advance_fleet(fleets[journal.fleet_timers[0][1]], now)
    for name in sorted(journal.awake):
        yield from _note_arrivals(fleets[name], now)
    timers, left = journal.timers, 0
    while left < len(timers) and timers[left][0] <= now:
        due, name, _, task_id = timers[left]
        fleet = fleets[name]
        task = fleet.open[task_id]
        timer = task.next_timer()
        assert timer is not None
        if due > heard_until and timer[1] in (Event.NOT_ACCEPTED, Event.DURATION_PASSED):
            left += 1
        elif timer[1] is Event.NOT_ACCEPTED:
            by, seats = min(now, heard_until), task.outcome.seats
            silent = [s.worker_id for s in seats if s.accept_by is not None and s.accept_by <= by]
            fleet.transition(task, Event.NOT_ACCEPTED, now, silent)
        else:
            fleet.transition(task, timer[1], now)
            if timer[1] is Event.TIME_HAS_COME:
                mind_times(fleet, task, now)
        yield None


def _advance_fleet(fleet: Fleet, now: float) -> Steps[None]:
    fleet.waitlist.review_holds()
    while fleet.roster.schedules.next_change() <= now:
        on_duty = fleet.roster.schedules.advance(now)
        yield None
        for first in range(0, len(on_duty), _WORKERS_PER_PAUSE):
            fleet.waitlist.may_be_eligible(on_duty[first : first + _WORKERS_PER_PAUSE])
            yield None
    fleet.set_timer()


def _note_arrivals(fleet: Fleet, now: float) -> Steps[None]:
    while fleet.on_site:
        arrivals, fleet.on_site = fleet.on_site, []
        for worker_id, task_id in arrivals:
            if task := fleet.open.get(task_id):
                report_progress(fleet, task, worker_id, Event.ON_SITE, now)
            yield None
