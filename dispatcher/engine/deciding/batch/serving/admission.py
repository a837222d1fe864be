"""Can one more task be served, if the older ones take other teams?"""

from dispatcher.engine.deciding.batch.conflicts import ConflictSearch
from dispatcher.engine.deciding.batch.plan import OutOfBudget, Plan, in_turn
from dispatcher.engine.deciding.batch.program import run_program
from dispatcher.engine.deciding.search.query import Team
from dispatcher.engine.deciding.teams.team_requests import TeamRequest
from dispatcher.engine.steps import Steps

_SEARCHES = 24


def make_room(plan: Plan, request: TeamRequest, alone: Team) -> Steps[bool]:
    """Add `request` to the plan, moving others as needed. False proves that it cannot be done.

    `alone` is its team when nobody competes. Raises `OutOfBudget`, with the plan as it was.
    """
    search = ConflictSearch(plan, _SEARCHES)
    try:
        teams = yield from search.run({request: alone})
    except OutOfBudget:
        return (yield from _by_program(plan, {request, *search.involved}))
    plan.update(teams or {})
    return teams is not None


def _by_program(plan: Plan, group: set[TeamRequest]) -> Steps[bool]:
    """Solve for the group alone, and take in whoever the answer would rob, until nobody is."""
    if plan.budget.allows_program(len(plan.teams) + 1):
        group |= plan.teams.keys()
    while True:
        teams, proven = yield from run_program(plan, in_turn(group))
        if teams is None:
            if proven:
                return False
            raise OutOfBudget
        if robbed := set(plan.holding(teams.values())) - group:
            group |= robbed
        else:
            plan.update(teams)
            return True
