"""What the scans for a task's workers are given and return, and the last step that they share.

In `skills`, -1 marks a position to ignore. Bit `i % 64` of word `i // 64` of a mask says that the
worker has `skills[i]`.
"""

from typing import NamedTuple, TypeAlias

import numpy as np

from dispatcher.compiled import helper, kernel, part, prefetch
from dispatcher.index.arrays import Bits, Flags, Floats, Ints, SmallInts
from dispatcher.index.flags import BOOKED, DIVERTIBLE, HAS_SHIFTS, OFF_SHIFT
from dispatcher.index.geo import (
    distance_from_m,
    origin_at,
    square_share,
)

DIVERTS_NOBODY = -(2**63)
AHEAD = 64
"""A scan asks for the columns of so many rows at once, since each would be a wait for memory."""


class Columns(NamedTuple):
    """`WorkerIndex`'s columns in one argument. Scratch arrays are all zero between scans."""

    lat: Floats
    lon: Floats
    fresh_until: Floats
    price: Floats
    flags: Flags
    shift_end: Floats
    team_priority: Ints
    rank: Ints
    skills_at: SmallInts
    skills_n: SmallInts
    skill_pool: SmallInts
    skill_summary: Bits
    row_scratch: SmallInts
    skill_scratch: Bits


class Asker(NamedTuple):
    """Where and when workers are wanted, and which will not do."""

    lat: float
    lon: float
    now: float
    blocked_by: int
    exclude: Ints  # rows
    needed_until: float = -np.inf  # no member's shift may end before this
    diverts_below: int = DIVERTS_NOBODY  # it may take the members of tasks below this priority
    divert_price: float = 0.0
    counts_as_free: int = 0  # flags that excuse BOOKED


class Ring(NamedTuple):
    """Workers beyond `inner_m`, up to `outer_m`, who alone cost no more than `budget`.

    A worker alone costs alpha * max(floor_m, its distance) + (1 - alpha) * its price.
    Unless `ceilings` is empty, a worker's price must also be below `ceilings[its mask]`, which must
    not fall when a skill is added to the mask.
    """

    inner_m: float = -1.0
    outer_m: float = np.inf
    budget: float = np.inf
    alpha: float = 0.0
    floor_m: float = 0.0
    ceilings: Floats = np.zeros(0)


Found: TypeAlias = tuple[Ints, Floats, Floats, Ints, Bits]
"""Rows, distances, prices, ranks and masks: copies, in no particular order."""


@part
def mark(scratch: SmallInts, rows: Ints, value: int) -> None:
    for row in rows:
        scratch[row] = value


@part
def blocking(columns: Columns, row: int, needed_until: float, diverts_below: int) -> int:
    """The row's flags as one task sees them."""
    flags = int(np.int64(columns.flags[row]))
    if flags & DIVERTIBLE and columns.team_priority[row] < diverts_below:
        flags &= ~BOOKED
    if flags & HAS_SHIFTS and columns.shift_end[row] < needed_until:
        flags |= OFF_SHIFT
    return flags


@part
def kept_out_by(columns: Columns, asker: Asker, row: int) -> int:
    flags = blocking(columns, row, asker.needed_until, asker.diverts_below)
    if flags & asker.counts_as_free:
        flags &= ~BOOKED
    return flags & asker.blocked_by


@part
def affords(ring: Ring, away_m: float, price: float) -> bool:
    return ring.alpha * max(ring.floor_m, away_m) + (1 - ring.alpha) * price <= ring.budget


@part
def sift(columns: Columns, asker: Asker, ring: Ring, found: Found) -> int:
    """Move the rows that are eligible and in the ring to the front, and fill in their columns."""
    rows, distances, prices, ranks, masks = found
    lat, lon, fresh_until, flags = columns.lat, columns.lon, columns.fresh_until, columns.flags
    price, rank, excluded = columns.price, columns.rank, columns.row_scratch
    origin, kept = origin_at(asker.lat, asker.lon), 0
    scattered = 8 * len(rows) < len(price)  # or else the processor fetches ahead by itself
    mark(excluded, asker.exclude, 1)
    for i in range(len(rows)):
        if scattered and i % AHEAD == 0:
            for later in rows[i : i + AHEAD]:
                prefetch(fresh_until, later)
                prefetch(flags, later)
                prefetch(price, later)
                prefetch(rank, later)
                prefetch(lat, later)
                prefetch(lon, later)
        row = np.uint64(rows[i])
        distances[i], asks = np.nan, price[row]
        if (flags[row] != 0) | (fresh_until[row] < asker.now):
            if fresh_until[row] < asker.now or kept_out_by(columns, asker, rows[i]):
                continue
            asks += asker.divert_price if flags[row] & BOOKED else 0.0
        if len(ring.ceilings) and asks >= ring.ceilings[masks[i, 0]]:
            continue
        if len(asker.exclude) and excluded[row]:
            continue
        distances[i], prices[i] = distance_from_m(origin, lat[row], lon[row]), asks
    mark(excluded, asker.exclude, 0)
    # Within the loop above, each distance would wait for the one before it. NaN is in no ring.
    for i in range(len(rows)):
        at, row, away_m, asks = np.uint64(kept), np.uint64(rows[i]), distances[i], prices[i]
        rows[at], distances[at], prices[at], ranks[at] = row, away_m, asks, rank[row]
        masks[at, 0] = masks[i, 0]
        for word in range(1, masks.shape[1]):
            masks[at, word] = masks[i, word]
        in_ring = (ring.inner_m < away_m) & (away_m <= ring.outer_m)
        kept += in_ring & affords(ring, away_m, asks)
    return kept


@helper
def measure(columns: Columns, asker: Asker, ring: Ring, rows: Ints, masks: Bits) -> Found:
    distances, prices = np.empty(len(rows)), np.empty(len(rows))
    ranks = np.empty(len(rows), np.int64)
    kept = sift(columns, asker, ring, (rows, distances, prices, ranks, masks))
    return rows[:kept], distances[:kept], prices[:kept], ranks[:kept], masks[:kept]


@kernel
def half_sides_m(columns: Columns, asker: Asker, rows: Ints, distances_m: Floats) -> Floats:
    """For each row, half the side of the least square about the asker that holds it."""
    halves_m = np.empty(len(rows))
    for i, row in enumerate(rows):
        share = square_share(asker.lat, asker.lon, columns.lat[row], columns.lon[row])
        halves_m[i] = distances_m[i] * share
    return halves_m
