"""A task's best team, with nobody booked."""

from collections.abc import Mapping
from dataclasses import replace

from dispatcher.engine.deciding.search.teams import find_team
from dispatcher.engine.deciding.team_requests import TAKEN, request_for, served, unserved
from dispatcher.engine.fleet import Fleet
from dispatcher.engine.steps import Steps
from dispatcher.engine.tasks.lifecycle import Phase
from dispatcher.engine.tasks.task import Lack, OpenTask, Outcome, Request
from dispatcher.engine.workers.shared_state import SharedState
from schemas.inputs import Task
from schemas.outputs import Assignment, ShortageReason


def quote(
    shared: SharedState, fleets: Mapping[str, Fleet], task: Task, now: float
) -> Steps[Assignment]:
    """Unlike a decision, a quote lets the caller change the shard during a pause."""
    asked = OpenTask(Request.of(task, shared.search.alpha), now, 0, announced_at=now)
    outcome = None
    while outcome is None:
        outcome = yield from _attempt(shared, fleets, task.fleet, asked)
    asked.outcome = outcome
    asked.phase = Phase.ASSIGNED if outcome.seats else Phase.WAITING
    return asked.assignment(task.fleet)


def _attempt(
    shared: SharedState, fleets: Mapping[str, Fleet], name: str, task: OpenTask
) -> Steps[Outcome | None]:
    """None if a member was removed during the search: its row may be another worker's by now."""
    fleet = fleets.get(name)
    if fleet is None:
        nobody = ShortageReason.NOBODY_HAS_SKILL
        return Outcome(missing=[Lack(n.spelling, n.count, 0, nobody) for n in task.request.needs])
    roster = fleet.roster
    request, joined_before = request_for(task, roster, task.asked_at), shared.joins
    team = yield from find_team(
        shared.index, replace(request.query, blocked_by=TAKEN), shared.search
    )
    if fleets.get(name) is not fleet:
        return None
    if team is None:
        return unserved(task, roster, task.asked_at)
    if any(not 0 < shared.joined[row] <= joined_before for row in team.rows):
        return None
    return served(request, team, roster)
