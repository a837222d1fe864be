"""One decision in one fleet: choose teams, announce what changed, and file who must wait."""

from collections.abc import Iterable
from dataclasses import replace

from dispatcher.engine.config import Algorithm
from dispatcher.engine.deciding.announcing import announce
from dispatcher.engine.deciding.batch.free_counts import FreeCounts
from dispatcher.engine.deciding.batch.plan import in_turn
from dispatcher.engine.deciding.batch.selection import Selection
from dispatcher.engine.deciding.repairs import repair_all
from dispatcher.engine.deciding.search.eligible_workers import shortages
from dispatcher.engine.deciding.search.query import Team
from dispatcher.engine.deciding.search.teams import find_team
from dispatcher.engine.deciding.team_requests import (
    TeamRequest,
    request_for,
    served,
    unserved,
)
from dispatcher.engine.fleet import Fleet
from dispatcher.engine.steps import Steps
from dispatcher.engine.tasks.lifecycle import Phase
from dispatcher.engine.tasks.task import OpenTask, Outcome

_TASKS_PER_PAUSE = 64


def decide(fleet: Fleet, now: float, hurry: bool) -> Steps[None]:
    roster = fleet.roster
    yield from repair_all(fleet, now)
    selection = Selection(roster, fleet.waitlist.take_line(), now, hurry)
    yield from selection.run()

    # Every outcome is worked out before anyone is booked, so that `missing` blames no shortage
    # on this batch.
    outcomes: list[tuple[OpenTask, Outcome]] = []
    requests = in_turn(selection.requests.values())
    for request in requests:
        if request in selection.teams:
            outcomes.append(
                (request.task, (yield from _served(fleet, request, selection.teams[request])))
            )
        elif request.task.phase is not Phase.WAITING:
            outcomes.append((request.task, unserved(request.task, roster, now)))
        yield None
    for task, outcome in outcomes:
        announce(fleet, task, outcome, now)
        yield None
    yield from _file_waiting(
        fleet, (b.task for b in requests if b.task.phase is Phase.WAITING), now
    )


def _served(fleet: Fleet, request: TeamRequest, team: Team) -> Steps[Outcome]:
    outcome, shared = served(request, team, fleet.roster), fleet.shared
    if shared.may_compare(request.query.now):
        nearest_first = replace(shared.search, algorithm=Algorithm.DF)
        if other := (yield from find_team(shared.index, request.query, nearest_first)):
            outcome.nearest_first_cost = other.cost
    return outcome


def _file_waiting(fleet: Fleet, tasks: Iterable[OpenTask], now: float) -> Steps[None]:
    roster = fleet.roster
    for position, task in enumerate(tasks):
        if position % _TASKS_PER_PAUSE == 0:
            yield None
            # Fixes may have come in during the pause, and a wake-up set now would not hear them.
            free = FreeCounts(roster, now)
        needs = task.request.needs
        scarce = (n.key for n in needs if not free.has(roster.skills.number(n.key), n.count))
        if (key := next(scarce, None)) is not None:
            fleet.waitlist.queue(task, key)
            continue
        query = request_for(task, roster, now).query
        short = [
            (needs[i].count - n, needs[i].key) for i, n, _ in shortages(roster.shared.index, query)
        ]
        if not short:
            fleet.waitlist.add(task)
        elif task.request.max_distance_m is None:
            fleet.waitlist.queue(task, max(short)[1])
        else:
            fleet.waitlist.watch_range(task, max(short)[1], query, max(short)[0])
