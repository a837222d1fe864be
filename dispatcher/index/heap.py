"""A binary heap of positions in `Found`, by distance, then price, then rank.

It is two arrays, of distances and of positions, which are used from entry 1 on.
"""

import numpy as np

from dispatcher.compiled import part
from dispatcher.index.arrays import Floats, Ints
from dispatcher.index.scans import Found


@part
def _wins_tie(found: Found, one: int, other: int) -> bool:
    _, _, prices, ranks, _ = found
    return bool((prices[one], ranks[one]) < (prices[other], ranks[other]))


@part
def rise(heap: tuple[Floats, Ints], at: int, slot: int, found: Found) -> None:
    """Put a slot of `found` into the gap in the heap, or above it."""
    (keys, slots), key = heap, found[1][slot]
    gap = np.uint64(at)
    while gap > 1:
        above = gap >> np.uint64(1)
        if keys[above] < key or (keys[above] == key and _wins_tie(found, slots[above], slot)):
            break
        keys[gap], slots[gap], gap = keys[above], slots[above], above
    keys[gap], slots[gap] = key, slot


@part
def drop_first(heap: tuple[Floats, Ints], size: int, found: Found) -> None:
    """The heap's entries are those from 1 to `size`."""
    keys, slots = heap
    gap = 1
    while 2 * gap + 1 < size:
        left, right = np.uint64(2 * gap), np.uint64(2 * gap + 1)
        below = 2 * gap + (keys[right] < keys[left])
        if keys[right] == keys[left]:
            below += _wins_tie(found, slots[right], slots[left])
        keys[np.uint64(gap)], slots[np.uint64(gap)] = (
            keys[np.uint64(below)],
            slots[np.uint64(below)],
        )
        gap = below
    if 2 * gap < size:
        keys[gap], slots[gap], gap = keys[2 * gap], slots[2 * gap], 2 * gap
    rise(heap, gap, slots[size], found)
