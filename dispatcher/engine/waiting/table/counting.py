"""The table's layout, and how its loops count the workers that a waiting task could have.

The table gives each skill that its tasks need a small number, its slot. Slot 0 stands for a worker
that a task includes by name.
"""

import math
from typing import NamedTuple

import numpy as np

from dispatcher.compiled import helper, part
from dispatcher.engine.waiting.ranges import SLOT, vector
from dispatcher.index.arrays import Floats, Ints, Records, SmallInts
from dispatcher.index.chains import previous
from dispatcher.index.geo import distance_from_m
from dispatcher.index.holders import Holders
from dispatcher.index.scans import Columns, blocking
from schemas.limits import MAX_HEAD_COUNT

NAMED = 0
NONE = -1

TASK = np.dtype(
    [
        ("point", "f8", 3),
        ("chord_m", "f8"),
        ("needs", "i4"),  # the first of a list of NEED records
        ("excluded", "i4"),  # the same, for their `rank`
        ("holds", "?"),
        ("by_road", "?"),  # its circle only bounds a time, so any move within it may matter
        ("priority", "i8"),
        ("asked_at", "f8"),
        ("origin", "f8", 4),
        ("radius_m", "f8"),
        ("duration_s", "f8"),
        ("diverts_below", "i8"),
    ],
    align=True,
)
NEED = np.dtype(
    [
        ("next", "i4"),
        ("slot", "i4"),
        ("count", "i4"),
        ("row", "i4"),  # of a named worker, or NONE if there is no such worker
        ("range", "i4"),  # or NONE
        ("was_short", "?"),
        ("rank", "i8"),  # an excluded worker is known by this, since it may yet be added
    ],
    align=True,
)


class Table(NamedTuple):
    """One fleet's waiting tasks, and all that is needed to test them."""

    tasks: Records
    needs: Records
    order: SmallInts  # the records of `tasks` that are in use, in turn
    skill_in: Ints  # by slot, or NONE
    skills: SmallInts  # `Wakeups.skills`
    ranges: Floats  # `Wakeups.ranges`
    columns: Columns
    holders: Holders
    now: float
    diverts_below: int  # no task's is higher


class Gate(NamedTuple):
    """Some rows, listed by slot. Only the tasks that could use one of them need a look."""

    first: Ints  # by slot
    next: Ints  # by entry
    points: Floats  # by entry


class Lists(NamedTuple):
    """For each slot, the fresh holders that are not `blocked_by`, listed as far as is asked.

    List `2 * slot + 1` has only those within `reach_m` of one of the `centres`.
    """

    rows: SmallInts
    start: Ints
    size: Ints
    cursor: Ints  # in the holders' chains
    blocked_by: int
    centres: Floats
    reach_m: float
    found: Ints  # the rows that the last `count_usable` counted


@helper
def gate_of(table: Table, rows: Ints) -> Gate:
    columns, most = table.columns, 0
    for row in rows:
        most += columns.skills_n[row]
    gate = Gate(np.full(len(table.skill_in), NONE), np.empty(most, np.int64), np.empty((most, 3)))
    entry = 0
    for row in rows:
        x, y, z = vector(columns.lat[row], columns.lon[row])
        for at in range(columns.skills_at[row], columns.skills_at[row] + columns.skills_n[row]):
            slot = table.skills[columns.skill_pool[at], SLOT]
            if slot:
                gate.next[entry], gate.first[slot] = gate.first[slot], entry
                gate.points[entry, 0], gate.points[entry, 1], gate.points[entry, 2] = x, y, z
                entry += 1
    return gate


@part
def _square_m(points: Floats, at: int, x: float, y: float, z: float) -> float:
    return float((points[at, 0] - x) ** 2 + (points[at, 1] - y) ** 2 + (points[at, 2] - z) ** 2)


@part
def opens(gate: Gate, task: Records, slot: int) -> bool:
    """Whether one of the gate's rows has the skill, and may be within the task's range."""
    entry, point = gate.first[slot], task.point
    while entry != NONE:
        if _square_m(gate.points, entry, point[0], point[1], point[2]) <= (task.chord_m + 1) ** 2:
            return True
        entry = gate.next[entry]
    return False


@helper
def lists_of(table: Table, blocked_by: int, centres: Floats, reach_m: float) -> Lists:
    keys, holders = 2 * len(table.skill_in), table.holders
    start, cursor, used = np.zeros(keys, np.int64), np.zeros(keys, np.int64), 0
    for key in range(keys):
        skill = table.skill_in[key // 2]
        if 0 <= skill < len(holders.total):
            start[key], cursor[key] = used, holders.tail[skill]
            used += holders.total[skill]
    rows, found = np.empty(used, np.int32), np.empty(MAX_HEAD_COUNT, np.int64)
    size = np.zeros(keys, np.int64)
    return Lists(rows, start, size, cursor, blocked_by, centres, reach_m, found)


@helper
def extend(table: Table, lists: Lists, key: int, size: int) -> None:
    """Make a list that long, if there are enough holders."""
    columns, chains, at = table.columns, table.holders.chains, lists.cursor[key]
    while at and lists.size[key] < size:
        row, at = chains[at], previous(chains, at)
        if blocking(columns, row, table.now, table.diverts_below) & lists.blocked_by:
            continue
        near = key % 2 == 0
        if not near:
            x, y, z = vector(columns.lat[row], columns.lon[row])
            for centre in range(len(lists.centres)):
                near |= _square_m(lists.centres, centre, x, y, z) <= lists.reach_m**2
        if near and columns.fresh_until[row] >= table.now:
            lists.rows[lists.start[key] + lists.size[key]] = row
            lists.size[key] += 1
    lists.cursor[key] = at


@part
def kept_out(table: Table, task: Records, row: int, blocked_by: int) -> bool:
    needed_until = max(table.now + task.duration_s, np.nextafter(table.now, math.inf))
    return blocking(table.columns, row, needed_until, task.diverts_below) & blocked_by != 0


@part
def usable(table: Table, task: Records, row: int, blocked_by: int) -> bool:
    """Whether the task could have a fresh holder of one of its skills."""
    columns, at = table.columns, task.excluded
    if columns.flags[row] and kept_out(table, task, row, blocked_by):
        return False
    while at != NONE:
        if table.needs[at].rank == columns.rank[row]:
            return False
        at = table.needs[at].next
    origin = task.origin[0], task.origin[1], task.origin[2], task.origin[3]
    return bool(
        task.radius_m == math.inf
        or distance_from_m(origin, columns.lat[row], columns.lon[row]) <= task.radius_m
    )


@part
def count_usable(table: Table, lists: Lists, task: Records, need: Records, near: bool) -> int:
    """How many workers the task could have for one need, up to its head count."""
    if need.slot == NAMED:
        lists.found[0] = need.row
        return int(need.row != NONE and not kept_out(table, task, need.row, lists.blocked_by))
    key, count, at = 2 * need.slot + near, 0, 0
    while count < need.count:
        if at == lists.size[key]:
            if not lists.cursor[key]:
                break
            extend(table, lists, key, 2 * at + 4)
            continue
        row = lists.found[count] = lists.rows[lists.start[key] + at]
        count += usable(table, task, row, lists.blocked_by)
        at += 1
    return count
