"""Works out which free workers are held for which waiting task.

In turn, each task that holds claims free holders of every skill that has been short for it, up to
the head count. It claims those that no planned team wants first. A claim is a hold only if no
other holder is left over, since until then the task can do without any one of them.
"""

from typing import NamedTuple

import numpy as np

from dispatcher.compiled import helper, kernel, part
from dispatcher.engine.waiting.ranges import SHORT
from dispatcher.engine.waiting.table.counting import (
    NAMED,
    NONE,
    Lists,
    Table,
    count_usable,
    extend,
    gate_of,
    kept_out,
    lists_of,
    opens,
    usable,
)
from dispatcher.index.arrays import Ints, Records
from dispatcher.index.flags import BOOKED, LEAVING, OFF_SHIFT, TAKEN, UNAVAILABLE

_NOT_FREE = TAKEN | LEAVING
_NEVER_FREED = UNAVAILABLE | OFF_SHIFT


class Takers(NamedTuple):
    """The tasks that want workers. They have one priority, and positions are in the table."""

    priority: int
    end: int  # the position of the last
    aged_before: float  # a task of their priority holds if it was asked by then
    served: Ints  # the records of those that are in the table, and have a team planned
    rows: Ints  # their planned members, oldest task first
    positions: Ints  # by planned member


class Claims(NamedTuple):
    """`Columns.row_scratch` has one more than a row's claim."""

    rows: Ints
    tasks: Ints
    earlier: Ints  # the same task's previous claim
    last: Ints  # by task
    made: Ints  # one number


@part
def _claim(table: Table, claims: Claims, record: int, row: int) -> None:
    at = claims.made[0]
    claims.rows[at], claims.tasks[at], claims.earlier[at] = row, record, claims.last[record]
    claims.last[record] = at
    claims.made[0] = table.columns.row_scratch[row] = at + 1


@part
def _fills(table: Table, task: Records, need: Records, row: int) -> bool:
    """Whether a free worker would do for the need."""
    if need.slot == NAMED:
        return bool(row == need.row)
    columns, skill = table.columns, table.skill_in[need.slot]
    for at in range(columns.skills_at[row], columns.skills_at[row] + columns.skills_n[row]):
        if columns.skill_pool[at] == skill:
            return columns.fresh_until[row] >= table.now and usable(table, task, row, _NOT_FREE)
    return False


