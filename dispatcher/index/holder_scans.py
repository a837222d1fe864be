"""Scans of the holders of given skills: quick when they are few, or the whole fleet is wanted."""

import numpy as np

from dispatcher.compiled import kernel, part
from dispatcher.index import flags
from dispatcher.index.arrays import Ints
from dispatcher.index.chains import previous
from dispatcher.index.geo import (
    METRES_PER_DEGREE,
    distance_from_m,
    origin_at,
)
from dispatcher.index.holders import Holders
from dispatcher.index.scans import Asker, Columns, Found, Ring, kept_out_by, mark, measure

# Why a holder is not eligible, from the farthest miss to the nearest.
NO_MISS, EXCLUDED, UNAVAILABLE, OFF_SHIFT, BUSY, STALE, TOO_FAR = range(7)


@kernel
def scan_holders(
    columns: Columns, holders: Holders, asker: Asker, skills: Ints, ring: Ring
) -> Found:
    """The eligible holders of any of the skills who are in the ring."""
    chains, slot_of = holders.chains, columns.row_scratch
    most = 0
    for skill in skills:
        most += holders.total[skill] if skill >= 0 else 0
    most = min(most, len(slot_of))
    # Slot 0 is left out, so that 0 in the scratch array means "not seen".
    rows = np.empty(most + 1, np.int64)
    masks = np.zeros((most + 1, (len(skills) + 63) // 64), np.uint64)
    end = 1
    for position, skill in enumerate(skills):
        word, bit = position // 64, np.uint64(1) << np.uint64(position % 64)
        at = holders.tail[skill] if skill >= 0 else 0
        while at:
            row = chains[at]
            slot = slot_of[row] if slot_of[row] else end
            end += slot == end
            slot_of[row], rows[slot] = slot, row
            masks[slot, word] |= bit
            at = previous(chains, at)
    mark(slot_of, rows[1:end], 0)
    return measure(columns, asker, ring, rows[1:end], masks[1:end])


@part
def miss_for(bits: int) -> int:
    """Why a row with these flags is kept out."""
    if bits & flags.UNAVAILABLE:
        return UNAVAILABLE
    return OFF_SHIFT if bits & flags.OFF_SHIFT else BUSY


@kernel
def count_holders(
    columns: Columns,
    holders: Holders,
    asker: Asker,
    skills: Ints,
    counts: Ints,
    radius_m: float,
) -> tuple[Ints, Ints]:
    """For each skill, its eligible holders up to its count, and the nearest miss of the others."""
    lat, lon, fresh_until = columns.lat, columns.lon, columns.fresh_until
    chains, excluded = holders.chains, columns.row_scratch
    eligible, misses = np.zeros(len(skills), np.int64), np.zeros(len(skills), np.int64)
    origin, lat_reach = origin_at(asker.lat, asker.lon), (radius_m + 1) / METRES_PER_DEGREE
    mark(excluded, asker.exclude, 1)
    for i, skill in enumerate(skills):
        at = holders.tail[skill] if skill >= 0 else 0
        while at and eligible[i] < counts[i]:
            row, miss = chains[at], NO_MISS
            bits = kept_out_by(columns, asker, row)
            if excluded[row]:
                miss = EXCLUDED
            elif bits:
                miss = miss_for(bits)
            elif fresh_until[row] < asker.now:
                miss = STALE
            elif radius_m < np.inf and (
                abs(lat[row] - asker.lat) > lat_reach
                or distance_from_m(origin, lat[row], lon[row]) > radius_m
            ):
                miss = TOO_FAR
            eligible[i] += miss == NO_MISS
            misses[i] = max(misses[i], miss)
            at = previous(chains, at)
    mark(excluded, asker.exclude, 0)
    return eligible, misses
