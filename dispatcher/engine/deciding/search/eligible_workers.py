"""Who is eligible for a task, and which skills are short."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from dispatcher.engine.deciding.search.query import NO_SUCH_WORKER, Query
from dispatcher.index import cell_scans, holder_scans, scans
from dispatcher.index.flags import UNAVAILABLE
from dispatcher.index.scans import Ring
from dispatcher.index.workers import WorkerIndex
from dispatcher.solver.problem import Candidates, Floats, Ints, subset
from schemas.outputs import ShortageReason

_REASONS = {
    holder_scans.NO_MISS: ShortageReason.NOBODY_HAS_SKILL,
    holder_scans.EXCLUDED: ShortageReason.EXCLUDED,
    holder_scans.UNAVAILABLE: ShortageReason.UNAVAILABLE,
    holder_scans.OFF_SHIFT: ShortageReason.OFF_SHIFT,
    holder_scans.BUSY: ShortageReason.ALL_BUSY,
    holder_scans.STALE: ShortageReason.NO_FRESH_POSITION,
    holder_scans.TOO_FAR: ShortageReason.TOO_FAR,
}

# Reading this many holders takes about as long as one lookup in the R-tree.
FEW_HOLDERS = 1000


class EligibleWorkers:
    """One query's view of the index. Everything that it returns is a copy."""

    def __init__(self, index: WorkerIndex, query: Query) -> None:
        self.index, self.query = index, query
        self.goal = query.goal
        self.max_distance_m = float(query.max_travel_m if query.roads else query.max_distance_m)
        """The widest ring that is worth asking for."""
        self.skills = np.array(query.skills, np.int64)
        self.asker = query.asker
        self._looked_up_m, self._cells, self._rows_in_cells = -1.0, self.skills[:0], 0
        total = index.holders.total
        self.holders = [total.item(skill) if skill >= 0 else 0 for skill in query.skills]
        """How many workers have each skill, eligible or not."""

    def count(self, radius_m: float) -> tuple[list[int], list[int]]:
        """For each skill, its eligible holders up to the head count, and the nearest miss."""
        eligible, misses = holder_scans.count_holders(
            self.index.columns,
            self.index.holders,
            self.asker,
            self.skills,
            self.goal.counts,
            radius_m,
        )
        return eligible.tolist(), misses.tolist()

    def are_too_few(self) -> bool:
        """True proves that no team exists. It is not looked into if a search would be as quick."""
        query = self.query
        if sum(self.holders) <= FEW_HOLDERS and not query.roads:
            return False
        if any(held < count for held, count in zip(self.holders, query.counts, strict=True)):
            return True
        radius_m = float(query.max_distance_m) if query.roads else math.inf
        return self.count(radius_m)[0] != list(query.counts)

    def within(self, ring: Ring, short: Ints | None = None) -> Candidates:
        """The eligible workers in the ring who have one of the skills, or of those still short."""
        query, by_line = self.query, partial(self.by_line, short=short)
        if not query.roads:
            return by_line(ring)
        ring = ring._replace(outer_m=min(ring.outer_m, self.max_distance_m))
        return query.roads.within(query.lat, query.lon, ring, by_line)

    def by_line(self, ring: Ring, short: Ints | None = None) -> Candidates:
        """As `within`, by great circle whatever the roads."""
        index, skills, holders = self.index, self.skills, sum(self.holders)
        if short is not None:
            skills, holders = np.where(short > 0, skills, -1), self.holders_of(short)
        if ring.outer_m > self.query.max_distance_m:
            ring = ring._replace(outer_m=float(self.query.max_distance_m))
        if self.is_wide(ring.outer_m, holders):  # both scans give the same workers
            found = holder_scans.scan_holders(
                index.columns, index.holders, self.asker, skills, ring
            )
        else:
            cells = index.filed, self.look_up(ring.outer_m)
            found = cell_scans.scan_cells(index.columns, *cells, self.asker, skills, ring)
        return Candidates(*found)

    def is_wide(self, radius_m: float, holders: int) -> bool:
        """Whether to read so many holders, wherever they are, and not the cells in the radius."""
        if holders <= FEW_HOLDERS or len(self.skills) > 64 or radius_m == math.inf:
            return True
        self.look_up(radius_m)
        return self._rows_in_cells * ((radius_m + 1) / (self._looked_up_m + 1)) ** 2 >= holders

    def holders_of(self, short: Ints) -> int:
        return sum(held for held, count in zip(self.holders, short.tolist(), strict=True) if count)

    def spacing_m(self) -> float:
        return self.index.spacing_m(self.query.fleet, self.asker.lat, self.asker.lon)

    def first_ring_by_road_m(self) -> float:
        """Searching the roads costs more than reading workers, so it starts within five minutes."""
        assert self.query.roads
        return max(self.goal.floor_m, min(300 * self.query.roads.speed_mps, self.spacing_m()))

    def farthest_m(self) -> float:
        """The distance of the farthest eligible worker, whatever its skills."""
        index, limit_m = self.index, self.max_distance_m
        return cell_scans.farthest_m(
            index.columns, index.filed, self.look_up(limit_m), self.asker, limit_m
        )

    def half_sides_m(self, candidates: Candidates) -> Floats:
        """For each worker, half the side of the least square about the task that holds it."""
        return scans.half_sides_m(
            self.index.columns, self.asker, candidates.ids, candidates.distance_m
        )

    def look_up(self, radius_m: float) -> Ints:
        """Cells that hold everyone within the radius. One lookup serves all smaller radii too."""
        if radius_m > self._looked_up_m:
            query = self.query
            self._cells = self.index.cells_near(query.fleet, query.lat, query.lon, radius_m)
            self._rows_in_cells = sum(self.index.grid.cells["rows"][self._cells].tolist())
            self._looked_up_m = radius_m
        return self._cells


