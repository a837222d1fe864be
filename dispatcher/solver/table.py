"""The exact sweep for a few skills without head counts.

`cheapest[s]` is the lowest price at which the workers seen so far cover the set of skills s.
Workers come nearest first. The best team's farthest member is one of them, and when it has been
seen, `cheapest[all]` is at most that team's price: so the least candidate cost is the optimum.
"""

import math
from typing import NamedTuple

import numpy as np

from dispatcher.compiled import part, thread_kernel
from dispatcher.solver.dominance import ceilings_for, undominated
from dispatcher.solver.problem import (
    ROUNDING,
    Candidates,
    Floats,
    Goal,
    Ints,
    Solution,
    without_spares,
)

MOST_SKILLS = 12
# Sums of the same prices in another order differ by less than this.
_SAME = 1e-14
_MASK = (1 << MOST_SKILLS) - 1

COST, PRICE, MEMBERS, SIZE, BUDGET, LEAST_PRICE = range(6)


class Table(NamedTuple):
    """By set of skills, the best cover so far: the lowest price, and then the fewest members."""

    cheapest: Floats
    ceilings: Floats  # one worker improves on the entry if its price is below this
    members: Ints
    last_added: Ints  # its position, and in the lowest bits its mask
    status: Floats  # the best team's COST, PRICE and MEMBERS, and so on
    team: Ints  # the first SIZE are the positions of its members


def fits(counts: tuple[int, ...]) -> bool:
    return sum(counts) == len(counts) <= MOST_SKILLS


@thread_kernel
def new_table(skills: int, least_price: float) -> Table:
    """No worker may be priced below `least_price`."""
    sets, status = 1 << skills, np.empty(6)
    cheapest, ceilings = np.empty(sets), np.empty(sets)
    members, last_added = np.empty(sets, np.int64), np.empty(sets, np.int64)
    for each in range(sets):
        cheapest[each], ceilings[each], members[each] = np.inf, np.inf, 0
    cheapest[0] = ceilings[0] = status[MEMBERS] = status[SIZE] = 0.0
    status[COST] = status[PRICE] = status[BUDGET] = np.inf
    status[LEAST_PRICE] = least_price
    return Table(cheapest, ceilings, members, last_added, status, np.empty(skills, np.int64))


class Sweep:
    """Takes workers in batches, each beyond the last. How they are batched changes no result."""

    def __init__(self, goal: Goal) -> None:
        self.goal = goal
        self.budget = math.inf
        """A worker who alone costs more is of no use."""
        self._table = new_table(len(goal.counts), 0.0)
        self.ceilings = self._table.ceilings
        """Nor is a worker whose price reaches the entry for its mask."""
        self._candidates: Candidates | None = None

    def take(self, workers: Candidates) -> None:
        new = undominated(workers, self.goal, self.budget, ceilings_for(self.goal))
        self._candidates = self._candidates.joined(new) if self._candidates else new
        _sweep(new, len(self._candidates.ids) - len(new.ids), self.goal, self._table)
        self.budget = self._table.status.item(BUDGET)

    def result(self) -> tuple[Candidates, Solution] | None:
        cost, size = self._table.status.item(COST), self._table.status.item(SIZE)
        if not self._candidates or not size:
            return None
        team, _ = without_spares(self._candidates, self.goal, self._table.team[: int(size)])
        return self._candidates, Solution(team, cost, cost)


@part
def _improves(table: Table, skills: int, price: float, members: int) -> bool:
    known = table.cheapest[np.uint64(skills)]
    if members < table.members[np.uint64(skills)]:
        return bool(price <= known * (1 + _SAME))
    return bool(price < known * (1 - _SAME))


@part
def _relax(table: Table, entry: int, price: float, most: float) -> None:
    """Add a worker to the table, leaving out the teams that could not end up within `most`."""
    cheapest, mask = table.cheapest, entry & _MASK
    lacking = others = (len(cheapest) - 1) & ~mask
    limit, limit_with_more_to_hire = most, most - table.status[LEAST_PRICE]
    while others >= 0:
        # If it does not improve on `others` with all its skills, it cannot with only some.
        total = cheapest[np.uint64(others)] + price
        if total <= min(limit, table.ceilings[np.uint64(others | mask)]):
            own, members = mask, table.members[others] + 1
            while own:
                if _improves(table, others | own, total, members):
                    at = np.uint64(others | own)
                    least = cheapest[at] = min(total, cheapest[at])
                    table.members[at], table.last_added[at] = members, entry
                    table.ceilings[at] = least * (1 + _SAME) + 1e-300 if members > 1 else least
                elif own == mask:
                    break
                own = (own - 1) & mask
        others, limit = (others - 1) & lacking if others else -1, limit_with_more_to_hire


@part
def add_worker(
    table: Table, goal: Goal, position: int, distance_m: float, price: float, mask: int
) -> bool:
    """Add the next worker in order. False if it is of no use."""
    status, cheapest, weight = table.status, table.cheapest, 1 - goal.alpha
    travel = goal.alpha * max(goal.floor_m, distance_m)
    most = (status[BUDGET] - travel) / weight if weight else np.inf
    others = status[LEAST_PRICE] if mask < len(cheapest) - 1 else 0.0
    if travel > status[COST] or price >= table.ceilings[mask] or price + others > most:
        return False
    _relax(table, position << MOST_SKILLS | mask, price, most)
    candidate = (travel + weight * cheapest[-1], cheapest[-1], float(table.members[-1]))
    if cheapest[-1] < np.inf and candidate < (status[COST], status[PRICE], status[MEMBERS]):
        status[COST], status[PRICE], status[MEMBERS] = candidate
        status[BUDGET] = status[COST] * ROUNDING
        skills, size = len(cheapest) - 1, 0
        while skills:
            table.team[size] = table.last_added[skills] >> MOST_SKILLS
            skills &= ~table.last_added[skills]
            size += 1
        status[SIZE] = size
    return True


@thread_kernel
def _sweep(workers: Candidates, first: int, goal: Goal, table: Table) -> None:
    for at in range(len(workers.ids)):
        mask = int(np.int64(workers.masks[at, 0]))
        add_worker(table, goal, first + at, workers.distance_m[at], workers.price[at], mask)
