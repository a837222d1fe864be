"""Feeds the exact solvers from the index: by a `walk` where that suits, or else in growing rings.

Each ring gives a better team, whose cost limits how far and how dear a useful worker can be.
"""

import math
import statistics
from functools import partial

import numpy as np

from dispatcher.engine.deciding.search import walk
from dispatcher.engine.deciding.search.eligible_workers import FEW_HOLDERS, EligibleWorkers
from dispatcher.engine.deciding.search.heuristics import nearest_team
from dispatcher.engine.deciding.search.jobs import compute, is_large, is_slow
from dispatcher.engine.steps import Steps
from dispatcher.index.geo import EARTH_RADIUS_M
from dispatcher.index.scans import Ring
from dispatcher.solver import table, ties
from dispatcher.solver.deadline import Deadline
from dispatcher.solver.exact import Proof
from dispatcher.solver.problem import Candidates, Goal, Solution
from dispatcher.solver.shortlist import Shortlist

GROWTH = 3.0
GROWTH_BY_ROAD = 2.0
# Past this many workers, one visit of branch and bound may take milliseconds.
_QUICK_CANDIDATES = 5000


def best_team(
    workers: EligibleWorkers, time_limit_s: float
) -> Steps[tuple[Candidates, Solution] | None]:
    """The best team, or the best found in time, with the candidates it is drawn from."""
    if table.fits(workers.query.counts):
        return _by_table(workers)
    return _by_proof(workers, Deadline(time_limit_s))


def _by_table(workers: EligibleWorkers) -> Steps[tuple[Candidates, Solution] | None]:
    if walk.suits(workers):
        return walk.walk(workers, workers.goal)
    sweep, first_m = table.Sweep(workers.goal), math.inf
    if workers.query.roads:
        first_m = workers.first_ring_by_road_m()
    elif sum(workers.holders) > FEW_HOLDERS:
        first_m = 0.7 * workers.spacing_m()
    yield from _read_rings(workers, sweep, first_m, workers.goal.floor_m)
    return sweep.result()


def _by_proof(
    workers: EligibleWorkers, deadline: Deadline
) -> Steps[tuple[Candidates, Solution] | None]:
    goal = ties.favouring_price(workers.goal)
    shortlist, large = None, is_large(workers.query)
    if walk.suits(workers):
        found = walk.walk(workers, goal)
    else:
        shortlist = Shortlist(goal)
        yield from _shortlist_by_rings(workers, shortlist)
        found = shortlist.result()
    if found is None:
        return None
    candidates, best = found
    best = yield from _prove(candidates, goal, best, deadline, large)
    if best.proven and (tie := ties.tie_break_problem(candidates, goal, best.team)):
        other = yield from _prove(*tie, deadline, large)
        if ties.wins_tie(candidates, other.team, best.team):
            best = best._replace(team=other.team)
    return shortlist.or_better(candidates, best) if shortlist else (candidates, best)


def _shortlist_by_rings(workers: EligibleWorkers, shortlist: Shortlist) -> Steps[None]:
    first_m, least_m, large = math.inf, workers.goal.floor_m, is_large(workers.query)
    if (workers.query.roads or sum(workers.holders) > FEW_HOLDERS) and not large:
        # The radii can decide a tie here, so they must come from the workers and not the cells.
        if (nearest := nearest_team(workers)) is None:
            return
        shortlist.offer(nearest, np.arange(len(nearest.ids)))
        away_m = nearest.distance_m.tolist()
        least_m = max(least_m, away_m[-1])  # no team has a smaller radius
        # Start small even if one skill is far away: the near workers dominate most of the others.
        first_m = max(1.0, GROWTH * min(away_m[-1], 4 * statistics.median_low(away_m)))
    yield from _read_rings(workers, shortlist, first_m, least_m)


def _prove(
    candidates: Candidates, goal: Goal, first: Solution, deadline: Deadline, large: bool
) -> Steps[Solution]:
    if first.proven or not deadline.limit_s:
        return first
    proof = Proof(candidates, goal, first)
    if len(candidates.ids) <= _QUICK_CANDIDATES and not large:
        proof.step()
    if not proof.best.proven and deadline.left_s():
        yield partial(proof.finish, deadline)
    return proof.result()


def _read_rings(
    workers: EligibleWorkers, solver: table.Sweep | Shortlist, first_m: float, least_m: float
) -> Steps[None]:
    """Hand over every worker who may be of use. No team is charged for less than `least_m`."""
    alpha, inner_m, outer_m = solver.goal.alpha, -1.0, first_m
    by_road = workers.query.roads is not None
    if GROWTH * first_m < workers.max_distance_m and not by_road:
        workers.look_up(GROWTH * first_m)  # one lookup for the first two rings
    while True:
        # Past this distance a member would cost more than the budget, even for free.
        reach_m = min(workers.max_distance_m, solver.budget / alpha if alpha else math.inf)
        if inner_m >= reach_m:
            return
        if 1.5 * outer_m > min(reach_m, EARTH_RADIUS_M):
            outer_m = reach_m
        elif (
            isinstance(solver, table.Sweep)
            and not by_road
            and workers.is_wide(outer_m, sum(workers.holders))
        ):
            outer_m = reach_m  # every holder is about to be read: do so only once
        limits = (solver.budget, alpha, least_m, solver.ceilings)
        found = workers.within(Ring(inner_m, outer_m, *limits))
        slow = is_slow(workers.query, found)
        if slow and outer_m < reach_m:
            # The index may change during a pause, so read all the rest of it first.
            found, outer_m = found.joined(workers.within(Ring(outer_m, reach_m, *limits))), reach_m
        if len(found.ids):
            yield from compute(partial(solver.take, found), slow=slow)
        inner_m, outer_m = outer_m, outer_m * (GROWTH_BY_ROAD if by_road else GROWTH)
