"""Feeds the paper's four heuristics from the index. Each returns its members, or None."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from dispatcher.engine.deciding.search.effort import compute, is_large, is_slow
from dispatcher.engine.deciding.search.eligible_workers import FEW_HOLDERS, Supply
from dispatcher.engine.steps import Steps
from dispatcher.index.geo import EARTH_RADIUS_M
from dispatcher.index.scans import Ring
from dispatcher.solver import greedy
from dispatcher.solver.problem import Floats, Ints, Pool, subset


def distance_price(supply: Supply) -> Steps[Pool | None]:
    pool = supply.within(Ring())
    return _pick(supply, pool, lambda: greedy.distance_price(pool, supply.goal))


def price_first(supply: Supply) -> Steps[Pool | None]:
    pool = supply.within(Ring())
    return _pick(supply, pool, lambda: greedy.price_first(pool, supply.goal.counts))


def distance_first(supply: Supply) -> Steps[Pool | None]:
    if not is_large(supply.query):
        return nearest_team(supply)
    pool = supply.within(Ring())
    pick = _pick(supply, pool, lambda: greedy.distance_first(pool, supply.goal.counts))
    return (yield from pick)


def nearest_team(supply: Supply) -> Pool | None:
    """DF-SDTF, ring by ring, looking in each only for the skills that are still short."""
    members, short, inner_m = None, supply.goal.counts, -1.0
    while inner_m < supply.max_distance_m:
        outer_m = math.inf
        if supply.holders_of(short) > FEW_HOLDERS and inner_m < EARTH_RADIUS_M:
            outer_m = 4 * inner_m if members else supply.spacing_m() / 2
        pool = supply.within(Ring(inner_m, outer_m), short)
        picks, short = greedy.distance_first(pool, short)
        members = members.joined(subset(pool, picks)) if members else subset(pool, picks)
        if not short.any():
            return members
        inner_m = outer_m
    return None


def multiple_phase(supply: Supply, phases: int) -> Steps[Pool | None]:
    """MPR: phase i picks by price from a square whose half-side is i / phases of the farthest."""
    step_m = supply.farthest_m() / phases

    def phases_of(pool: Pool) -> Floats:
        steps = supply.half_sides_m(pool) / (step_m or 1.0)
        return np.clip(np.ceil(steps - 1e-9), 1, phases)  # on the edge is inside

    if is_large(supply.query) or sum(supply.holders) <= FEW_HOLDERS:
        pool = supply.within(Ring())
        tiers = phases_of(pool)
        pick = _pick(supply, pool, lambda: greedy.price_first(pool, supply.goal.counts, tiers))
        return (yield from pick)

    members, short = None, supply.goal.counts
    for first, last in _doubling_runs(phases):
        # One lookup serves a run of phases: the disc that holds the last one's square.
        pool = supply.within(Ring(outer_m=1.415 * last * step_m), short)
        tiers = phases_of(pool)
        new = np.flatnonzero((first <= tiers) & (tiers <= last))
        picks, short = greedy.price_first(subset(pool, new), short, tiers[new])
        added = subset(pool, new[picks])
        members = members.joined(added) if members else added
        if not short.any():
            return members
    return None


def _doubling_runs(phases: int) -> Iterator[tuple[int, int]]:
    last = 0
    while last < phases:
        first, last = last + 1, min(phases, 2 * last or 1)
        yield first, last


def _pick(supply: Supply, pool: Pool, rule: Callable[[], tuple[Ints, Ints]]) -> Steps[Pool | None]:
    picks, short = yield from compute(rule, slow=is_slow(supply.query, pool))
    return None if short.any() else subset(pool, picks)
