"""For tasks too large for the table: the workers who may be in the best team, and a first team."""

import math

import numpy as np

from dispatcher.compiled import thread_kernel
from dispatcher.solver.dominance import undominated
from dispatcher.solver.greedy import distance_price, price_first
from dispatcher.solver.lagrange import Cover, first_values
from dispatcher.solver.problem import (
    ROUNDING,
    Candidates,
    Goal,
    Ints,
    Solution,
    cost_of,
    skill_lists,
    without_spares,
)


class Shortlist:
    """Takes workers in batches, each beyond the last, and keeps the undominated in order."""

    def __init__(self, goal: Goal) -> None:
        self.goal = goal
        self.budget = math.inf
        """A worker who alone costs more is of no use."""
        self.ceilings = np.zeros(0)
        """See `undominated`."""
        self._candidates: Candidates | None = None
        self._first: Solution | None = None
        self._leader: tuple[float, Candidates, Ints] | None = None

    def offer(self, candidates: Candidates, team: Ints) -> None:
        """Take note of a feasible team, from any candidates."""
        team = without_spares(candidates, self.goal.counts, team)
        cost = cost_of(candidates, self.goal, team)
        if self._leader is None or cost < self._leader[0]:
            self._leader, self.budget = (cost, candidates, team), cost * ROUNDING

    def take(self, workers: Candidates) -> None:
        candidates = self._candidates.joined(workers) if self._candidates else workers
        self._candidates, self.ceilings = undominated(candidates, self.goal, self.budget)
        self._first = _first_team(self._candidates, self.goal)
        if self._first:
            self.offer(self._candidates, self._first.team)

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


def _first_team(candidates: Candidates, goal: Goal) -> Solution | None:
    team, short = distance_price(candidates, goal)
    if any(short.tolist()):
        return None
    least_m, least_price = _least(candidates, goal)
    # At alpha 1 the least radius is the answer. Else PF-SDTF often does better within DP-SDTF's.
    radius_m = least_m if goal.alpha == 1 else max(least_m, candidates.distance_m[team].max())
    team = without_spares(candidates, goal.counts, team)
    bound = goal.alpha * least_m + (1 - goal.alpha) * least_price
    return or_price_first(
        candidates, goal, Solution(team, cost_of(candidates, goal, team), bound), radius_m
    )


def or_price_first(candidates: Candidates, goal: Goal, best: Solution, radius_m: float) -> Solution:
    """PF-SDTF's team within the radius, less its spares, if that is no worse than `best`."""
    near = int(candidates.distance_m.searchsorted(radius_m, side="right"))
    team, short = price_first(Candidates._make(column[:near] for column in candidates), goal.counts)
    if any(short.tolist()):
        return best
    team = without_spares(candidates, goal.counts, team)
    cost = cost_of(candidates, goal, team)
    return Solution(team, cost, best.lower_bound) if cost <= best.cost else best


@thread_kernel
def _least(candidates: Candidates, goal: Goal) -> tuple[float, float]:
    """The least radius that holds a team, and a price that no team is below."""
    starts, skills = skill_lists(candidates.masks)
    short, shares = goal.counts.copy(), np.empty(len(goal.counts))
    radius_m, price = goal.floor_m, 0.0
    for worker, away_m in enumerate(candidates.distance_m):
        for skill in skills[starts[worker] : starts[worker + 1]]:
            radius_m = max(radius_m, away_m) if short[skill] > 0 else radius_m
            short[skill] -= 1
    first_values(Cover(starts, skills, candidates.price), shares)
    for skill, count in enumerate(goal.counts):
        price += count * shares[skill]
    return radius_m, price * (1 - 1e-12)
