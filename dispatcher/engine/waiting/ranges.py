"""Compiled inner loops of `wakeups.py`: a hash grid of circles, and the test of a move against it.

A range is a circle on the globe with a skill. Points are vectors in metres from the Earth's
centre and radii are chords, so poles and the antimeridian are no special case. A range is filed
by skill under the cubes that it touches, in the grid whose cubes are just wider than it: at most
eight. A move looks into one cube of each grid in use, and most often finds it empty.

A range counts down the holders that its task is short of, and at zero reports those that enter.
It counts every one that may have come and only those that have surely gone, so it reports
early or on time, and never late.
"""

import math
from typing import NamedTuple, TypeAlias

import numpy as np

from dispatcher.compiled import kernel, part
from dispatcher.index.arrays import Floats, Ints, SmallInts
from dispatcher.index.flags import (
    AWAITED_ON_SITE,
    BOOKED,
    DIVERTIBLE,
    HAS_SHIFTS,
    HELD,
    PENDING,
    UNAVAILABLE,
    WATCHED,
)
from dispatcher.index.geo import EARTH_RADIUS_M, distance_m
from dispatcher.index.scans import Columns

Vector: TypeAlias = tuple[float, float, float]

BUCKETS = 1 << 18
CORNERS = 8
# `links` holds doubly linked lists. The first BUCKETS nodes are their heads, and each range has
# CORNERS nodes after those. `crowds` counts the nodes of each cube, whatever their skill.
NEXT, PREVIOUS, CUBE = range(3)
END = -1
# The columns of a range.
X, Y, Z, CHORD, SKILL, GRID, SHORT, COUNTS_LEAVERS = range(8)
NEVER = 1e15
"""The SHORT of a range whose task will first hear of another skill."""
ANY_MOVE = -math.inf
"""The SHORT of a range that reports every move within it."""
# The columns of a skill: its ranges, the tasks for which it has been short, and its slot in its
# fleet's table of waiting tasks.
RANGES, WATCHERS, SLOT = range(3)
_MARGIN_M = 0.001


@kernel
def vector(lat: float, lon: float) -> Vector:
    lat, lon = math.radians(lat), math.radians(lon)
    across = EARTH_RADIUS_M * math.cos(lat)
    return across * math.cos(lon), across * math.sin(lon), EARTH_RADIUS_M * math.sin(lat)


@part
def _cube(grid: int, point: Vector) -> int:
    key = grid
    for axis in point:
        key = (key ^ (math.floor(axis) >> grid)) * 0x2545F4914F6CDD1D
        key ^= key >> 29
    return key & (BUCKETS - 1)


@part
def _bucket(cube: int, skill: int) -> int:
    # Neighbouring buckets, so that a worker's skills are looked up in few cache lines.
    return (cube + skill) & (BUCKETS - 1)


@part
def _past_edge_m(ranges: Floats, number: int, point: Vector) -> float:
    x, y, z = ranges[number, X], ranges[number, Y], ranges[number, Z]
    chord = math.sqrt((point[0] - x) ** 2 + (point[1] - y) ** 2 + (point[2] - z) ** 2)
    return float(chord - ranges[number, CHORD])


@kernel
def insert(
    ranges: Floats,
    links: SmallInts,
    crowds: SmallInts,
    number: int,
    circle: tuple[float, float, float],
) -> None:
    """File a range whose SKILL is set. `circle` is its lat, lon and radius in metres."""
    lat, lon, radius_m = circle
    x, y, z = vector(lat, lon)
    chord = chord_m(radius_m)
    reach = chord + 1
    grid = max(8, math.ceil(math.log2(2 * reach)))
    watched = ranges[number]
    watched[X], watched[Y], watched[Z], watched[CHORD], watched[GRID] = x, y, z, chord, grid
    nodes = BUCKETS + number * CORNERS
    for corner in range(CORNERS):
        point = (
            x + (reach if corner & 1 else -reach),
            y + (reach if corner & 2 else -reach),
            z + (reach if corner & 4 else -reach),
        )
        node, cube = nodes + corner, _cube(grid, point)
        for earlier in range(nodes, node):
            if links[earlier, CUBE] == cube:
                cube = END
        links[node, CUBE] = cube
        if cube != END:
            crowds[cube] += 1
            bucket = _bucket(cube, int(watched[SKILL]))
            first = links[bucket, NEXT]
            links[node, NEXT], links[node, PREVIOUS], links[bucket, NEXT] = first, bucket, node
            if first != END:
                links[first, PREVIOUS] = node


