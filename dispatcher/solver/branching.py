"""Depth-first branch and bound, for any number of skills and any head counts.

A node is a partial team, the workers who may still join it, and a distance that it is already
charged for. Visiting a node bounds its cost and drops the workers who cannot beat the best team.
If that does not settle it, part of it is split off as a child: the teams within a smaller radius,
or those with one more given member. The node stays below its child, and stands for the rest.

The stack lives in arrays, so the search can be run in slices with a look at the clock in between.
"""

from typing import Any, NamedTuple

import numpy as np

from dispatcher.compiled import part, thread_kernel
from dispatcher.solver.lagrange import (
    Cover,
    ascend,
    first_values,
    price_grain,
    round_up,
    skills_of,
)
from dispatcher.solver.problem import Candidates, Floats, Goal, Ints, Solution, skill_lists

DEEPEST = 512
STEPS_PER_VISIT = 10

NODE = np.dtype(
    [
        ("workers", "i8"),  # order[:workers] may still join
        ("members", "i8"),  # members[:members] have
        ("paid", "f8"),
        ("floor_m", "f8"),
        ("bound", "f8"),  # on the cost of its teams
        ("stride", "f8"),
        ("patience", "i8"),  # visits that may gain little before it branches
    ]
)
STATUS = np.dtype([("depth", "i8"), ("team_size", "i8"), ("cost", "f8"), ("grain", "f8")])


class Search(NamedTuple):
    cover: Cover
    distance_m: Floats
    goal: Goal
    status: Any  # one STATUS record
    nodes: Any  # NODE records by depth
    short: Ints  # by depth and skill: members still needed
    values: Floats  # by depth and skill: see `lagrange`
    order: Ints
    members: Ints
    team: Ints  # the best so far


@thread_kernel
def begin(candidates: Candidates, goal: Goal, cost: float) -> Search:
    """A search for a team that costs less than `cost`, which is finite. Alpha is below 1."""
    starts, skills = skill_lists(candidates.masks)
    cover, n = Cover(starts, skills, candidates.price), len(candidates.price)
    # Each level adds a member or halves a range of distances.
    shape = (min(DEEPEST, goal.counts.sum() + 64), len(goal.counts))
    nodes, short, values = np.empty(shape[0], NODE), np.empty(shape, np.int64), np.empty(shape)
    root, status = nodes[0], np.empty(1, STATUS)
    root.workers, root.members, root.paid, root.floor_m = n, 0, 0.0, goal.floor_m
    root.bound, root.stride, root.patience = goal.alpha * goal.floor_m, 1.0, 3 + shape[1] // 8
    status[0].depth, status[0].team_size, status[0].cost = 0, 0, cost
    status[0].grain = price_grain(candidates.price)
    for skill, count in enumerate(goal.counts):
        short[0, skill] = count
    first_values(cover, values[0])
    order, members, team = np.arange(n), np.empty(n, np.int64), np.empty(n, np.int64)
    return Search(
        cover, candidates.distance_m, goal, status, nodes, short, values, order, members, team
    )


def must_beat(search: Search, cost: float) -> None:
    """Tell the search of a team found some other way, which is no worse than its own."""
    search.status["cost"] = cost


@part
def _to_beat(search: Search) -> float:
    """A bound this high rules out a better team. The allowance is a few units of rounding."""
    return float(search.status[0].cost * (1 - 1e-15))


@part
def _withdraw(search: Search, depth: int, at: int) -> int:
    """Take `order[at]` out of a node's workers. It stays among those of the nodes below."""
    node, order = search.nodes[depth], search.order
    node.workers -= 1
    order[at], order[node.workers] = order[node.workers], order[at]
    return int(order[node.workers])


@part
def _hire(search: Search, depth: int, worker: int) -> None:
    node, cover, short = search.nodes[depth], search.cover, search.short
    search.members[node.members] = worker
    node.members += 1
    node.paid += cover.price[worker]
    node.floor_m = max(node.floor_m, search.distance_m[worker])
    for at in skills_of(cover, worker):
        short[depth, cover.skills[at]] = max(0, short[depth, cover.skills[at]] - 1)


@part
def _record(search: Search, members: int) -> None:
    radius_m, price, alpha = search.goal.floor_m, 0.0, search.goal.alpha
    for worker in search.members[:members]:
        radius_m = max(radius_m, search.distance_m[worker])
        price += search.cover.price[worker]
    status = search.status[0]
    cost = alpha * radius_m + (1 - alpha) * price
    if cost < status.cost:
        status.cost, status.team_size = cost, members
        for i in range(members):
            search.team[i] = search.members[i]


@part
def _scarcest(search: Search, depth: int, holders: Floats, nearest_m: Floats) -> int:
    """Drop the useless and the too costly, and find the short skill with fewest holders to spare.

    Returns -1 if the node is finished with: its team is complete, or cannot be completed.
    """
    node, cover, short = search.nodes[depth], search.cover, search.short[depth]
    alpha, to_beat = search.goal.alpha, _to_beat(search)
    holders[:], nearest_m[:] = 0, np.inf
    for at in range(node.workers - 1, -1, -1):
        worker, lacking = search.order[at], 0
        away_m = max(node.floor_m, search.distance_m[worker])
        if alpha * away_m + (1 - alpha) * (node.paid + cover.price[worker]) < to_beat:
            for entry in skills_of(cover, worker):
                skill = cover.skills[entry]
                holders[skill] += 1
                nearest_m[skill] = min(nearest_m[skill], away_m)
                lacking += short[skill]
        if not lacking:
            _withdraw(search, depth, at)
    scarcest, fewest = -1, np.inf
    for skill in range(len(short)):
        if short[skill]:
            node.floor_m = max(node.floor_m, nearest_m[skill])
            if holders[skill] - short[skill] < fewest:
                scarcest, fewest = skill, holders[skill] - short[skill]
    if scarcest < 0:
        _record(search, node.members)
    return scarcest if fewest >= 0 else -1