@part
def _sort_by_rank(lists: Lists, key: int, rank: Ints) -> None:
    """So that no claim depends on row numbers. Shell sort compiles quickly."""
    rows, start, gap = lists.rows, lists.start[key], lists.size[key]
    while gap > 1:
        gap = max(1, gap * 5 // 11)
        for at in range(start + gap, start + lists.size[key]):
            row = rows[at]
            while at >= start + gap and rank[rows[at - gap]] > rank[row]:
                rows[at], at = rows[at - gap], at - gap
            rows[at] = row


@helper
def _spare(table: Table, free: Lists, task: Records, need: Records, work: Ints) -> int:
    """The first worker that would do for the need, and that is neither claimed nor planned."""
    scratch, flags, key = table.columns.row_scratch, table.columns.flags, 2 * need.slot
    if need.slot == NAMED:
        row = int(need.row)
        taken = row == NONE or scratch[row] or flags[row] & BOOKED
        return NONE if taken or kept_out(table, task, row, _NOT_FREE) else row
    if free.cursor[key]:
        extend(table, free, key, len(scratch))
        _sort_by_rank(free, key, table.columns.rank)
    while free.size[key] and scratch[free.rows[free.start[key]]]:
        free.start[key] += 1
        free.size[key] -= 1
    for row in free.rows[free.start[key] : free.start[key] + free.size[key]]:
        work[0] -= 1
        if not (scratch[row] or flags[row] & BOOKED) and usable(table, task, row, _NOT_FREE):
            return int(row)
    return NONE


@helper
def _could_be_served(table: Table, everyone: Lists, task: Records, witnesses: list[int]) -> bool:
    """Were every team released. Adds the workers on whom that rests to `witnesses`."""
    at = task.needs
    while at != NONE:
        count = count_usable(table, everyone, task, table.needs[at], False)
        if count < table.needs[at].count:
            return False
        for i in range(count):
            witnesses.append(everyone.found[i])
        at = table.needs[at].next
    return True


@kernel
def find_holds(
    table: Table, takers: Takers, wanted: Ints, known: tuple[Ints, Ints], most_work: int
) -> tuple[Ints, Ints, Ints]:
    """The holds of the tasks that are ahead of the takers and could use a `wanted` row, or any.

    `known` has rows that are held already, and for which records. Returns the same for the holds
    found, and the rows on whose positions those rest. It stops after looking at `most_work` rows.
    """
    needs, scratch = table.needs, table.columns.row_scratch
    gate, nowhere, work = gate_of(table, wanted), np.empty((0, 3)), np.full(1, most_work)
    free = lists_of(table, _NOT_FREE, nowhere, 0.0)
    everyone = lists_of(table, _NEVER_FREED, nowhere, 0.0)
    most, last = len(scratch), np.full(len(table.tasks), NONE)
    rows, tasks = np.empty(most, np.int64), np.empty(most, np.int64)
    claims = Claims(rows, tasks, np.empty(most, np.int64), last, np.zeros(1, np.int64))
    for i, row in enumerate(known[0]):
        _claim(table, claims, known[1][i], row)
    for row in takers.rows:
        scratch[row] = -1
    for record in takers.served:
        last[record] = NONE - 1

    claimed, witnesses = [(0, 0)][:0], [0][:0]
    for position in range(takers.end):
        record = table.order[position]
        task = table.tasks[record]
        ahead = task.priority > takers.priority or task.asked_at <= takers.aged_before
        if not (task.holds and ahead) or last[record] < NONE or work[0] <= 0:
            continue
        at, concerned, checked = task.needs, not len(wanted), False
        while at != NONE and not concerned:
            slot = needs[at].slot
            concerned = needs[at].was_short and (slot == NAMED or opens(gate, task, slot))
            at = needs[at].next
        at = task.needs if concerned else NONE
        while at != NONE:
            need, have, claim, planned = needs[at], 0, last[record], len(takers.rows)
            while claim != NONE:
                have += _fills(table, task, need, rows[claim])
                claim = claims.earlier[claim]
            while need.was_short and have < need.count:
                row = _spare(table, free, task, need, work)
                while row == NONE and planned and takers.positions[planned - 1] > position:
                    planned -= 1
                    other = takers.rows[planned]
                    if scratch[other] < 0 and _fills(table, task, need, other):
                        row = other
                if row != NONE and not checked:
                    checked = _could_be_served(table, everyone, task, witnesses)
                    witnesses.clear()
                    work[0] -= 0 if checked else everyone.size.max()
                    concerned = checked
                if row == NONE or not concerned:
                    break
                _claim(table, claims, record, row)
                have += 1
            if have and need.was_short and concerned:
                claimed.append((int(record), int(at)))
            at = need.next if concerned else NONE

    held_rows, held_for, reported = [0][:0], [0][:0], np.zeros(claims.made[0], np.bool_)
    for record, at in claimed:
        task, need, claim = table.tasks[record], needs[at], last[record]
        if _spare(table, free, task, need, work) == NONE:
            _could_be_served(table, everyone, task, witnesses)
            if need.range != NONE and not task.by_road:
                table.ranges[need.range, SHORT] = 0  # one more holder may end the hold
            while claim != NONE:
                if not reported[claim] and _fills(table, task, need, rows[claim]):
                    reported[claim] = True
                    held_rows.append(rows[claim])
                    held_for.append(record)
                claim = claims.earlier[claim]
    for row in rows[: claims.made[0]]:
        scratch[row] = 0
    for row in takers.rows:
        scratch[row] = 0
    return np.array(held_rows), np.array(held_for), np.array(witnesses)
