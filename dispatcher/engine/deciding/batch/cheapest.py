"""Lowers the summed cost of a plan's teams, to the proven least where the budget allows.

A bid's team when nobody competes bounds its cost from below. Bids whose teams touch form a group.
A group's cheapest teams, found as if no other group existed, bound its cost from below in turn.
So once no two groups' cheapest teams share a worker, together they are the optimum.
"""

import heapq
from contextlib import suppress
from itertools import count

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
from dispatcher.engine.deciding.search.query import Team
from dispatcher.engine.deciding.team_requests import Bid
from dispatcher.engine.steps import Steps

_SEARCHES_PER_BID = 16


def cheapen(plan: Plan, alone: Teams) -> Steps[bool]:
    """Improve the plan in place. Returns whether it is proven to be the cheapest."""
    group_of = _groups(plan, alone)
    unsettled: set[Bid] = set()
    seen: set[Bid] = set()
    for bid in in_turn(plan.teams):
        if bid not in seen and cheaper(alone[bid].cost, plan.teams[bid].cost):
            if not (yield from _settle(plan, alone, group_of, bid)):
                unsettled |= group_of[bid]
            seen |= group_of[bid]
    with suppress(OutOfBudget):
        while (yield from _swap_turns(plan, alone, unsettled)):
            pass
    return not unsettled


def _groups(plan: Plan, alone: Teams) -> dict[Bid, set[Bid]]:
    group_of = {bid: {bid} for bid in plan.teams}
    first_to_want: dict[int, Bid] = {}
    for bid, team in plan.teams.items():
        for row in (*team.rows, *alone[bid].rows):
            _merge(group_of, bid, first_to_want.setdefault(row, bid))
    return group_of


def _merge(group_of: dict[Bid, set[Bid]], one: Bid, other: Bid) -> None:
    small, large = sorted((group_of[one], group_of[other]), key=len)
    if small is not large:
        large |= small
        group_of.update(dict.fromkeys(small, large))


def _settle(plan: Plan, alone: Teams, group_of: dict[Bid, set[Bid]], bid: Bid) -> Steps[bool]:
    """Give the bid's group its cheapest teams, taking in each group that those would rob."""
    while len(group_of[bid]) <= LARGEST_GROUP:
        group = in_turn(group_of[bid])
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
            _merge(group_of, bid, other)
    return False


def _cheapest_teams(plan: Plan, alone: Teams) -> Steps[tuple[Teams | None, bool]]:
    """Teams for the group that cost less than its present ones, if any, and whether proven."""
    present = total_cost(plan.teams[bid] for bid in alone)
    with suppress(OutOfBudget):
        return (yield from _branch_on_conflicts(plan, alone, present)), True
    slack = present - total_cost(alone.values())
    ceilings = [team.cost + slack for team in alone.values()]
    teams, proven = yield from run_program(plan, list(alone), ceilings)
    return teams if teams and cheaper(total_cost(teams.values()), present) else None, proven


def _branch_on_conflicts(plan: Plan, alone: Teams, present: float) -> Steps[Teams | None]:
    """Best first: of two teams that share a worker, one or the other must do without it."""
    down_to = plan.budget.searches - _SEARCHES_PER_BID * len(alone)
    found: dict[tuple[Bid, frozenset[int]], Team | None] = {}
    no_bans: dict[Bid, frozenset[int]] = dict.fromkeys(alone, frozenset())
    order = count()
    frontier = [(0.0, next(order), alone, no_bans)]
    while frontier:
        _, nodes, teams, bans = heapq.heappop(frontier)
        holders: dict[int, list[Bid]] = {}
        for bid, team in teams.items():
            for row in team.rows:
                holders.setdefault(row, []).append(bid)
        shared = [row for row, bids in holders.items() if len(bids) > 1]
        if not shared:
            return teams
        # Nodes whose searches were all done before cost little, but not nothing.
        if nodes > 4 * _SEARCHES_PER_BID * len(alone):
            raise OutOfBudget
        row = plan.first_of(shared)
        for loser in holders[row][:2]:
            without = bans[loser] | {row}
            if (loser, without) not in found:
                found[loser, without] = yield from plan.paid_search(
                    loser, avoid_held=False, without=without, down_to=down_to
                )
            if other := found[loser, without]:
                branch = {**teams, loser: other}
                if cheaper(cost := total_cost(branch.values()), present):
                    heapq.heappush(frontier, (cost, next(order), branch, {**bans, loser: without}))
    return None


def _swap_turns(plan: Plan, alone: Teams, bids: set[Bid]) -> Steps[bool]:
    """Let each bid choose again, ahead of one that holds a worker it wants. True if any gained."""
    gained = False
    for bid in sorted(in_turn(bids), key=lambda b: alone[b].cost - plan.teams[b].cost):
        if not cheaper(alone[bid].cost, plan.teams[bid].cost):
            continue
        rivals = [rival for rival in plan.holding([alone[bid]]) if rival is not bid]
        for chain in [[bid, rival] for rival in rivals] or [[bid]]:
            if (yield from _choose_again(plan, chain)):
                gained = True
                break
    return gained


def _choose_again(plan: Plan, bids: list[Bid]) -> Steps[bool]:
    before = {bid: plan.teams[bid] for bid in bids}
    for bid in bids:
        plan.drop(bid)
    after: Teams = {}
    gained = False
    try:
        for bid in bids:
            team = yield from plan.paid_search(bid, avoid_held=True)
            if team is None:
                return False
            after[bid] = team
            plan.put(bid, team)
        gained = cheaper(total_cost(after.values()), total_cost(before.values()))
        return gained
    finally:
        if not gained:
            plan.update(before)
