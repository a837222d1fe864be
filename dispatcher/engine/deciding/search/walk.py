"""From the index's cells to a team or a shortlist, nearest first, in one compiled call.

Cells and workers share one heap. A worker comes off it only when no unread cell could hold a nearer
one, and each that is kept tightens the budget and the ceilings by which the next cell is sifted.
"""

import math

import numpy as np

from dispatcher.compiled import kernel
from dispatcher.engine.deciding.search.eligible_workers import FEW_HOLDERS, EligibleWorkers
from dispatcher.engine.deciding.search.jobs import is_large
from dispatcher.index.arrays import Floats, Ints
from dispatcher.index.cell_scans import between, gather, room_for, sift_gathered
from dispatcher.index.cells import Filed, box_of
from dispatcher.index.geo import distance_range_m
from dispatcher.index.heap import drop_first, rise
from dispatcher.index.scans import Asker, Columns, Found, Ring
from dispatcher.solver.dominance import can_be_listed, lower_ceilings, new_ceilings
from dispatcher.solver.problem import ROUNDING, Candidates, Goal, Solution, subset, without_spares
from dispatcher.solver.shortlist import first_team
from dispatcher.solver.table import BUDGET, COST, SIZE, add_worker, fits, new_table

_CELL = -1.0  # in place of a price, so that a cell comes before the workers at its distance
# Passing over this many rows of a cell takes about as long as reading one holder.
_ROWS_A_HOLDER = 16
_FIRST_RADII = 2, 16  # in cells: at least, and at most


def suits(workers: EligibleWorkers) -> bool:
    """Whether to walk: by great circle, for a small team, and with holders all around."""
    query = workers.query
    common = max(FEW_HOLDERS, workers.index.fleet_sizes[query.fleet] // _ROWS_A_HOLDER)
    return (
        sum(workers.holders) > common
        and all(workers.holders)
        and not (query.roads or is_large(query))
        and can_be_listed(query.counts)
    )


def walk(workers: EligibleWorkers, goal: Goal) -> tuple[Candidates, Solution] | None:
    """Candidates that include a best team, and a team: the best, if the task fits the table.

    If the cells that were looked up prove too few, it starts again with more.
    """
    index, query, skills = workers.index, workers.query, workers.skills
    spacing_m, (least, most) = workers.spacing_m(), _FIRST_RADII
    radius_m = min(max(index.last_reach_m, least * spacing_m), most * spacing_m)
    task = workers.asker, skills, goal, index.holders.least_price, fits(query.counts)
    place, limit_m = (query.fleet, query.lat, query.lon), workers.max_distance_m
    while True:
        chosen, held_m = index.cells_around(*place, min(radius_m, max(1.0, limit_m)))
        found, team, cost, bound, reach_m = _walk(
            index.columns, index.filed, chosen, min(held_m, limit_m), *task
        )
        if held_m >= limit_m or held_m >= reach_m:
            index.last_reach_m = 1.25 * reach_m
            return (Candidates(*found), Solution(team, cost, bound)) if cost < math.inf else None
        radius_m = min(reach_m, 8 * held_m)


@kernel
def _walk(
    columns: Columns,
    filed: Filed,
    chosen: Ints,
    outer_m: float,
    asker: Asker,
    skills: Ints,
    goal: Goal,
    least_prices: Floats,
    by_table: bool,
) -> tuple[Found, Ints, float, float, float]:
    """The useful workers in order, the fields of a `Solution`, and how far a better could reach."""
    least_price, head_count, next_look = np.inf, 1, 0
    for position, skill in enumerate(skills):
        least_price = min(least_price, least_prices[skill])
        head_count = max(head_count, goal.counts[position])
        next_look += 2 * goal.counts[position]
    table = new_table(len(skills) * by_table, least_price)
    lowest = new_ceilings(0 if by_table else len(skills), head_count)
    ceilings, status = table.ceilings if by_table else lowest.dearest, table.status

    found = rows, distances_m, prices, ranks, masks = room_for(filed.cells, chosen)
    everyone, most, used = Candidates(rows, distances_m, prices, ranks, masks), len(rows), 0
    for cell in chosen:
        near_m = distance_range_m(asker.lat, asker.lon, box_of(filed.cells[cell]))[0]
        rows[used], distances_m[used], prices[used], ranks[used] = cell, near_m, _CELL, 0
        used += near_m <= outer_m

    heap, size, heaped = (np.empty(most + 1), np.empty(most + 1, np.int64)), 0, 0
    kept, count, done = np.empty(most, np.int64), 0, False
    team, cost, bound = kept[:0], np.inf, 0.0
    least_paid = (1 - goal.alpha) * least_price
    while not done:
        for slot in range(heaped, used):
            size += 1
            rise(heap, size, slot, found)
        heaped, slot, away_m = used, heap[1][1], heap[0][1]
        done = not size or goal.alpha * away_m + least_paid > status[BUDGET]
        look = done and not by_table
        if not done:
            drop_first(heap, size, found)
            size, price, mask = size - 1, prices[slot], int(np.int64(masks[slot, 0]))
            if price == _CELL:
                ring = Ring(-1.0, outer_m, status[BUDGET], goal.alpha, goal.floor_m, ceilings)
                end = used + gather(filed, rows[slot], away_m, ring, between(found, used, most))
                used += sift_gathered(columns, asker, skills, ring, between(found, used, end))
            elif by_table:
                kept[count] = slot
                count += add_worker(table, goal, count, away_m, price, mask)
            elif price < ceilings[mask] and (
                goal.alpha * max(goal.floor_m, away_m) + (1 - goal.alpha) * price <= status[BUDGET]
            ):
                lower_ceilings(lowest, goal.counts, mask, price)
                kept[count], count = slot, count + 1
                look = count == next_look
                next_look += look * count
        if look:
            # The budget can decide a tie, so it comes from so many workers, and not so many cells.
            members, their_cost, bound = first_team(subset(everyone, kept[:count]), goal)
            if their_cost <= cost:
                team, cost = members, their_cost
                status[BUDGET] = cost * ROUNDING

    candidates = subset(everyone, kept[:count])
    if by_table:
        team, _ = without_spares(candidates, goal, table.team[: int(status[SIZE])])
        cost = bound = status[COST]
    reach_m = (status[BUDGET] - least_paid) / goal.alpha if goal.alpha else np.inf
    return candidates[:], team, cost, min(bound, cost), reach_m
