"""Can one more task be served, if the older ones take other teams?"""

from dispatcher.engine.deciding.batch.plan import OutOfBudget, Plan, in_turn
from dispatcher.engine.deciding.batch.program import run_program
from dispatcher.engine.deciding.search.query import Team
from dispatcher.engine.deciding.team_requests import TeamRequest
from dispatcher.engine.steps import Steps

_SEARCHES = 24


def make_room(plan: Plan, request: TeamRequest, alone: Team) -> Steps[bool]:
    """Add `request` to the plan, moving others as needed. False proves that it cannot be done.

    `alone` is its team when nobody competes. Raises `OutOfBudget`, with the plan as it was.
    """
    involved = {request}
    plan.put(request, alone)
    try:
        if (yield from _untangle(plan, {}, involved, plan.budget.searches - _SEARCHES)):
            return True
    except OutOfBudget:
        plan.drop(request)
        return (yield from _by_program(plan, involved))
    plan.drop(request)
    return False


def _untangle(
    plan: Plan, bans: dict[TeamRequest, frozenset[int]], involved: set[TeamRequest], down_to: int
) -> Steps[bool]:
    """Depth first: of two teams that share a worker, one or the other must do without it."""
    if not plan.overlaps:
        return True
    row = plan.first_of(plan.overlaps)
    rivals = in_turn(plan.holders[row])[:2]
    involved.update(rivals)
    for loser in rivals:
        team, without = plan.teams[loser], bans.get(loser, frozenset()) | {row}
        plan.drop(loser)
        try:
            for avoid_planned in (True, False):
                other = yield from plan.paid_search(
                    loser, avoid_planned=avoid_planned, without=without, down_to=down_to
                )
                if other is not None:
                    plan.put(loser, other)
                    if (yield from _untangle(plan, {**bans, loser: without}, involved, down_to)):
                        return True
                    break
        except OutOfBudget:
            plan.put(loser, team)
            raise
        plan.put(loser, team)
    return False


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
