"""Scans of the workers in given cells: quick when the ring is small."""

import numpy as np

from dispatcher.compiled import helper, kernel, lowest_bit, part, prefetch
from dispatcher.index.arrays import Bits, Ints, Records
from dispatcher.index.cells import Filed, box_of
from dispatcher.index.chains import BLOCK, previous
from dispatcher.index.geo import (
    at_least_m,
    distance_range_m,
    origin_at,
)
from dispatcher.index.holders import SUMMARY_BITS
from dispatcher.index.scans import AHEAD, Asker, Columns, Found, Ring, affords, measure, sift


@part
def _promising(columns: Columns, skills: Ints, ring: Ring, found: Found, n: int) -> int:
    """Move to the front the rows that the summaries of their skills do not rule out.

    Their masks are the true ones or, where skills share a bit of the summary, more.
    """
    (rows, _, prices, _, masks), summaries, kept = found, columns.skill_summary, 0
    for first in range(0, n, AHEAD):
        span, useful = range(np.uint64(first), np.uint64(min(n, first + AHEAD))), 0
        for i in span:
            prefetch(summaries, rows[i])
            masks[i, 0] = 0
        for position, skill in enumerate(skills):
            word, bit = np.uint64(skill % SUMMARY_BITS // 64), np.uint64(skill % 64)
            for i in span:
                held = summaries[np.uint64(rows[i]), word] >> bit & np.uint64(skill >= 0)
                masks[i, 0] |= held << np.uint64(position)
        for i in span:
            mask = masks[i, 0]
            passes = prices[i] < ring.ceilings[mask] if len(ring.ceilings) else mask != 0
            useful |= passes << (np.int64(i) - first)
        while useful:
            to, at = np.uint64(kept), np.uint64(first + lowest_bit(useful))
            rows[to], prices[to], masks[to, 0] = rows[at], prices[at], masks[at, 0]
            useful, kept = useful & (useful - 1), kept + 1
    return kept


@part
def _near_enough(columns: Columns, asker: Asker, ring: Ring, found: Found, n: int) -> int:
    """Move to the front the rows that a rough distance does not rule out."""
    (rows, _, prices, _, masks), origin, kept = found, origin_at(asker.lat, asker.lon), 0
    for i in range(n):
        for later in range(i, min(n, i + AHEAD) if i % AHEAD == 0 else 0):
            prefetch(columns.lat, rows[later])
            prefetch(columns.lon, rows[later])
        at, row, price = np.uint64(kept), np.uint64(rows[i]), prices[i]
        away_m = at_least_m(origin, columns.lat[row], columns.lon[row])
        rows[at], prices[at], masks[at, 0] = row, price, masks[i, 0]
        kept += (away_m <= ring.outer_m) & affords(ring, away_m, price)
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


@helper
def room_for(cells: Records, chosen: Ints) -> Found:
    """Empty columns, long enough for the chosen cells and all their rows."""
    n = len(chosen)
    for cell in chosen:
        n += cells[cell].rows
    rows, ranks = np.empty(n, np.int64), np.empty(n, np.int64)
    return rows, np.empty(n), np.empty(n), ranks, np.empty((n, 1), np.uint64)


@helper
def between(found: Found, start: int, stop: int) -> Found:
    rows, distances_m, prices, ranks, masks = found
    span = slice(start, stop)
    return rows[span], distances_m[span], prices[span], ranks[span], masks[span]


@part
def gather(filed: Filed, cell: int, near_m: float, ring: Ring, found: Found) -> int:
    """List those of a cell's rows whose price the ring would allow at that distance."""
    rows, _, prices, _, _ = found
    left = ring.budget * (1 + 1e-12) - ring.alpha * max(ring.floor_m, ring.inner_m, near_m)
    most = left / (1 - ring.alpha) if ring.alpha < 1 else np.inf
    at, kept = filed.cells[cell].tail, np.uint64(0)
    while at:
        start = np.uint64(at - at % BLOCK)
        before, cheap = filed.chains[start], 0
        prefetch(filed.chains, before)
        prefetch(filed.prices, before)
        prefetch(filed.prices, before - before % BLOCK)
        for entry in range(BLOCK):
            cheap |= (filed.prices[start + np.uint64(entry)] <= most) << entry
        cheap &= (2 << at % BLOCK) - 2
        while cheap:
            chosen = start + np.uint64(lowest_bit(cheap))
            rows[kept], prices[kept] = filed.chains[chosen], filed.prices[chosen]
            cheap, kept = cheap & (cheap - 1), kept + np.uint64(1)
        at = before
    return int(np.int64(kept))


@part
def sift_gathered(columns: Columns, asker: Asker, skills: Ints, ring: Ring, found: Found) -> int:
    """Move to the front the rows that are eligible and in the ring, and fill in their columns.

    Each pass is cheaper than the next, and has few branches, so that its cache misses overlap.
    """
    rows, distances_m, prices, ranks, masks = found
    kept = len(rows)
    for turn in range(2):
        # Ceilings rule out most rows. Without them, distance rules out more than skills.
        if (turn == 0) == (len(ring.ceilings) > 0):
            kept = _promising(columns, skills, ring, found, kept)
        else:
            kept = _near_enough(columns, asker, ring, found, kept)
    if len(columns.skill_scratch) > SUMMARY_BITS:
        kept = _read_masks(columns, skills, rows[:kept], masks)
    return sift(columns, asker, ring, (rows[:kept], distances_m, prices, ranks, masks))


@kernel
def scan_cells(
    columns: Columns, filed: Filed, chosen: Ints, asker: Asker, skills: Ints, ring: Ring
) -> Found:
    """The eligible workers of the chosen cells who are in the ring, for up to 64 skills."""
    found, n = room_for(filed.cells, chosen), 0
    for cell in chosen:
        near_m, far_m = distance_range_m(asker.lat, asker.lon, box_of(filed.cells[cell]))
        if near_m <= ring.outer_m and far_m > ring.inner_m:
            n += gather(filed, cell, near_m, ring, between(found, n, len(found[0])))
    return between(found, 0, sift_gathered(columns, asker, skills, ring, between(found, 0, n)))


@kernel
def farthest_m(
    columns: Columns, filed: Filed, chosen: Ints, asker: Asker, radius_m: float
) -> float:
    """The distance of the farthest eligible worker within the radius, whatever its skills."""
    cells, chains, limits_m = filed.cells, filed.chains, np.empty(len(chosen))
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
