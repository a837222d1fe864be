"""What the solvers are given, and what they return.

A team is an array of positions among the candidates. It is feasible when at least `counts[i]` of
its members have skill i. It costs alpha * max(floor_m, its farthest) + (1 - alpha) * its prices.
"""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from dispatcher.compiled import ones, part, thread_kernel

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Bits: TypeAlias = NDArray[np.uint64]

ROUNDING = 1 + 1e-12
"""A budget's margin: a team must not be priced out by its own cost, summed in another order."""


class Candidates(NamedTuple):
    """Candidate workers. "In order" means by distance, then price, then rank."""

    ids: Ints  # the caller's own
    distance_m: Floats
    price: Floats
    rank: Ints
    masks: Bits  # bit i % 64 of masks[worker, i // 64] is skill i

    def joined(self, other: "Candidates") -> "Candidates":
        return Candidates._make(map(np.concatenate, zip(self, other, strict=True)))

    def up_to(self, radius_m: float) -> "Candidates":
        """For candidates that are in order."""
        near = self.distance_m.searchsorted(radius_m, "right")
        return Candidates._make([column[:near] for column in self])

    def skill_matrix(self, skills: int) -> NDArray[np.bool_]:
        """Whether each worker has each skill."""
        octets = self.masks.astype("<u8", copy=False).view(np.uint8)
        return np.unpackbits(octets, axis=1, count=skills, bitorder="little").view(np.bool_)


class Goal(NamedTuple):
    counts: Ints
    alpha: float
    floor_m: float


class Solution(NamedTuple):
    """A feasible team, and a cost that no team is below: its own, if it is proven best."""

    team: Ints
    cost: float
    lower_bound: float

    @property
    def proven(self) -> bool:
        return self.lower_bound >= self.cost


@part
def has(masks: Bits, worker: int, skill: int) -> bool:
    return bool(masks[worker, skill >> 6] >> np.uint64(skill & 63) & np.uint64(1))


@thread_kernel
def subset(candidates: Candidates, workers: Ints) -> Candidates:
    n, words = len(workers), candidates.masks.shape[1]
    ids, rank = np.empty(n, np.int64), np.empty(n, np.int64)
    distance_m, price, masks = np.empty(n), np.empty(n), np.empty((n, words), np.uint64)
    for i, worker in enumerate(workers):
        ids[i], rank[i] = candidates.ids[worker], candidates.rank[worker]
        distance_m[i], price[i] = candidates.distance_m[worker], candidates.price[worker]
        for word in range(words):
            masks[i, word] = candidates.masks[worker, word]
    return Candidates(ids, distance_m, price, rank, masks)


@thread_kernel
def skill_lists(masks: Bits) -> tuple[Ints, NDArray[np.uint16]]:
    """The masks as a sparse matrix: a worker has `skills[starts[worker] : starts[worker + 1]]`."""
    starts = np.zeros(len(masks) + 1, np.int64)
    for worker in range(len(masks)):
        starts[worker + 1] = starts[worker]
        for word in range(masks.shape[1]):
            starts[worker + 1] += ones(masks[worker, word])
    skills, at = np.empty(starts[-1], np.uint16), 0
    for worker in range(len(masks)):
        for word in range(masks.shape[1]):
            bits = masks[worker, word]
            while bits:
                rest = bits & (bits - np.uint64(1))
                skills[at] = 64 * word + ones((bits ^ rest) - np.uint64(1))
                bits, at = rest, at + 1
    return starts, skills


@thread_kernel
def without_spares(candidates: Candidates, goal: Goal, team: Ints) -> tuple[Ints, float]:
    """A feasible team less each member it can do without, the last listed first, and its cost."""
    masks, spare = candidates.masks, np.empty(len(goal.counts), np.int64)
    for skill, count in enumerate(goal.counts):
        spare[skill] = -count
        for worker in team:
            spare[skill] += has(masks, worker, skill)
    kept, first = np.empty(len(team), np.int64), len(team)
    for member in range(len(team) - 1, -1, -1):
        needed = False
        for skill in range(len(spare)):
            needed |= has(masks, team[member], skill) and spare[skill] <= 0
        if needed:
            first -= 1
            kept[first] = team[member]
        else:
            for skill in range(len(spare)):
                spare[skill] -= has(masks, team[member], skill)
    radius_m, price = goal.floor_m, 0.0
    for worker in kept[first:]:
        radius_m = max(radius_m, candidates.distance_m[worker])
        price += candidates.price[worker]
    return kept[first:], goal.alpha * radius_m + (1 - goal.alpha) * price