@kernel
def remove(links: SmallInts, crowds: SmallInts, number: int) -> None:
    for node in range(BUCKETS + number * CORNERS, BUCKETS + (number + 1) * CORNERS):
        if links[node, CUBE] != END:
            crowds[links[node, CUBE]] -= 1
            after, before = links[node, NEXT], links[node, PREVIOUS]
            links[before, NEXT] = after
            if after != END:
                links[after, PREVIOUS] = before


@kernel
def chord_m(radius_m: float) -> float:
    return 2 * EARTH_RADIUS_M * math.sin(min(radius_m / EARTH_RADIUS_M, math.pi) / 2)


class Watches(NamedTuple):
    skills: SmallInts
    ranges: Floats
    links: SmallInts
    crowds: SmallInts
    grids: Ints  # those in use
    sites: Floats  # by row: lat, lon and radius of the place at which it is awaited
    diverting: bool  # whether any waiting task may take members of others


@kernel
def noticed(
    moves: tuple[Ints, Floats, Floats, Floats],
    columns: Columns,
    watches: Watches,
    now: float,
    dry_run: bool,
) -> tuple[int, Ints]:
    """Find the moves that matter, before the index has taken them in.

    Returns the number of moves looked at, and rows: each that a waiting task may now have, and the
    complement of each that is now on site. A dry run changes nothing, and stops at the first.
    """
    rows, lats, lons, fresh_untils = moves
    skills, ranges, links, crowds, grids, sites, diverting = watches
    skills_at, skills_n, skill_pool = columns.skills_at, columns.skills_n, columns.skill_pool
    found, counted = [0][:0], [0][:0]
    for i, row in enumerate(rows):
        flags = columns.flags[row]
        if fresh_untils[i] < now:
            continue
        if flags & AWAITED_ON_SITE and (
            distance_m(sites[row, 0], sites[row, 1], lats[i], lons[i]) <= sites[row, 2]
        ):
            found.append(~row)
        matters = flags & WATCHED != 0
        busy = flags & BOOKED and not (diverting and flags & DIVERTIBLE)
        if busy or flags & UNAVAILABLE or (flags & HAS_SHIFTS and columns.shift_end[row] <= now):
            pass
        elif columns.fresh_until[row] < now:
            for at in range(skills_at[row], skills_at[row] + skills_n[row]):
                matters |= skills[skill_pool[at], WATCHERS] > 0
        elif len(grids):
            here = vector(lats[i], lons[i])
            # Any other may never have been counted, so its leaving says nothing.
            was_counted = not (dry_run or flags & (BOOKED | PENDING | WATCHED | HELD))
            for grid in grids:
                cube = _cube(grid, here)
                end = skills_at[row] + skills_n[row] if crowds[cube] else 0
                for at in range(skills_at[row], end):
                    skill = int(skill_pool[at])
                    node = int(links[_bucket(cube, skill), NEXT]) if skills[skill, RANGES] else END
                    while node != END:
                        number, ours = (node - BUCKETS) // CORNERS, links[node, CUBE] == cube
                        node = int(links[node, NEXT])
                        if not ours or ranges[number, GRID] != grid:
                            continue
                        was = vector(columns.lat[row], columns.lon[row])
                        past_m = _past_edge_m(ranges, number, here)
                        was_past_m = _past_edge_m(ranges, number, was)
                        entered = was_past_m > -_MARGIN_M or ranges[number, SHORT] == ANY_MOVE
                        if past_m <= _MARGIN_M and entered:
                            ranges[number, SHORT] -= 1
                            counted.append(number)
                            matters |= ranges[number, SHORT] <= 0
                        elif past_m > _MARGIN_M and was_past_m <= -_MARGIN_M and was_counted:
                            # A later fix in the batch may bring it back, or repeat this exit.
                            gone = ranges[number, COUNTS_LEAVERS] * _is_last(rows, i)
                            ranges[number, SHORT] += gone
        if matters:
            found.append(row)
        if dry_run and found:
            break
    else:
        i = len(rows)
    for number in counted:
        ranges[number, SHORT] += dry_run
    return i, np.array(found[:0] if dry_run else found)


@part
def _is_last(rows: Ints, i: int) -> bool:
    repeats = 0
    for later in range(i + 1, len(rows)):
        repeats += rows[later] == rows[i]
    return repeats == 0
