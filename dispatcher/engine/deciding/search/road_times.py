"""Travel by road, in the terms of the searches.

A second of driving counts as the metres that `--speed-kmh` covers in it, so the solvers see
distances as ever. No road beats the straight line at top speed, so the index still prunes.
"""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from dispatcher.compiled import kernel
from dispatcher.index.arrays import Floats, Ints
from dispatcher.index.scans import Found, Ring, affords
from dispatcher.index.workers import WorkerIndex
from dispatcher.roads.roads import Roads
from dispatcher.solver.problem import Candidates, subset

# The searches from so many places are kept, since a batch comes back to its tasks.
_KEPT_SEARCHES = 32
_SLACK_S = 0.001
_MOST_TESTED = 5000


class RoadTimes:
    def __init__(
        self, roads: Roads, index: WorkerIndex, headings: Callable[[Ints], Floats], speed_mps: float
    ) -> None:
        self.roads, self.speed_mps = roads, speed_mps
        self.toward = lru_cache(_KEPT_SEARCHES)(roads.toward)
        self._index, self._headings = index, headings
        self._least_share = speed_mps / roads.top_speed_mps

    def seconds(
        self, lat: float, lon: float, rows: Ints, limit_s: float = math.inf
    ) -> tuple[Floats, NDArray[np.bool_]]:
        """From each row to the place, and which are estimates. Infinite past the limit."""
        places = self._index.lat[rows], self._index.lon[rows], self._headings(rows)
        return self.toward(lat, lon).times(*places, limit_s + _SLACK_S)

    def reach_m(self, lat: float, lon: float, limit_s: float) -> float:
        """A great-circle distance that holds everyone within the time."""
        return self.toward(lat, lon).reach_m(limit_s + _SLACK_S) if limit_s < math.inf else math.inf

    def within(
        self, lat: float, lon: float, ring: Ring, by_line: Callable[[Ring], Candidates]
    ) -> Candidates:
        """The workers in a ring of travel, out of those that `by_line` finds by great circle."""
        share, alpha, outer_m = self._least_share, ring.alpha, ring.outer_m
        radius_m = outer_m / share
        if ring.budget == math.inf:
            radius_m = self.reach_m(lat, lon, outer_m / self.speed_mps)
        # The same budget, on the least that a metre of straight line can count for.
        weight, least_m = alpha * share + 1 - alpha, max(ring.floor_m, ring.inner_m)
        limits = ring.budget / weight * (1 + 1e-12), alpha * share / weight, least_m / share
        found = by_line(Ring(-1.0, radius_m, *limits, ring.ceilings))
        if not len(found.ids):
            return found
        if alpha and ring.budget < math.inf:
            outer_m = min(outer_m, (ring.budget - (1 - alpha) * found.price.min()) / alpha)
            radius_m = self.reach_m(lat, lon, outer_m / self.speed_mps)
        (timed,) = (found.distance_m <= radius_m).nonzero()
        seconds = self.seconds(lat, lon, found.ids[timed], outer_m / self.speed_mps)[0]
        return Candidates(*_in_ring(found, timed, seconds * self.speed_mps, ring))

    def off_map(self, rows: Ints) -> tuple[int, int]:
        """How many of the rows have no road near them, out of those with a position.

        Of very many, the first is from an even sample, so as to take a few milliseconds.
        """
        rows = rows[self._index.fresh_until[rows] > -math.inf]
        sample = rows[:: 1 + len(rows) // _MOST_TESTED]
        off = self.roads.off_map(self._index.lat[sample], self._index.lon[sample])
        return round(off.sum() * len(rows) / max(1, len(sample))), len(rows)


@kernel
def _in_ring(found: Candidates, timed: Ints, metres: Floats, ring: Ring) -> Found:
    """Those of the timed workers whom their travel leaves in the ring, with that as distance."""
    kept = 0
    for i, worker in enumerate(timed):
        away_m = found.distance_m[worker] = metres[i]
        timed[kept] = worker
        inside = ring.inner_m < away_m <= ring.outer_m and away_m < math.inf
        kept += inside and affords(ring, away_m, found.price[worker])
    return subset(found, timed[:kept])[:]


def warm_up() -> None:
    rows, metres = np.zeros(0, np.int64), np.zeros(0)
    nobody = Candidates(rows, metres, metres, rows, np.zeros((0, 1), np.uint64))
    _in_ring(nobody, rows, metres, Ring())
