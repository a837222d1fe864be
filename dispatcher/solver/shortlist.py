"""For tasks too large for the table: the workers who may be in the best team, and a first team."""

import math

import numpy as np

from dispatcher.compiled import thread_kernel
from dispatcher.solver.dominance import ceilings_for, undominated
from dispatcher.solver.greedy import greedy, price_first
from dispatcher.solver.lagrange import Cover, first_values
from dispatcher.solver.problem import (
    ROUNDING,
    Candidates,
    Goal,
    Ints,
    Solution,
    skill_lists,
    subset,
    without_spares,
)


class Shortlist:
    """Takes workers in batches, each beyond the last, and keeps the undominated in order."""

    def __init__(self, goal: Goal) -> None:
        self.goal = goal
        self.budget = math.inf
        """A worker who alone costs more is of no use."""
        self._ceilings = ceilings_for(goal)
        self.ceilings = self._ceilings.dearest
        """Nor is a worker whose price reaches the entry for its mask, if there are entries."""
        self._candidates: Candidates | None = None
        self._first: Solution | None = None
        self._leader: tuple[float, Candidates, Ints] | None = None

    def offer(self, candidates: Candidates, team: Ints) -> None:
        """Take note of a feasible team, from any candidates."""
        self._note(candidates, *without_spares(candidates, self.goal, team))

    def take(self, workers: Candidates) -> None:
        goal, earlier = self.goal, self._candidates
        if earlier and not len(self.ceilings):  # then the earlier ones must judge them in person
            workers, earlier = earlier.joined(workers), None
        workers = undominated(workers, goal, self.budget, self._ceilings)
        self._candidates = (
            _affordable(earlier, goal, self.budget).joined(workers) if earlier else workers
        )
        first = Solution(*first_team(self._candidates, goal))
        if first.cost < math.inf:
            self._first = first
            self._note(self._candidates, first.team, first.cost)

    def result(self) -> tuple[Candidates, Solution] | None:
        """Candidates that include a best team, and a first team from among them."""
        return (self._candidates, self._first) if self._candidates and self._first else None

    def or_better(self, candidates: Candidates, best: Solution) -> tuple[Candidates, Solution]:
        """The better of `best` and the team that set the budget.

        That is no worse than DP-SDTF over all the workers. Either DP-SDTF's members are all on the
        shortlist, and it picks them there too, or one of them alone costs more than the budget.
        """
        if best.proven or self._leader is None or best.cost <= self._leader[0]:
            return candidates, best
        cost, others, team = self._leader
        return others, Solution(team, cost, best.lower_bound)

    def _note(self, candidates: Candidates, team: Ints, cost: float) -> None:
        if self._leader is None or cost < self._leader[0]:
            self._leader, self.budget = (cost, candidates, team), cost * ROUNDING


def _affordable(workers: Candidates, goal: Goal, budget: float) -> Candidates:
    travel = goal.alpha * np.maximum(workers.distance_m, goal.floor_m)
    return subset(workers, (travel + (1 - goal.alpha) * workers.price <= budget).nonzero()[0])


def or_price_first(candidates: Candidates, goal: Goal, best: Solution, radius_m: float) -> Solution:
    """PF-SDTF's team within the radius, less its spares, if that is no worse than `best`."""
    team, short = price_first(candidates.up_to(radius_m), goal.counts)
    if any(short.tolist()):
        return best
    team, cost = without_spares(candidates, goal, team)
    return Solution(team, cost, best.lower_bound) if cost <= best.cost else best


@thread_kernel
def first_team(candidates: Candidates, goal: Goal) -> tuple[Ints, float, float]:
    """The better of DP-SDTF's and PF-SDTF's teams, its cost, and a cost that no team is below.

    The cost is infinite if there is no team.
    """
    ids, distance_m, price, rank, masks = candidates
    starts, skills = skill_lists(masks)
    short, shares, least_m = goal.counts.copy(), np.empty(len(goal.counts)), goal.floor_m
    for worker, away_m in enumerate(distance_m):
        for skill in skills[starts[worker] : starts[worker + 1]]:
            least_m = max(least_m, away_m) if short[skill] > 0 else least_m
            short[skill] -= 1
    first_values(Cover(starts, skills, price), shares)
    best, best_cost, least_price = ids[:0], np.inf, 0.0
    for skill, count in enumerate(goal.counts):
        if short[skill] > 0:
            return best, best_cost, best_cost
        least_price += count * shares[skill]

    n, per_metre, per_price, radius_m = len(ids), goal.alpha, 1 - goal.alpha, least_m
    for _ in range(2):
        near = Candidates(ids[:n], distance_m[:n], price[:n], rank[:n], masks[:n])
        picks, _ = greedy(near, goal.counts, price[:0], per_metre, per_price, goal.floor_m)
        team, cost = without_spares(candidates, goal, picks)
        if cost <= best_cost:
            best, best_cost = team, cost
        # At alpha 1 the least radius is the answer. Else PF-SDTF often does better in DP-SDTF's.
        for worker in picks[: len(picks) if goal.alpha < 1 else 0]:
            radius_m = max(radius_m, distance_m[worker])
        while distance_m[n - 1] > radius_m:
            n -= 1
        per_metre, per_price = 0.0, 1.0
    return best, best_cost, goal.alpha * least_m + (1 - goal.alpha) * least_price * (1 - 1e-12)
