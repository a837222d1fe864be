"""Among the teams of least cost: the lowest price, and then the fewest members.

Branch and bound stops at any best team. So it runs with a trace more weight on price, which
settles ties between radii, and then again within the radius, on prices that count members too.
"""

import math

import numpy as np

from dispatcher.solver.lagrange import price_grain
from dispatcher.solver.problem import Candidates, Goal, Ints, Solution

_TRACE = 1e-11


def favouring_price(goal: Goal) -> Goal:
    return goal._replace(alpha=goal.alpha * (1 - _TRACE)) if goal.alpha < 1 else goal


def tie_break_problem(
    candidates: Candidates, goal: Goal, team: Ints
) -> tuple[Candidates, Goal, Solution] | None:
    """A problem whose best team wins the tie with `team`, on the first of the same candidates.

    None if no team can win it.
    """
    price = math.fsum(candidates.price[team].tolist())
    if len(team) == max(goal.counts.tolist()) and (goal.alpha < 1 or price == 0):
        return None
    radius_m = max(goal.floor_m, *candidates.distance_m[team].tolist()) if goal.alpha else math.inf
    near = candidates.up_to(radius_m)
    grain, least = price_grain(near.price), price * 1e-7
    if grain > least:
        grains = np.rint(near.price / grain)
    else:  # rounding to a grain that does not divide the prices would make equal sums differ
        grains = near.price.clip(max=2 * price) / least if least else np.sign(near.price)
    # One grain of price outweighs any number of members that could be saved.
    weights = grains * len(team) + 1
    first = Solution(team, math.fsum(weights[team].tolist()), 0.0)
    return near._replace(price=weights), Goal(goal.counts, 0.0, 0.0), first


def wins_tie(candidates: Candidates, team: Ints, other: Ints) -> bool:
    price, other_price = (math.fsum(candidates.price[each]) for each in (team, other))
    if math.isclose(price, other_price, rel_tol=1e-14):
        return len(team) < len(other)
    return price < other_price