@part
def _settle_by_margin(search: Search, depth: int, price_bound: float, margins: Floats) -> bool:
    """Drop those whom no better team has, and hire those whom all have. Was anyone hired?"""
    node, alpha, grain = search.nodes[depth], search.goal.alpha, search.status[0].grain
    paid, floor_m, members, to_beat = node.paid, node.floor_m, node.members, _to_beat(search)
    for at in range(node.workers - 1, -1, -1):
        worker = search.order[at]
        margin, away_m = margins[worker], max(floor_m, search.distance_m[worker])
        with_it = round_up(price_bound + max(0.0, margin), grain)
        if alpha * away_m + (1 - alpha) * (paid + with_it) >= to_beat:
            _withdraw(search, depth, at)
        elif margin < 0:
            without_it = round_up(price_bound - margin * (1 - 1e-13), grain)
            if alpha * floor_m + (1 - alpha) * (paid + without_it) >= to_beat:
                _hire(search, depth, _withdraw(search, depth, at))
    return bool(node.members > members)


@part
def _branch(search: Search, depth: int, skill: int, margins: Floats) -> bool:
    """Split a child off the node, unless nobody with `skill` is left."""
    node, child, cover = search.nodes[depth], search.nodes[depth + 1], search.cover
    far_m, pick = node.floor_m, -1
    for at in range(node.workers):
        worker = search.order[at]
        far_m = max(far_m, search.distance_m[worker])
        if pick < 0 or margins[worker] < margins[search.order[pick]]:
            for entry in skills_of(cover, worker):
                pick = at if cover.skills[entry] == skill else pick
    if pick < 0:
        return False
    node.stride, node.patience = max(node.stride, 0.5), 0
    search.nodes[depth + 1] = node
    for each in range(search.short.shape[1]):
        search.short[depth + 1, each] = search.short[depth, each]
        search.values[depth + 1, each] = search.values[depth, each]

    # The bound charges no distance past the floor, so a wide range of distances keeps it weak.
    middle_m = (node.floor_m + far_m) / 2
    gap = search.status[0].cost - node.bound
    if middle_m < far_m and search.goal.alpha * (far_m - node.floor_m) > 0.6 * gap:
        node.floor_m = far_m
        for at in range(child.workers - 1, -1, -1):
            away_m = search.distance_m[search.order[at]]
            if away_m > middle_m:
                node.floor_m = min(node.floor_m, away_m)
                _withdraw(search, depth + 1, at)
    else:
        _hire(search, depth + 1, _withdraw(search, depth, pick))
        child.workers = node.workers
    return True


@thread_kernel
def advance(search: Search, work: int) -> bool:
    """Search on for about `work` nanoseconds, counted and not timed. Can it go further?"""
    status, cover, alpha = search.status[0], search.cover, search.goal.alpha
    skills = search.short.shape[1]
    margins, scratch = np.empty(len(cover.price)), np.empty((3, skills))
    work_per_worker = 3 + len(cover.skills) // max(1, len(cover.price))
    while status.depth >= 0 and work > 0:
        depth = status.depth
        if depth + 1 == len(search.nodes):
            return False
        node = search.nodes[depth]
        work -= 200 + 3 * work_per_worker * node.workers
        skill = _scarcest(search, depth, scratch[0], scratch[1])
        if skill < 0 or node.bound >= _to_beat(search):
            status.depth -= 1
            continue

        target = (status.cost - alpha * node.floor_m) / (1 - alpha) - node.paid
        workers, short, values = search.order[: node.workers], search.short, search.values
        price_bound, node.stride, passes = ascend(
            cover,
            workers,
            short[depth],
            values[depth],
            margins,
            scratch,
            target,
            node.stride,
            STEPS_PER_VISIT,
        )
        work -= passes * (work_per_worker * node.workers + 4 * skills)
        price = node.paid + round_up(price_bound, status.grain)
        gap = status.cost - node.bound
        gain = alpha * node.floor_m + (1 - alpha) * price - node.bound
        node.bound += max(0.0, gain)
        if node.bound >= _to_beat(search):
            status.depth -= 1
        elif _settle_by_margin(search, depth, price_bound, margins) or gain > 0.3 * gap:
            continue
        elif node.patience > 0:
            node.patience -= gain < 0.02 * gap
        elif _branch(search, depth, skill, margins):
            status.depth += 1
    return bool(status.depth >= 0)


@thread_kernel
def progress(search: Search, known: Solution) -> Solution:
    """The better of the search's team and the known one, and the better of their bounds."""
    status = search.status[0]
    bound = cost = min(status.cost, known.cost)
    for node in search.nodes[: status.depth + 1]:
        bound = min(bound, node.bound)
    team = search.team[: status.team_size].copy() if status.cost < known.cost else known.team
    return Solution(team, cost, min(cost, max(bound, known.lower_bound)))
