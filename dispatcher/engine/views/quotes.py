"""A task's best team, with nobody booked."""

from collections.abc import Mapping
from dataclasses import replace

from dispatcher.engine.deciding.advice import advise_on_map, advise_on_weight
from dispatcher.engine.deciding.outcomes import served, unserved
from dispatcher.engine.deciding.search.teams import find_team
from dispatcher.engine.deciding.team_requests import request_for
from dispatcher.engine.fleet import Fleet
from dispatcher.engine.steps import Steps
from dispatcher.engine.tasks.assignment import assignment_of
from dispatcher.engine.tasks.lifecycle import Phase
from dispatcher.engine.tasks.request import Request, has_own_weight
from dispatcher.engine.tasks.task import Lack, OpenTask, Outcome
from dispatcher.engine.waiting.holds import Holds
from dispatcher.engine.workers.shared_state import SharedState
from dispatcher.index.flags import TAKEN
from schemas.inputs import Task
from schemas.outputs import Assignment, ShortageReason

_YOUNGEST = 2**62


def quote(
    shared: SharedState, fleets: Mapping[str, Fleet], message: Task, now: float
) -> Steps[Assignment]:
    """Unlike a decision, a quote lets the caller change the shard during a pause."""
    request = Request.of(message, shared.search.weight)
    asked_at = now if message.time is None else message.time
    task = OpenTask(request, asked_at, _YOUNGEST, announced_at=now)
    task.own_weight, task.phase = has_own_weight(message), Phase.SCHEDULED
    while task.phase is Phase.SCHEDULED and (request.not_before or now) <= now:
        if outcome := (yield from _attempt(shared, fleets, message.fleet, task, now)):
            task.outcome, task.phase = outcome, Phase.ASSIGNED if outcome.seats else Phase.WAITING
    return assignment_of(task, message.fleet)


def _attempt(
    shared: SharedState, fleets: Mapping[str, Fleet], name: str, task: OpenTask, now: float
) -> Steps[Outcome | None]:
    """None if a member was removed during the search: its row may be another worker's by now."""
    fleet = fleets.get(name)
    if fleet is None:
        nobody = ShortageReason.NOBODY_HAS_SKILL
        return Outcome(missing=[Lack(n.spelling, n.count, 0, nobody) for n in task.request.needs])
    roster, joined_before, held = fleet.roster, shared.joins, dict[int, OpenTask]()
    request = request_for(task, roster, now)
    while True:
        query = replace(request.query, blocked_by=TAKEN, exclude=(*request.query.exclude, *held))
        team = None
        if held.keys().isdisjoint(query.include):
            team = yield from find_team(shared.index, query, shared.search)
        rows = (*held, *(team.rows if team else ()))
        if fleets.get(name) is not fleet or any(
            not 0 < shared.joined[row] <= joined_before for row in rows
        ):
            return None
        # A flag must not outlast a pause, since a decision may come in it.
        holds = Holds(fleet.waitlist, roster, now)
        with holds.for_now():
            holds.place(held)
            if team is None:
                return unserved(task, roster, now, held)
            if not holds.check({task: team.rows}, task):
                outcome = served(request, team, roster)
                break
            held = dict(holds.by_row)
    advise_on_map(roster, name, outcome)
    yield from advise_on_weight(shared, request, team)
    return outcome
