"""Gives a task the outcome that was decided for it."""

import msgspec

from dispatcher.engine.fleet import Fleet
from dispatcher.engine.tasks.lifecycle import Event
from dispatcher.engine.tasks.task import OpenTask, Outcome

MAX_TEAM_BYTES = 4_000_000


def fits_in_a_record(outcome: Outcome) -> bool:
    return len(msgspec.json.encode(outcome.seats)) <= MAX_TEAM_BYTES


def announce(fleet: Fleet, task: OpenTask, outcome: Outcome, now: float) -> None:
    if not fits_in_a_record(outcome):
        hint = "the team is too large for one record (the limit is 4 MB); split the task"
        fleet.transition(task, Event.CANCELLED, now, change=Outcome(hint=hint))
    elif outcome.missing is not None:
        fleet.transition(task, Event.NO_TEAM, now, change=outcome)
    elif outcome.seats:
        fleet.transition(task, Event.TEAM_FOUND, now, change=outcome)
    else:  # the members that are done have covered all that it needs
        fleet.transition(task, Event.ALL_DONE, now)
