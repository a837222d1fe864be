"""Lowers the summed cost of a plan's teams, to the proven least where the budget allows.

A request's team when nobody competes bounds its cost from below. Requests whose teams touch form a
group. A group's cheapest teams, found as if no other group existed, bound its cost from below in
turn. So once no two groups' cheapest teams share a worker, together they are the optimum.
"""

from contextlib import suppress

from dispatcher.engine.deciding.batch.conflicts import ConflictSearch
from dispatcher.engine.deciding.batch.costs.reshuffling import reshuffle
from dispatcher.engine.deciding.batch.costs.singles import (
    LARGEST_MATCHING,
    are_singles,
    match_singles,
)
from dispatcher.engine.deciding.batch.plan import (
    LARGEST_GROUP,
    OutOfBudget,
    Plan,
    Teams,
    can_be_told_apart,
    cheaper,
    in_turn,
    total_cost,
)
from dispatcher.engine.deciding.batch.program import run_program
from dispatcher.engine.deciding.teams.team_requests import TeamRequest
from dispatcher.engine.steps import Steps

_SEARCHES_PER_REQUEST = 16


def cheapen(plan: Plan, alone: Teams) -> Steps[bool]:
    """Improve the plan in place. Returns whether it is proven to be the cheapest."""
    group_of = _groups(plan, alone)
    unsettled: set[TeamRequest] = set()
    seen: set[TeamRequest] = set()
    for request in in_turn(plan.teams):
        if request not in seen and cheaper(alone[request].cost, plan.teams[request].cost):
            if not (yield from _settle(plan, alone, group_of, request)):
                unsettled |= group_of[request]
            seen |= group_of[request]
    if unsettled:
        yield from reshuffle(plan, in_turn(unsettled))
        # Those that need one worker can at least share out exactly what the others leave.
        singles = [request for request in in_turn(unsettled) if request.query.needs_one_worker]
        if 1 < len(singles) <= LARGEST_MATCHING:
            rest = plan.holders.keys() - {plan.teams[request].rows[0] for request in singles}
            plan.update((yield from match_singles(plan, singles, tuple(rest))))
    return not unsettled


def _groups(plan: Plan, alone: Teams) -> dict[TeamRequest, set[TeamRequest]]:
    group_of = {request: {request} for request in plan.teams}
    first_to_want: dict[int, TeamRequest] = {}
    for request, team in plan.teams.items():
        for row in (*team.rows, *alone[request].rows):
            _merge(group_of, request, first_to_want.setdefault(row, request))
    return group_of


def _merge(
    group_of: dict[TeamRequest, set[TeamRequest]], one: TeamRequest, other: TeamRequest
) -> None:
    small, large = sorted((group_of[one], group_of[other]), key=len)
    if small is not large:
        large |= small
        group_of.update(dict.fromkeys(small, large))


def _settle(
    plan: Plan, alone: Teams, group_of: dict[TeamRequest, set[TeamRequest]], request: TeamRequest
) -> Steps[bool]:
    """Give the request's group its cheapest teams, taking in each group that those would rob."""
    while True:
        group = in_turn(group_of[request])
        try:
            teams, proven = yield from _cheapest_teams(plan, {r: alone[r] for r in group})
        except OutOfBudget:
            return False
        proven &= can_be_told_apart(teams or {r: plan.teams[r] for r in group})
        if teams is None:
            return proven
        robbed = [other for other in plan.holding(teams.values()) if other not in teams]
        if not robbed:
            plan.update(teams)
            return proven
        for other in robbed:
            _merge(group_of, request, other)


def _cheapest_teams(plan: Plan, alone: Teams) -> Steps[tuple[Teams | None, bool]]:
    """Teams for the group that cost less than its present ones, if any, and whether proven."""
    if are_singles(alone):
        return (yield from match_singles(plan, list(alone))), True
    if len(alone) > LARGEST_GROUP:
        raise OutOfBudget
    present = total_cost(plan.teams[request] for request in alone)
    with suppress(OutOfBudget):
        search = ConflictSearch(plan, _SEARCHES_PER_REQUEST * len(alone), below=present)
        return (yield from search.run(alone)), True
    slack = present - total_cost(alone.values())
    ceilings = [team.cost + slack for team in alone.values()]
    teams, proven = yield from run_program(plan, list(alone), ceilings)
    return teams if teams and cheaper(total_cost(teams.values()), present) else None, proven
