"""The paper's heuristics (Du, Tao, Zhu and Song, 2017), which differ in whom they add next.

Each adds one worker at a time, among those with a skill that is still short, and never drops one.
Ties go to the nearest, then the cheapest, then the lowest rank.
"""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from dispatcher.compiled import ones, part, thread_kernel
from dispatcher.solver.problem import Bits, Candidates, Floats, Goal, Ints, has

# Workers are looked at in blocks, and a block is passed over while it cannot hold the next one.
_BLOCK = 256
_NO_TIERS = np.zeros(0)

_Key: TypeAlias = tuple[float, float, float, float, int]
"""Tier, cost for each skill gained, distance, price and rank. The least goes first."""
_LAST = (np.inf, np.inf, np.inf, np.inf, 0)


@part
def _leader(
    candidates: Candidates,
    tiers: Floats,
    wanted: Bits,
    added: NDArray[np.uint8],
    rates: tuple[float, float, float],
    block: int,
) -> tuple[int, _Key]:
    """Who goes first in a block, given the skills wanted and who has been added."""
    per_metre, per_price, radius_m = rates
    distance_m, price, masks = candidates.distance_m, candidates.price, candidates.masks
    leader, key = -1, _LAST
    for worker in range(
        np.uint64(block * _BLOCK), np.uint64(min(len(price), (block + 1) * _BLOCK))
    ):
        gain = ones(masks[worker, 0] & wanted[0])
        for word in range(1, len(wanted)):
            gain += ones(masks[worker, word] & wanted[word])
        cost = per_metre * max(0.0, distance_m[worker] - radius_m) + per_price * price[worker]
        tier = tiers[worker] if len(tiers) else 0.0
        # Most fail here, on one branch that is easy to predict, and with no division.
        dearer = (cost > key[1] * gain * (1 + 1e-15)) & (tier == key[0])
        if dearer | (tier > key[0]) | (gain == 0) | (added[worker] != 0):
            continue
        own = (tier, cost / gain, distance_m[worker], price[worker], candidates.rank[worker])
        if own < key:
            leader, key = int(np.int64(worker)), own
    return leader, key


@thread_kernel
def greedy(
    candidates: Candidates,
    counts: Ints,
    tiers: Floats,
    per_metre: float,
    per_price: float,
    radius_m: float,
) -> tuple[Ints, Ints]:
    """The workers added, in turn, and the counts still short when nobody else could help.

    The next worker is the one of the lowest tier (all are equal if `tiers` is empty) who adds least
    cost for each short skill that it has.
    """
    masks, short, n = candidates.masks, counts.copy(), len(candidates.price)
    wanted, skills_short = np.zeros(masks.shape[1], np.uint64), 0
    for skill in range(len(short)):
        wanted[skill >> 6] |= np.uint64(short[skill] > 0) << np.uint64(skill & 63)
        skills_short += short[skill] > 0
    added = np.zeros(n, np.uint8)

    # Nobody in a block has a key below its floor. Keys only rise, except as the radius grows.
    floors = [(-np.inf, 0.0, 0.0, 0.0, 0) for _ in range(n // _BLOCK + 1)]
    team, size = np.empty(n, np.int64), 0
    while skills_short:
        best, best_key, lowest = -1, _LAST, 0
        for block in range(len(floors)):
            lowest = block if floors[block] < floors[lowest] else lowest
        for turn in range(len(floors)):
            block = (lowest + turn) % len(floors)
            if floors[block] < best_key:
                rates = (per_metre, per_price, radius_m)
                leader, key = _leader(candidates, tiers, wanted, added, rates, block)
                floors[block] = key
                if key < best_key:
                    best, best_key = leader, key
        if best < 0:
            break
        team[size], added[best], size = best, 1, size + 1
        if per_metre and candidates.distance_m[best] > radius_m:
            fall = per_metre * (candidates.distance_m[best] - radius_m + 1e-6)
            radius_m = candidates.distance_m[best]
            for block, floor in enumerate(floors):
                floors[block] = (floor[0], floor[1] * (1 - 1e-12) - fall, -1.0, 0.0, 0)
        for skill in range(len(short)):
            if short[skill] > 0 and has(masks, best, skill):
                short[skill] -= 1
                wanted[skill >> 6] ^= np.uint64(short[skill] == 0) << np.uint64(skill & 63)
                skills_short -= short[skill] == 0
    return team[:size].copy(), short


def distance_price(candidates: Candidates, goal: Goal) -> tuple[Ints, Ints]:
    """DP-SDTF: the most short skills for each unit of cost added."""
    return greedy(candidates, goal.counts, _NO_TIERS, goal.alpha, 1 - goal.alpha, goal.floor_m)


def price_first(
    candidates: Candidates, counts: Ints, phases: Floats = _NO_TIERS
) -> tuple[Ints, Ints]:
    """PF-SDTF: the lowest price for each short skill.

    Given the phase in which each worker comes into reach, this is MPR. A phase ends when nobody
    in reach can help, so the next worker always comes from the earliest phase that has one who can.
    """
    return greedy(candidates, counts, phases, 0.0, 1.0, 0.0)


def distance_first(candidates: Candidates, counts: Ints) -> tuple[Ints, Ints]:
    """DF-SDTF: the nearest. No feasible team has a nearer farthest member."""
    return greedy(candidates, counts, candidates.distance_m, 0.0, 0.0, 0.0)
