"""Finds the next waiting task that some workers make a difference to."""

import math

import numpy as np

from dispatcher.compiled import kernel, part
from dispatcher.engine.waiting.ranges import NEVER, SHORT, vector
from dispatcher.engine.waiting.table.counting import (
    NAMED,
    NONE,
    Table,
    count_usable,
    gate_of,
    lists_of,
    opens,
)
from dispatcher.index.arrays import Ints, Records
from dispatcher.index.flags import PENDING
from dispatcher.index.scans import blocking

# What a scan looks for.
MAY_BE_SERVED, MAY_BE_SERVED_AND_RECOUNT, NEWLY_SHORT = range(3)

_MOST_CENTRES = 16


@part
def _set_countdowns(table: Table, task: Records, short: int, deficit: int) -> None:
    at = task.needs
    while at != NONE:
        if table.needs[at].range != NONE:
            table.ranges[table.needs[at].range, SHORT] = deficit if at == short else NEVER
        at = table.needs[at].next


@kernel
def next_task(
    table: Table,
    span: tuple[int, int],
    rows: Ints,
    blocked_by: int,
    longest_chord_m: float,
    mode: int,
) -> int:
    """The first position in the span whose task could use one of the rows, and is as `mode` says.

    A task may be served if none of the skills that have been short for it is short now. It is
    newly short if it holds, and another of its skills is. With no rows, every task is tried.
    """
    columns, needs, was_short = table.columns, table.needs, mode != NEWLY_SHORT
    live, count = np.empty(len(rows), np.int64), 0
    for row in rows:
        live[count] = row
        blocked = blocking(columns, row, table.now, table.diverts_below) & blocked_by
        count += not (was_short and blocked)
    if len(rows) and not count:
        return NONE
    gate, centres = gate_of(table, live[:count]), np.empty((count, 3))
    for i in range(count):
        x, y, z = vector(columns.lat[live[i]], columns.lon[live[i]])
        centres[i, 0], centres[i, 1], centres[i, 2] = x, y, z
    # A task with one of the rows in its range has all of its range within twice that of the row.
    lists = lists_of(table, blocked_by, centres, 2 * longest_chord_m + 2)

    for position in range(*span):
        task = table.tasks[table.order[position]]
        at, by_place, by_name = task.needs, False, False
        while at != NONE and not by_place:
            if needs[at].slot == NAMED:
                by_name |= needs[at].row != NONE and columns.flags[needs[at].row] & PENDING != 0
            elif needs[at].was_short == was_short:
                by_place = opens(gate, task, needs[at].slot)
            at = needs[at].next
        if not (by_place or (was_short and by_name) or not len(rows)):
            continue
        if not (was_short or task.holds):
            continue
        if was_short and task.by_road:
            return position
        near = by_place and task.radius_m < math.inf and count <= _MOST_CENTRES
        at, deficit = task.needs, 0
        while at != NONE:
            if needs[at].was_short == was_short:
                deficit = needs[at].count - count_usable(table, lists, task, needs[at], near)
                if deficit:
                    break
            at = needs[at].next
        if (deficit == 0) == was_short:
            return position
        if mode == MAY_BE_SERVED_AND_RECOUNT and task.radius_m < math.inf:
            _set_countdowns(table, task, at, deficit)
    return NONE
