"""Feeds the paper's four heuristics from the index. Each returns its members, or None."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from dispatcher.engine.deciding.search.eligible_workers import FEW_HOLDERS, EligibleWorkers
from dispatcher.engine.deciding.search.jobs import compute, is_large, is_slow
from dispatcher.engine.steps import Steps
from dispatcher.index.geo import EARTH_RADIUS_M
from dispatcher.index.scans import Ring
from dispatcher.solver import greedy
from dispatcher.solver.problem import Candidates, Floats, Ints, subset


def distance_price(workers: EligibleWorkers) -> Steps[Candidates | None]:
    candidates = workers.within(Ring())
    return _pick(workers, candidates, lambda: greedy.distance_price(candidates, workers.goal))


def price_first(workers: EligibleWorkers) -> Steps[Candidates | None]:
    candidates = workers.within(Ring())
    return _pick(workers, candidates, lambda: greedy.price_first(candidates, workers.goal.counts))


def distance_first(workers: EligibleWorkers) -> Steps[Candidates | None]:
    if not is_large(workers.query):
        return nearest_team(workers)
    candidates = workers.within(Ring())
    pick = _pick(
        workers, candidates, lambda: greedy.distance_first(candidates, workers.goal.counts)
    )
    return (yield from pick)


def nearest_team(workers: EligibleWorkers) -> Candidates | None:
    """DF-SDTF, ring by ring, looking in each only for the skills that are still short."""
    members, short, inner_m = None, workers.goal.counts, -1.0
    while inner_m < workers.max_distance_m:
        outer_m = math.inf
        if workers.query.roads and inner_m < EARTH_RADIUS_M:
            outer_m = 2 * inner_m if members else workers.first_ring_by_road_m()
        elif workers.holders_of(short) > FEW_HOLDERS and inner_m < EARTH_RADIUS_M:
            outer_m = 4 * inner_m if members else workers.spacing_m() / 2
        candidates = workers.within(Ring(inner_m, outer_m), short)
        picks, short = greedy.distance_first(candidates, short)
        members = (
            members.joined(subset(candidates, picks)) if members else subset(candidates, picks)
        )
        if not short.any():
            return members
        inner_m = outer_m
    return None


def multiple_phase(workers: EligibleWorkers, phases: int) -> Steps[Candidates | None]:
    """MPR: phase i picks by price from a square whose half-side is i / phases of the farthest."""
    everyone = workers.within(Ring()) if workers.query.roads else None
    step_m = (everyone.distance_m.max(initial=0) if everyone else workers.farthest_m()) / phases

    def phases_of(candidates: Candidates) -> Floats:
        steps = workers.half_sides_m(candidates) / (step_m or 1.0)
        return np.clip(np.ceil(steps - 1e-9), 1, phases)  # on the edge is inside

    if everyone or is_large(workers.query) or sum(workers.holders) <= FEW_HOLDERS:
        candidates = everyone or workers.within(Ring())
        tiers = phases_of(candidates)
        pick = _pick(
            workers, candidates, lambda: greedy.price_first(candidates, workers.goal.counts, tiers)
        )
        return (yield from pick)

    members, short = None, workers.goal.counts
    for first, last in _doubling_runs(phases):
        # One lookup serves a run of phases: the disc that holds the last one's square.
        candidates = workers.within(Ring(outer_m=1.415 * last * step_m), short)
        tiers = phases_of(candidates)
        new = np.flatnonzero((first <= tiers) & (tiers <= last))
        picks, short = greedy.price_first(subset(candidates, new), short, tiers[new])
        added = subset(candidates, new[picks])
        members = members.joined(added) if members else added
        if not short.any():
            return members
    return None


def _doubling_runs(phases: int) -> Iterator[tuple[int, int]]:
    last = 0
    while last < phases:
        first, last = last + 1, min(phases, 2 * last or 1)
        yield first, last


def _pick(
    workers: EligibleWorkers, candidates: Candidates, rule: Callable[[], tuple[Ints, Ints]]
) -> Steps[Candidates | None]:
    picks, short = yield from compute(rule, slow=is_slow(workers.query, candidates))
    return None if short.any() else subset(candidates, picks)
