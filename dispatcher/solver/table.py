"""The exact sweep for a few skills without head counts.

`cheapest[s]` is the lowest price at which the workers seen so far cover the set of skills s.
Workers come nearest first. The best team's farthest member is one of them, and when it has been
seen, `cheapest[all]` is at most that team's price: so the least candidate cost is the optimum.
"""

import math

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


def fits(goal: Goal) -> bool:
    return sum(goal.counts.tolist()) == len(goal.counts) <= MOST_SKILLS


class Sweep:
    """Takes workers in batches, each beyond the last. How they are batched changes no result."""

    def __init__(self, goal: Goal) -> None:
        self._goal = goal
        self.budget = math.inf
        """A worker who alone costs more is of no use."""
        self.ceilings = np.full(1 << len(goal.counts), np.inf)
        """The table. Nor is a worker whose price reaches the entry for its mask."""
        self.ceilings[0] = 0.0
        self._last_added = np.empty(len(self.ceilings), np.int64)
        self._candidates: Candidates | None = None
        self._team = self._last_added[:0]
        self._best = (math.inf, math.inf)

    def take(self, workers: Candidates) -> None:
        new, _ = undominated(workers, self._goal, self.budget)
        self._candidates = self._candidates.joined(new) if self._candidates else new
        first = len(self._candidates.ids) - len(new.ids)
        team, self._best = _sweep(
            self._candidates, first, self._goal, self.ceilings, self._last_added, self._best
        )
        if len(team):
            self._team, self.budget = team, self._best[0] * ROUNDING

    def result(self) -> tuple[Candidates, Solution] | None:
        if not self._candidates or not len(self._team):
            return None
        team = without_spares(self._candidates, self._goal.counts, self._team)
        return self._candidates, Solution(team, self._best[0], self._best[0])


@part
def _relax(
    cheapest: Floats, last_added: Ints, worker: int, mask: int, price: float, most: float
) -> None:
    """Add a worker to the table, leaving out the teams priced above `most`."""
    lacking = others = (len(cheapest) - 1) & ~mask
    while others >= 0:
        # If it does not improve on `others` with all its skills, it cannot with only some.
        total = cheapest[others] + price
        if total < cheapest[others | mask] and total <= most:
            own = mask
            while own:
                if total < cheapest[others | own]:
                    cheapest[others | own], last_added[others | own] = total, worker
                own = (own - 1) & mask
        others = (others - 1) & lacking if others else -1


@thread_kernel
def _sweep(
    candidates: Candidates,
    first: int,
    goal: Goal,
    cheapest: Floats,
    last_added: Ints,
    best: tuple[float, float],
) -> tuple[Ints, tuple[float, float]]:
    """Add the workers from `first` on. Returns a better team or nobody, and the new `best`.

    `best` is a cost, then a price: that still breaks ties at alpha 1, where it costs nothing.
    """
    team, size, weight = np.empty(len(goal.counts), np.int64), 0, 1 - goal.alpha
    for worker in range(first, len(candidates.price)):
        travel = goal.alpha * max(goal.floor_m, candidates.distance_m[worker])
        mask, price = int(np.int64(candidates.masks[worker, 0])), candidates.price[worker]
        most = (best[0] * ROUNDING - travel) / weight if weight else np.inf
        if travel > best[0]:
            break
        if price >= cheapest[mask] or price > most:
            continue
        _relax(cheapest, last_added, worker, mask, price, most)
        candidate = (travel + weight * cheapest[-1], cheapest[-1])
        if cheapest[-1] < np.inf and candidate < best:
            best, skills, size = candidate, len(cheapest) - 1, 0
            while skills:
                team[size] = last_added[skills]
                skills &= ~int(np.int64(candidates.masks[team[size], 0]))
                size += 1
    return team[:size], best
