"""Gives a task the outcome that was decided for it."""

import msgspec

from dispatcher.engine.fleet import Fleet
from dispatcher.engine.tasks.lifecycle import Event
from dispatcher.engine.tasks.task import OpenTask, Outcome

MAX_TEAM_BYTES = 4_000_000


def announce(fleet: Fleet, task: OpenTask, outcome: Outcome, now: float) -> None:
    if len(msgspec.json.encode(outcome.seats)) > MAX_TEAM_BYTES:
        hint = "the team is too large for one record (the limit is 4 MB); split the task"
        fleet.transition(task, Event.CANCELLED, now, outcome=Outcome(hint=hint))
    else:
        event = Event.TEAM_FOUND if outcome.seats else Event.NO_TEAM
        fleet.transition(task, event, now, outcome=outcome)
