"""Who holds what: for each row its skills, and for each skill its rows."""

from typing import NamedTuple

import numpy as np

from dispatcher.compiled import kernel, part
from dispatcher.index.arrays import Bits, Floats, Ints, SmallInts, grown
from dispatcher.index.chains import BLOCK, END, append, discard, new_chains

SUMMARY_BITS = 256


class Holders(NamedTuple):
    """The rows that hold each skill."""

    chains: SmallInts
    tail: SmallInts  # by skill
    total: SmallInts  # by skill
    least_price: Floats  # by skill: no holder is cheaper, though one may no longer be as cheap


class Spans(NamedTuple):
    """Each row's skills, sorted, as a span of one pool. A freed span waits for another as long."""

    pool: SmallInts  # entry 0 is unused, so that 0 can mean "none"
    listed_at: SmallInts  # by entry: its place in `Holders.chains`, or the next free span
    first_free: SmallInts  # by length; for length 0, the last entry in use
    start: SmallInts  # by row
    length: SmallInts  # by row
    summary: Bits  # by row: bit `skill % SUMMARY_BITS` is set for each of its skills


def empty() -> tuple[Holders, Spans]:
    none, no_summaries = np.zeros(0, np.int32), np.zeros((0, SUMMARY_BITS // 64), np.uint64)
    spans = Spans(none, none, np.zeros(1, np.int32), none, none, no_summaries)
    return Holders(new_chains(), none, none, np.zeros(0)), spans


def with_room(
    holders: Holders, spans: Spans, entries: int, longest: int, last_skill: int
) -> tuple[Holders, Spans]:
    """The same two, or larger copies, with room for so many more entries."""
    skills = max(last_skill + 1, len(holders.tail))
    chained = holders.chains.item(END) + 2 * entries + BLOCK * min(entries, skills)
    if chained > len(holders.chains) or skills > len(holders.tail):
        holders = Holders(
            grown(holders.chains, chained),
            grown(holders.tail, skills),
            grown(holders.total, skills),
            grown(holders.least_price, skills),
        )
    pooled = spans.first_free.item(0) + 1 + entries
    if pooled > len(spans.pool) or longest >= len(spans.first_free):
        spans = spans._replace(
            pool=grown(spans.pool, pooled),
            listed_at=grown(spans.listed_at, pooled),
            first_free=grown(spans.first_free, longest + 1),
        )
    return holders, spans


@part
def _release(holders: Holders, spans: Spans, row: int) -> None:
    start, length, pool = spans.start[row], spans.length[row], spans.pool
    for entry in range(start, start + length):
        skill, at = pool[entry], spans.listed_at[entry]
        spans.summary[row, skill % SUMMARY_BITS // 64] = 0
        # The list's last row fills the gap, and must learn where it now is.
        moved = spans.start[holders.chains[holders.tail[skill]]]
        while pool[moved] != skill:
            moved += 1
        spans.listed_at[moved] = at
        holders.tail[skill] = discard(holders.chains, holders.tail[skill], at)
        holders.total[skill] -= 1
    if length:
        spans.listed_at[start], spans.first_free[length] = spans.first_free[length], start
    spans.length[row] = 0


@part
def _enlist(holders: Holders, spans: Spans, row: int, skills: Ints, price: float) -> None:
    pool, length = spans.pool, len(skills)
    start = spans.first_free[length]
    if start:
        spans.first_free[length] = spans.listed_at[start]
    else:
        start = spans.first_free[0] + 1
        spans.first_free[0] += length
    spans.start[row], spans.length[row] = start, length
    for placed, skill in enumerate(skills):
        entry = start + placed
        while entry > start and pool[entry - 1] > skill:
            pool[entry], entry = pool[entry - 1], entry - 1
        pool[entry] = skill
    for entry in range(start, start + length):
        skill = pool[entry]
        spans.summary[row, skill % SUMMARY_BITS // 64] |= np.uint64(1) << np.uint64(skill % 64)
        holders.tail[skill] = append(holders.chains, holders.tail[skill], row)
        spans.listed_at[entry] = holders.tail[skill]
        if price < holders.least_price[skill] or not holders.total[skill]:
            holders.least_price[skill] = price
        holders.total[skill] += 1


@kernel
def replace_skills(
    holders: Holders, spans: Spans, price: Floats, rows: Ints, lengths: Ints, skills: Ints
) -> None:
    """Give each row the next `lengths[i]` of the skills. See `with_room`."""
    taken = 0
    for i, row in enumerate(rows):
        _release(holders, spans, row)
        if lengths[i]:
            _enlist(holders, spans, row, skills[taken : taken + lengths[i]], price[row])
        taken += lengths[i]
