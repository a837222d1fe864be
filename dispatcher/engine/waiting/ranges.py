"""Compiled inner loops of `wakeups.py`: a hash grid of circles, and the test of a move against it.

A range is a circle on the globe with a skill. Points are vectors in metres from the Earth's
centre and radii are chords, so poles and the antimeridian are no special case. A range is filed
by skill under the cubes that it touches, in the grid whose cubes are just wider than it: at most
eight. A move looks into one cube of each grid in use, and most often finds it empty.

A range counts down the holders that its task is short of. It counts every one that may have come
and only those that have surely gone, so it fires early or on time, and never late.
"""

import math
from typing import TypeAlias

import numpy as np

from dispatcher.compiled import kernel, part
from dispatcher.index.arrays import Bytes, Floats, Ints, SmallInts
from dispatcher.index.geo import EARTH_RADIUS_M
from dispatcher.index.workers import BOOKED, UNAVAILABLE

Vector: TypeAlias = tuple[float, float, float]

BUCKETS = 1 << 18
CORNERS = 8
# `links` holds doubly linked lists. The first BUCKETS nodes are their heads, and each range has
# CORNERS nodes after those. `crowds` counts the nodes of each cube, whatever their skill.
NEXT, PREVIOUS, CUBE = range(3)
END = -1
# The columns of a range. It has fired once SHORT is 0.
X, Y, Z, CHORD, SKILL, GRID, SHORT, COUNTS_LEAVERS = range(8)
# The columns of a skill: how many ranges it has, and whether its own wake-up is set.
RANGES, IS_SET = range(2)
_MARGIN_M = 0.001


@part
def _vector(lat: float, lon: float) -> Vector:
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
    x, y, z = _vector(lat, lon)
    chord = 2 * EARTH_RADIUS_M * math.sin(min(radius_m / EARTH_RADIUS_M, math.pi) / 2)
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
def fire(
    moves: tuple[Ints, Floats, Floats, Floats],
    workers: tuple[Floats, Floats, Floats, Bytes],
    held: tuple[SmallInts, SmallInts, SmallInts],
    wakeups: tuple[SmallInts, Floats, SmallInts, SmallInts, Ints],
    now: float,
    newcomers: bool,
    dry_run: bool,
) -> tuple[int, Ints]:
    """Find the wake-ups that `moves` set off, before `workers` has taken them in.

    A free worker fires a skill's wake-up by turning fresh. It counts toward a range by turning
    fresh within it, or by entering it. `newcomers` were not eligible before, wherever they were.

    Returns the number of moves looked at, and what fired: a range as its number, a skill as the
    complement of its. A dry run changes nothing, and stops short of the first move that fires.
    """
    rows, lats, lons, fresh_untils = moves
    old_lats, old_lons, old_fresh_untils, flags = workers
    skills_at, skills_n, skill_pool = held
    skills, ranges, links, crowds, grids = wakeups
    fired, counted = [0][:0], [0][:0]
    for i, row in enumerate(rows):
        if flags[row] & (UNAVAILABLE | BOOKED) or fresh_untils[i] < now:
            continue
        gained = newcomers or old_fresh_untils[row] < now
        if gained:
            for at in range(skills_at[row], skills_at[row] + skills_n[row]):
                if skills[skill_pool[at], IS_SET]:
                    skills[skill_pool[at], IS_SET] = dry_run
                    fired.append(~int(skill_pool[at]))
        here = _vector(lats[i], lons[i]) if len(grids) else (0.0, 0.0, 0.0)
        for grid in grids:
            cube = _cube(grid, here)
            for at in range(skills_at[row], skills_at[row] + skills_n[row] if crowds[cube] else 0):
                skill = int(skill_pool[at])
                node = int(links[_bucket(cube, skill), NEXT]) if skills[skill, RANGES] else END
                while node != END:
                    number, ours = (node - BUCKETS) // CORNERS, links[node, CUBE] == cube
                    node = int(links[node, NEXT])
                    if not ours or ranges[number, GRID] != grid or not ranges[number, SHORT]:
                        continue
                    past_m, was_past_m = _past_edge_m(ranges, number, here), math.inf
                    if not gained:
                        was = _vector(old_lats[row], old_lons[row])
                        was_past_m = _past_edge_m(ranges, number, was)
                    if past_m <= _MARGIN_M and was_past_m > -_MARGIN_M:
                        ranges[number, SHORT] -= 1
                        counted.append(number)
                        if not ranges[number, SHORT]:
                            fired.append(number)
                    elif past_m > _MARGIN_M and was_past_m <= -_MARGIN_M and not dry_run:
                        # A later fix in the batch may bring the worker back, or repeat this exit.
                        ranges[number, SHORT] += ranges[number, COUNTS_LEAVERS] * _is_last(rows, i)
        if dry_run and fired:
            break
    else:
        i = len(rows)
    for number in counted:
        ranges[number, SHORT] += dry_run
    return i, np.array(fired[:0] if dry_run else fired)


@part
def _is_last(rows: Ints, i: int) -> bool:
    repeats = 0
    for later in range(i + 1, len(rows)):
        repeats += rows[later] == rows[i]
    return repeats == 0
