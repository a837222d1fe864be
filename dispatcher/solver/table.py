"""The exact sweep for a few skills without head counts.

`cheapest[s]` is the lowest price at which the workers seen so far cover the set of skills s.
Workers come nearest first. The best team's farthest member is one of them, and when it has been
seen, `cheapest[all]` is at most that team's price: so the least candidate cost is the optimum.
"""

import math
from typing import NamedTuple

import numpy as np

from dispatcher.compiled import part, thread_kernel
from dispatcher.solver.dominance import undominated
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


def fits(goal: Goal) -> bool:
    return sum(goal.counts.tolist()) == len(goal.counts) <= MOST_SKILLS


class Table(NamedTuple):
    """By set of skills, the best cover so far: the lowest price, and then the fewest members."""

    cheapest: Floats
    members: Ints
    last_added: Ints
    ceilings: Floats  # one worker improves on the entry if its price is below this


@thread_kernel
def new_table(skills: int) -> Table:
    cheapest, members = np.full(1 << skills, np.inf), np.zeros(1 << skills, np.int64)
    cheapest[0] = 0.0
    return Table(cheapest, members, members.copy(), cheapest.copy())


class Sweep:
    """Takes workers in batches, each beyond the last. How they are batched changes no result."""

    def __init__(self, goal: Goal) -> None:
        self.goal = goal
        self.budget = math.inf
        """A worker who alone costs more is of no use."""
        self._table = new_table(len(goal.counts))
        self.ceilings = self._table.ceilings
        """Nor is a worker whose price reaches the entry for its mask."""
        self._candidates: Candidates | None = None
        self._team = self._table.last_added[:0]
        self._best = (math.inf, math.inf, 0)

    def take(self, workers: Candidates) -> None:
        new, _ = undominated(workers, self.goal, self.budget)
        self._candidates = self._candidates.joined(new) if self._candidates else new
        first = len(self._candidates.ids) - len(new.ids)
        team, self._best = _sweep(self._candidates, first, self.goal, self._table, self._best)
        if len(team):
            self._team, self.budget = team, self._best[0] * ROUNDING

    def result(self) -> tuple[Candidates, Solution] | None:
        if not self._candidates or not len(self._team):
            return None
        team = without_spares(self._candidates, self.goal.counts, self._team)
        return self._candidates, Solution(team, self._best[0], self._best[0])


@part
def _improves(table: Table, skills: int, price: float, members: int) -> bool:
    known = table.cheapest[skills]
    if members < table.members[skills]:
        return bool(price <= known * (1 + _SAME))
    return bool(price < known * (1 - _SAME))


@part
def _relax(table: Table, worker: int, mask: int, price: float, most: float) -> None:
    """Add a worker to the table, leaving out the teams priced above `most`."""
    cheapest = table.cheapest
    lacking = others = (len(cheapest) - 1) & ~mask
    while others >= 0:
        # If it does not improve on `others` with all its skills, it cannot with only some.
        total, members = cheapest[others] + price, table.members[others] + 1
        if total <= most and _improves(table, others | mask, total, members):
            own = mask
            while own:
                skills = others | own
                if _improves(table, skills, total, members):
                    least = cheapest[skills] = min(total, cheapest[skills])
                    table.members[skills], table.last_added[skills] = members, worker
                    table.ceilings[skills] = least * (1 + _SAME) + 1e-300 if members > 1 else least
                own = (own - 1) & mask
        others = (others - 1) & lacking if others else -1


@thread_kernel
def _sweep(
    candidates: Candidates, first: int, goal: Goal, table: Table, best: tuple[float, float, int]
) -> tuple[Ints, tuple[float, float, int]]:
    """Add the workers from `first` on. Returns a better team or nobody, and the new `best`.

    `best` is a cost, and then what breaks ties: a price, and a number of members.
    """
    team, size, weight = np.empty(len(goal.counts), np.int64), 0, 1 - goal.alpha
    cheapest = table.cheapest
    for worker in range(first, len(candidates.price)):
        travel = goal.alpha * max(goal.floor_m, candidates.distance_m[worker])
        mask, price = int(np.int64(candidates.masks[worker, 0])), candidates.price[worker]
        most = (best[0] * ROUNDING - travel) / weight if weight else np.inf
        if travel > best[0]:
            break
        if price >= table.ceilings[mask] or price > most:
            continue
        _relax(table, worker, mask, price, most)
        candidate = (travel + weight * cheapest[-1], cheapest[-1], table.members[-1])
        if cheapest[-1] < np.inf and candidate < best:
            best, skills, size = candidate, len(cheapest) - 1, 0
            while skills:
                team[size] = table.last_added[skills]
                skills &= ~int(np.int64(candidates.masks[team[size], 0]))
                size += 1
    return team[:size], best
