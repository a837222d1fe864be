"""From a first team to the proven best: which method to use, and for how long."""

import math

import numpy as np

from dispatcher.solver import branching
from dispatcher.solver.deadline import Deadline
from dispatcher.solver.highs.covering import search_radii
from dispatcher.solver.problem import Candidates, Goal, Solution, without_spares
from dispatcher.solver.shortlist import or_price_first

# Work is counted, roughly in nanoseconds, so that the same problem always takes the same path.
WORK_PER_SLICE = 2_000_000
SLICES_BEFORE_HIGHS = 5000
# On larger programs HiGHS is slower than branching, and can overrun its time limit by seconds.
MOST_ENTRIES_FOR_HIGHS = 50_000


class Proof:
    """Carries a first team on to the best one. `best` is always a true account of progress."""

    def __init__(self, candidates: Candidates, goal: Goal, first: Solution) -> None:
        self._candidates, self._goal, self.best = candidates, goal, first
        self._search = branching.begin(candidates, goal, first.cost)
        self._can_branch = True

    def step(self) -> None:
        """Search for a millisecond or two."""
        self._can_branch = branching.advance(self._search, WORK_PER_SLICE)
        self.best = branching.progress(self._search, self.best)

    def finish(self, deadline: Deadline) -> None:
        """Search until the team is proven best or the deadline passes."""
        # The search looks at small radii first, so a short one would miss a good team far out.
        for radius_m in self._candidates.distance_m[-1] * 0.7 ** np.arange(8):
            if deadline.left_s():
                self.best = or_price_first(self._candidates, self._goal, self.best, radius_m)
        branching.must_beat(self._search, self.best.cost)
        suits_highs = len(self._search.cover.skills) <= MOST_ENTRIES_FOR_HIGHS
        slices = SLICES_BEFORE_HIGHS if suits_highs else math.inf
        while slices and self._can_branch and deadline.left_s():
            self.step()
            slices -= 1
        if not self.best.proven and deadline.left_s():
            self.best = search_radii(self._candidates, self._goal, self.best, deadline)

    def result(self) -> Solution:
        team, cost = without_spares(self._candidates, self._goal, self.best.team)
        cost = min(self.best.cost, cost)
        return Solution(team, cost, min(cost, self.best.lower_bound))
