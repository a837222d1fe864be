"""Scans of the workers in given cells: quick when the ring is small."""

import numpy as np

from dispatcher.compiled import kernel, part
from dispatcher.index.arrays import Bits, Ints, Records, SmallInts
from dispatcher.index.cells import box_of
from dispatcher.index.chains import previous
from dispatcher.index.geo import (
    at_least_m,
    distance_range_m,
    origin_at,
)
from dispatcher.index.holders import SUMMARY_BITS
from dispatcher.index.scans import Asker, Columns, Found, Ring, affords, measure


@part
def _promising(columns: Columns, skills: Ints, ring: Ring, rows: Ints) -> int:
    """Move to the front the rows that the summaries of their skills do not rule out."""
    summaries, price, kept = columns.skill_summary, columns.price, 0
    for i in range(len(rows)):
        row = np.uint64(rows[i])
        mask = np.uint64(0)  # the true mask or, where skills share a bit, more
        for position in range(len(skills)):
            bit = np.uint64(skills[position]) % np.uint64(SUMMARY_BITS)
            held = np.uint64(summaries[row, bit >> np.uint64(3)]) >> (bit & np.uint64(7))
            mask |= (held & np.uint64(skills[position] >= 0)) << np.uint64(position)
        rows[kept] = row
        kept += price[row] < ring.ceilings[mask] if len(ring.ceilings) else mask != 0
    return kept


@part
def _near_enough(columns: Columns, asker: Asker, ring: Ring, rows: Ints) -> int:
    """Move to the front the rows that a rough distance does not rule out."""
    origin, kept = origin_at(asker.lat, asker.lon), 0
    for row in rows:
        away_m = at_least_m(origin, columns.lat[row], columns.lon[row])
        rows[kept] = row
        kept += (away_m <= ring.outer_m) & affords(ring, away_m, columns.price[row])
    return kept


@part
def _read_masks(columns: Columns, skills: Ints, rows: Ints, masks: Bits) -> int:
    """Move to the front the rows that have any of the skills, and fill in their masks."""
    bit_of, pool, kept = columns.skill_scratch, columns.skill_pool, 0
    for position, skill in enumerate(skills):
        if skill >= 0:
            bit_of[skill] = np.uint64(1) << np.uint64(position)
    for row in rows:
        mask, start = np.uint64(0), columns.skills_at[row]
        for entry in range(start, start + columns.skills_n[row]):
            mask |= bit_of[pool[entry]]
        rows[kept], masks[kept, 0] = row, mask
        kept += mask != 0
    for skill in skills:
        if skill >= 0:
            bit_of[skill] = 0
    return kept


@kernel
def scan_cells(
    columns: Columns,
    cells: Records,
    chains: SmallInts,
    chosen: Ints,
    asker: Asker,
    skills: Ints,
    ring: Ring,
) -> Found:
    """The eligible workers of the chosen cells who are in the ring, for up to 64 skills.

    Each pass is cheaper than the next, and has few branches, so that its cache misses overlap.
    """
    most = 0
    for cell in chosen:
        most += cells[cell].rows
    rows, price, kept = np.empty(most, np.int64), columns.price, 0
    for cell in chosen:
        near_m, far_m = distance_range_m(asker.lat, asker.lon, box_of(cells[cell]))
        if near_m > ring.outer_m or far_m <= ring.inner_m:
            continue
        at = cells[cell].tail
        while at:
            rows[kept] = chains[at]
            kept += affords(ring, max(ring.inner_m, near_m), price[chains[at]])
            at = previous(chains, at)
    if len(ring.ceilings):  # they rule out most rows; without them, distance rules out more
        kept = _promising(columns, skills, ring, rows[:kept])
    kept = _near_enough(columns, asker, ring, rows[:kept])
    if not len(ring.ceilings):
        kept = _promising(columns, skills, ring, rows[:kept])
    masks = np.empty((kept, 1), np.uint64)
    kept = _read_masks(columns, skills, rows[:kept], masks)
    return measure(columns, asker, ring, rows[:kept], masks[:kept])


@kernel
def farthest_m(
    columns: Columns, cells: Records, chains: SmallInts, chosen: Ints, asker: Asker, radius_m: float
) -> float:
    """The distance of the farthest eligible worker within the radius, whatever its skills."""
    limits_m = np.empty(len(chosen))
    for i, cell in enumerate(chosen):
        limits_m[i] = distance_range_m(asker.lat, asker.lon, box_of(cells[cell]))[1]
    found_m = 0.0
    for _ in chosen:
        outermost = limits_m.argmax()
        if limits_m[outermost] <= found_m:
            break
        limits_m[outermost] = 0.0
        cell = cells[chosen[outermost]]
        rows, at = np.empty(cell.rows, np.int64), cell.tail
        for i in range(len(rows)):
            rows[i], at = chains[at], previous(chains, at)
        beyond = Ring(found_m, radius_m, np.inf, 0.0, 0.0, limits_m[:0])
        no_masks = np.empty((len(rows), 1), np.uint64)
        for away_m in measure(columns, asker, beyond, rows, no_masks)[1]:
            found_m = max(found_m, away_m)
    return found_m
