"""Many unordered lists of rows in one array, with constant-time insertion and removal.

A list is a chain of blocks, each one cache line, and is known by its tail: the position of its
last row, or 0 if it is empty. A block's first entry holds the tail of the chain before it. Blocks
that empty are reused, so memory follows the most rows ever held at once.

    at = tail
    while at:
        row = chains[at]
        at = previous(chains, at)
"""

import numpy as np

from dispatcher.compiled import part
from dispatcher.index.arrays import SmallInts

BLOCK = 16
# Block 0 holds no rows. It keeps the first free block, and where the unused space starts.
_FREE, END = 0, 1


def new_chains() -> SmallInts:
    chains = np.zeros(128 * BLOCK, np.int32)
    chains[END] = BLOCK
    return chains


@part
def previous(chains: SmallInts, at: int) -> int:
    return at - 1 if (at - 1) & (BLOCK - 1) else int(chains[at - 1])


@part
def append(chains: SmallInts, tail: int, row: int) -> int:
    """Add `row` and return its position, the new tail. There must be room for one more block."""
    if tail == 0 or (tail + 1) % BLOCK == 0:
        block = chains[_FREE]
        if block:
            chains[_FREE] = chains[block]
        else:
            block = chains[END]
            chains[END] += BLOCK
        chains[block] = tail
        tail = block
    chains[tail + 1] = row
    return tail + 1


@part
def discard(chains: SmallInts, tail: int, at: int) -> int:
    """Overwrite position `at` with the list's last row, and return the new tail."""
    chains[at] = chains[tail]
    shorter = previous(chains, tail)
    if (tail - 1) % BLOCK == 0:
        chains[tail - 1] = chains[_FREE]
        chains[_FREE] = tail - 1
    return shorter