def shortages(index: WorkerIndex, query: Query) -> list[tuple[int, int, ShortageReason]]:
    """Position, eligible holders and reason for each skill that is short. Empty if a team exists.

    The reason is that of the holder who came nearest to being eligible.
    """
    workers = EligibleWorkers(index, query)
    eligible, misses = workers.count(float(query.max_distance_m))
    if query.max_travel_m < math.inf and any(eligible):
        in_time = workers.within(Ring()).skill_matrix(len(eligible)).sum(axis=0).tolist()
        for position, count in enumerate(in_time):
            if count < eligible[position]:
                eligible[position], misses[position] = count, holder_scans.TOO_FAR
    return [
        (position, eligible[position], _REASONS[misses[position]])
        for position, count in enumerate(query.counts)
        if eligible[position] < count
    ]


def out_of_time(index: WorkerIndex, query: Query) -> list[int]:
    """The holders, busy or not, who are within `max_distance_m` and too far away by road."""
    workers = EligibleWorkers(index, replace(query, blocked_by=UNAVAILABLE))
    late: list[int] = np.setdiff1d(workers.by_line(Ring()).ids, workers.within(Ring()).ids).tolist()
    return late


def has_team(index: WorkerIndex, query: Query) -> bool:
    return not (shortages(index, query) or absentees(index, query))


def absentees(index: WorkerIndex, query: Query) -> list[tuple[int, ShortageReason]]:
    """Position and reason for each worker that the query includes and cannot have."""
    asker, absent = query.asker, []
    for position, row in enumerate(query.include):
        if row == NO_SUCH_WORKER:
            absent.append((position, ShortageReason.UNAVAILABLE))
        elif bits := scans.kept_out_by(index.columns, asker, row):
            absent.append((position, _REASONS[holder_scans.miss_for(bits)]))
    return absent


def ranked_candidates(
    index: WorkerIndex, query: Query, radius_m: float = math.inf, ceiling: float = math.inf
) -> Candidates:
    """Every eligible worker who has any of the skills, in order.

    It is within the radius, and alone costs no more than `ceiling`.
    """
    budget, alpha = ceiling / query.scale, float(query.alpha)
    radius_m = min(radius_m, budget / alpha) if alpha else radius_m
    ring = Ring(-1.0, float(radius_m), float(budget), alpha, float(query.floor_m))
    found = EligibleWorkers(index, query).within(ring)
    return subset(found, np.lexsort((found.rank, found.price, found.distance_m)))
