"""Lowers the summed cost of a plan's teams, to the proven least where the budget allows.

A request's team when nobody competes bounds its cost from below. Requests whose teams touch form a
group. A group's cheapest teams, found as if no other group existed, bound its cost from below in
turn. So once no two groups' cheapest teams share a worker, together they are the optimum.
"""

from contextlib import suppress

from dispatcher.engine.deciding.batch.conflicts import ConflictSearch
from dispatcher.engine.deciding.batch.plan import (
    LARGEST_GROUP,
    OutOfBudget,
    Plan,
    Teams,
    cheaper,
    in_turn,
    total_cost,
)
from dispatcher.engine.deciding.batch.program import run_program
from dispatcher.engine.deciding.team_requests import TeamRequest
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
    with suppress(OutOfBudget):
        while (yield from _swap_turns(plan, alone, unsettled)):
            pass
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
    while len(group_of[request]) <= LARGEST_GROUP:
        group = in_turn(group_of[request])
        try:
            teams, proven = yield from _cheapest_teams(plan, {b: alone[b] for b in group})
        except OutOfBudget:
            break
        if teams is None:
            return proven
        robbed = [other for other in plan.holding(teams.values()) if other not in teams]
        if not robbed:
            plan.update(teams)
            return proven
        for other in robbed:
            _merge(group_of, request, other)
    return False


def _cheapest_teams(plan: Plan, alone: Teams) -> Steps[tuple[Teams | None, bool]]:
    """Teams for the group that cost less than its present ones, if any, and whether proven."""
    present = total_cost(plan.teams[request] for request in alone)
    with suppress(OutOfBudget):
        search = ConflictSearch(plan, _SEARCHES_PER_REQUEST * len(alone), below=present)
        return (yield from search.run(alone)), True
    slack = present - total_cost(alone.values())
    ceilings = [team.cost + slack for team in alone.values()]
    teams, proven = yield from run_program(plan, list(alone), ceilings)
    return teams if teams and cheaper(total_cost(teams.values()), present) else None, proven


def _swap_turns(plan: Plan, alone: Teams, requests: set[TeamRequest]) -> Steps[bool]:
    """Let each request choose again, ahead of one that has a worker it wants. Did any gain?"""
    gained = False
    for request in sorted(in_turn(requests), key=lambda b: alone[b].cost - plan.teams[b].cost):
        if not cheaper(alone[request].cost, plan.teams[request].cost):
            continue
        rivals = [rival for rival in plan.holding([alone[request]]) if rival is not request]
        for chain in [[request, rival] for rival in rivals] or [[request]]:
            if (yield from _choose_again(plan, chain)):
                gained = True
                break
    return gained


def _choose_again(plan: Plan, requests: list[TeamRequest]) -> Steps[bool]:
    before = {request: plan.teams[request] for request in requests}
    for request in requests:
        plan.drop(request)
    after: Teams = {}
    gained = False
    try:
        for request in requests:
            team = yield from plan.paid_search(request, avoid_planned=True)
            if team is None:
                return False
            after[request] = team
            plan.put(request, team)
        gained = cheaper(total_cost(after.values()), total_cost(before.values()))
        return gained
    finally:
        if not gained:
            plan.update(before)
