"""Drops the workers that no best team needs, and puts the rest in order.

One worker dominates another that comes later in order, is no cheaper, and has no skill that it
lacks. A member whom the team cannot do without has a skill whose head count c is met exactly, so
fewer than c of its dominators are on the team. If it has c dominators, one is free to replace it.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dispatcher.compiled import part, thread_kernel
from dispatcher.solver.problem import Candidates, Floats, Goal, Ints, has, subset

# With hundreds of skills hardly anyone is dominated, and comparing all pairs would be wasted.
MOST_COMPARISONS = 10_000_000
_MOST_LISTED = 1 << 16
_MOST_SLOTS = 64


class Ceilings(NamedTuple):
    """By mask, the lowest prices among the workers kept so far who have all of its skills.

    There are as many as its largest head count. Both arrays are empty if there would be too many.
    """

    dearest: Floats  # a later worker with that mask is dominated, unless its price is below this
    others: Floats  # by mask and slot


def can_be_listed(counts: Sequence[int]) -> bool:
    return max(counts) <= _MOST_SLOTS and max(counts) << len(counts) <= _MOST_LISTED


@thread_kernel
def new_ceilings(skills: int, head_count: int) -> Ceilings:
    dearest, others = np.empty(1 << skills), np.empty((1 << skills, head_count - 1))
    for mask in range(len(dearest)):
        dearest[mask] = np.inf
    for slot in range(head_count - 1):
        for mask in range(len(dearest)):
            others[mask, slot] = np.inf
    dearest[0] = 0.0
    return Ceilings(dearest, others)


def ceilings_for(goal: Goal) -> Ceilings:
    counts = goal.counts.tolist()
    if can_be_listed(counts):
        return new_ceilings(len(counts), max(counts))
    return Ceilings(np.zeros(0), np.zeros((0, 0)))


@part
def lower_ceilings(ceilings: Ceilings, counts: Ints, mask: int, price: float) -> None:
    """Take note of a worker that is kept."""
    skills = mask
    while skills:
        if price < ceilings.dearest[skills]:
            needed, dearest = 1, price
            for skill in range(len(counts) if ceilings.others.shape[1] else 0):
                needed = max(needed, counts[skill] * (skills >> skill & 1))
            for slot in range(needed - 1):
                other = ceilings.others[skills, slot]
                ceilings.others[skills, slot], dearest = min(other, dearest), max(other, dearest)
            ceilings.dearest[skills] = dearest
        skills = (skills - 1) & mask


@part
def _dominators(candidates: Candidates, worker: int, judges: Ints, enough: int) -> int:
    """How many of the judges, who all come earlier, dominate the worker."""
    masks, found = candidates.masks, 0
    for at in range(len(judges) - 1, -1, -1):  # the latest are the cheapest
        judge, word = judges[at], 0
        if candidates.price[judge] <= candidates.price[worker]:
            while word < masks.shape[1] and masks[worker, word] & ~masks[judge, word] == 0:
                word += 1
            found += word == masks.shape[1]
            if found == enough:
                break
    return found


@part
def _divide(candidates: Candidates, workers: Ints, drawn: int) -> int:
    """Put those who precede `workers[drawn]` before it, and return where it now is."""
    distance_m, price, rank = candidates.distance_m, candidates.price, candidates.rank
    pivot, workers[drawn] = workers[drawn], workers[-1]
    key, middle = (distance_m[pivot], price[pivot], rank[pivot]), 0
    for at in range(len(workers) - 1):
        worker = workers[at]
        workers[at], workers[middle] = workers[middle], worker
        middle += (distance_m[worker], price[worker], rank[worker]) < key
    workers[-1], workers[middle] = workers[middle], pivot
    return middle


@thread_kernel
def undominated(
    candidates: Candidates, goal: Goal, budget: float, ceilings: Ceilings
) -> Candidates:
    """The undominated workers who alone cost at most `budget`, in order.

    The `ceilings` are those of the workers who come before them all, and are brought up to date.

    This is a quicksort that sifts each part against the workers already kept before dividing it.
    Most workers fall at an early sifting, and are never sorted.
    """
    n, masks, price, counts = len(candidates.price), candidates.masks, candidates.price, goal.counts
    order, needed, size = np.empty(n, np.int64), np.empty(n, np.int64), 0
    for worker in range(n):
        travel = goal.alpha * max(goal.floor_m, candidates.distance_m[worker])
        order[size], needed[worker] = worker, 1
        size += travel + (1 - goal.alpha) * price[worker] <= budget
    listed = len(ceilings.dearest) > 0
    for skill, head_count in enumerate(counts):
        if head_count > 1 and not listed:
            for worker in range(n):
                needed[worker] = max(needed[worker], head_count * has(masks, worker, skill))

    kept, count, seed = np.empty(n, np.int64), 0, 1
    parts = [(0, size, count)]  # a slice of `order`, and how many of the kept it has faced
    while parts:
        start, stop, faced = parts.pop()
        end, judges = start, min(count, MOST_COMPARISONS // max(1, size))
        for worker in order[start:stop]:
            order[end] = worker
            if listed:
                end += price[worker] < ceilings.dearest[masks[worker, 0]]
            else:
                needed[worker] -= _dominators(
                    candidates, worker, kept[faced:judges], needed[worker]
                )
                end += needed[worker] > 0
        if end - start == 1:
            kept[count], count = order[start], count + 1
            if listed:
                mask = int(np.int64(masks[order[start], 0]))
                lower_ceilings(ceilings, counts, mask, price[order[start]])
        elif end > start:
            seed = seed * 48271 % 2147483647  # the pivot does not affect the result
            middle = start + _divide(candidates, order[start:end], seed % (end - start))
            parts.append((middle + 1, end, judges))
            parts.append((middle, middle + 1, judges))
            parts.append((start, middle, judges))
    return subset(candidates, kept[:count])
