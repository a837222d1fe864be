"""The exact search for what branch and bound cannot finish, by mixed-integer programs in HiGHS.

With the radius as a variable the linear relaxation is weak, so each program is a plain covering
problem over the workers within one radius. Its price bounds every smaller radius too: teams whose
farthest member lies in a span of distances cost at least the near end plus the price at the far
end. The most promising span is halved until none could hold a better team.
"""

import heapq

import numpy as np

from dispatcher.solver.deadline import Deadline
from dispatcher.solver.greedy import price_first
from dispatcher.solver.highs.program import Program
from dispatcher.solver.problem import (
    Candidates,
    Goal,
    Ints,
    Solution,
    subset,
    without_spares,
)


def search_radii(
    candidates: Candidates, goal: Goal, best: Solution, deadline: Deadline
) -> Solution:
    """Improve on `best` until it is proven or the deadline passes."""
    radii_m = np.unique(np.maximum(candidates.distance_m, goal.floor_m))
    travel, weight = (goal.alpha * radii_m).tolist(), 1 - goal.alpha
    team, cost = best.team, best.cost
    # Bound on cost, first and last radius, bound on price, and the radius to try next.
    spans = [(travel[0], 0, len(travel) - 1, 0.0, len(travel) - 1)]
    done = True  # if HiGHS runs out of time or gives up, the answer is left unproven
    while done and spans and spans[0][0] < cost and deadline.left_s():
        _, first, last, price_bound, tried = heapq.heappop(spans)
        within = int(np.searchsorted(candidates.distance_m, radii_m[tried], side="right"))
        ceiling = (cost - travel[first]) / weight
        found, least, done = _cheapest_cover(candidates, goal.counts, within, ceiling, deadline)
        open_to = tried
        if len(found):
            found, found_cost = without_spares(candidates, goal, found)
            if found_cost < cost:
                team, cost = found, found_cost
            if done:  # no team as far as this one, and within the radius tried, is cheaper
                open_to = int(np.searchsorted(radii_m, candidates.distance_m[found].max())) - 1
        elif done:
            open_to = -1
        for low, high, price in [(first, open_to, least), (tried + 1, last, price_bound)]:
            if low <= high:
                price = max(price, price_bound)
                span = (travel[low] + weight * price, low, high, price, (low + high) // 2)
                heapq.heappush(spans, span)
    return Solution(team, cost, min(cost, max(best.lower_bound, spans[0][0] if spans else cost)))


def _cheapest_cover(
    candidates: Candidates, counts: Ints, within: int, ceiling: float, deadline: Deadline
) -> tuple[Ints, float, bool]:
    """Look among the first `within` workers for the cheapest team priced under `ceiling`.

    Returns a team or nobody, a bound on the price of any team, and whether the search was complete.
    """
    workers = np.flatnonzero(candidates.price[:within] < ceiling)
    start, short = price_first(subset(candidates, workers), counts)
    if short.any():
        return workers[:0], ceiling, True
    by_price = Goal(counts, 0.0, 0.0)
    team = without_spares(candidates, by_price, workers[start])[0]
    price = float(candidates.price[team].sum())
    if price == 0:
        return team, 0.0, True
    ceiling = min(ceiling, price)
    workers = workers[candidates.price[workers] <= ceiling]

    program = Program()
    program.add_columns(candidates.price[workers])
    has = subset(candidates, workers).skill_matrix(len(counts))
    for skill, count in enumerate(counts.tolist()):
        program.add_row(np.flatnonzero(has[:, skill]), 1, count)
    answer = program.solve(deadline.left_s(), ceiling, cutoff=ceiling)
    if answer.chosen is not None and candidates.price[workers[answer.chosen]].sum() < price:
        team = without_spares(candidates, by_price, workers[answer.chosen])[0]
        price = float(candidates.price[team].sum())
    if answer.settled:
        return (team, price, True) if price <= ceiling else (team[:0], ceiling, True)
    return team, min(ceiling, answer.bound), False
