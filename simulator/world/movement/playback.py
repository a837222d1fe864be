"""A recorded fleet on the move, with tasks made to suit it."""

import itertools
import math
from collections.abc import Iterator
from random import Random

import numpy as np

from schemas.limits import MAX_TEXT_LENGTH
from schemas.refusal import UnusableInput
from simulator.sphere import Floats, travel
from simulator.traces.trace import Trace
from simulator.world.arrivals import arrival_times
from simulator.world.movement import smoothing
from simulator.world.movement.interface import FIXES_PER_STEP, Fixes, Ints, Site
from simulator.world.scenario import MAX_WORKERS, Scenario

_FRESH_S = 300.0
_HEARTBEAT_S = 120.0
_LONGEST_LULL_S = 600.0
_TURNAROUND_S = 60.0
_CLONE_SPREAD_M = 2000.0
_TASK_SPREAD_M = 500.0
_BUSY_SHARE = 0.35


class Playback:
    """Plays a trace from simulated time 0, by default exactly as it was recorded.

    `live_speedup` is given for a run against the real clock, in which every vehicle keeps
    reporting from start to end. Such a run, a loop, or `clean` asks for a smoothed trace.
    Each of `clones` copies runs a little aside from, and behind, the one before.
    Unless `fit_demand` is false, the number of tasks follows the trace and not the scenario.
    """

    def __init__(
        self,
        trace: Trace,
        scenario: Scenario,
        *,
        fleets: int = 1,
        live_speedup: float | None = None,
        loop: bool = False,
        clean: bool = False,
        clones: int = 1,
        fit_demand: bool = True,
    ) -> None:
        self._vehicles = len(trace.worker_ids)
        if self._vehicles * clones > MAX_WORKERS:
            raise UnusableInput(
                f"{clones:,} clones of {self._vehicles:,} vehicles are too many; "
                f"the limit is {MAX_WORKERS:,} workers"
            )
        self.worker_ids = [_name(id_, copy) for copy in range(clones) for id_ in trace.worker_ids]
        self.recorded_start = float(trace.time[0])
        self.glitches = self.interpolated = 0
        time = trace.time - trace.time[0]
        vehicle = trace.vehicle.astype(np.int64)
        self._lap = Fixes(vehicle, time, trace.lat, trace.lon, trace.speed_mps, trace.heading)
        if live_speedup or loop or clean:
            self._smooth(live_speedup, loop)
        self._loop, self._size = loop, len(self._lap.time)
        self.lap_s = float(self._lap.time[-1])

        beat_s = min(30.0, self.lap_s * self._vehicles / self._size)
        self._delay_s = np.arange(clones) * beat_s / clones
        random = np.random.default_rng([scenario.seed, 2])
        self._aside_m = random.uniform(-_CLONE_SPREAD_M, _CLONE_SPREAD_M, (clones, 2))
        self._played = np.zeros(clones, np.int64)
        self._made, self._made_until = Fixes.joined([]), -math.inf

        job_s = min(max(self.lap_s / 20, 10), scenario.work_s[1])
        self._tasks_per_lap = self._suitable_tasks(job_s) * clones if fit_demand else None
        self.end = math.inf if loop else self.lap_s + beat_s * (clones > 1) + 1
        self.scenario = scenario.changed(
            workers=len(self.worker_ids),
            fleets=fleets,
            tasks_per_s=scenario.tasks_per_s,
            work_s=(min(job_s / 2, scenario.work_s[0]), job_s),
            drive=False,
            max_distance_m=None,
        )

    def roll_call(self) -> Fixes:
        return Fixes.joined([])

    def fixes(self, until: float) -> Fixes:
        # Looking at every clone is too dear for each small step, so fixes are made in advance.
        if until > self._made_until:
            self._made_until = max(until, self.horizon())
            self._made = Fixes.joined([self._made, self._make(self._made_until)])
        count = np.searchsorted(self._made.time, until, side="right")
        due, self._made = self._made.take(slice(count)), self._made.take(slice(count, None))
        return due

    def horizon(self) -> float:
        ahead = int(self._played[0]) + FIXES_PER_STEP // len(self._played)
        return self._time_of(ahead) if self._loop or ahead < self._size else math.inf

    def task_times(self, random: Random) -> Iterator[float]:
        if self._tasks_per_lap is None:
            times = arrival_times(self.scenario, random)
        else:
            # Just after every so many fixes: demand rises and falls with the fleet's activity.
            stride = self._size / self._tasks_per_lap
            tasks = itertools.count() if self._loop else range(self._tasks_per_lap)
            times = (self._time_of(int(task * stride)) + 1 for task in tasks)
        return itertools.takewhile(lambda time: time <= self.end, times)

    def site(self, time: float, random: Random) -> Site:
        """Near a vehicle that has just reported, for the skills of others that have."""
        copy = random.randrange(int(np.searchsorted(self._delay_s, time, side="right")))
        recent = time - self._delay_s[copy] - np.array([_HEARTBEAT_S, 0])
        first, end = self._count(recent).tolist()
        rows = np.arange(max(min(first, end - 1), end - 200, 0), max(end, 1))
        fixes = self._copies(rows, np.full(len(rows), copy))
        row, fleets = random.randrange(len(rows)), self.scenario.fleets
        aside = (random.uniform(-_TASK_SPREAD_M, _TASK_SPREAD_M) for _ in range(2))
        lat, lon = travel(fixes.lat[row], fixes.lon[row], *aside)
        mates = fixes.worker[fixes.worker % fleets == fixes.worker[row] % fleets]
        return Site(float(lat), float(lon), np.unique(mates).tolist())

    def _smooth(self, live_speedup: float | None, loop: bool) -> None:
        fixes = smoothing.without_glitches(smoothing.by_worker(self._lap))
        kept = len(fixes.time)
        if not kept:
            raise UnusableInput("every fix in the trace is at 0, 0, which is no real position")
        live, speedup = live_speedup is not None, live_speedup or 1.0
        if live:
            fixes = smoothing.without_lulls(fixes, _LONGEST_LULL_S)
        if live or loop:
            until = float(fixes.time.max()) + _TURNAROUND_S * loop
            fixes = smoothing.padded(fixes, from_start=live, until=until, go_back=loop)
        fixes = smoothing.bridged(fixes, speedup, _HEARTBEAT_S * speedup if live else math.inf)
        self.glitches, self.interpolated = len(self._lap.time) - kept, len(fixes.time) - kept
        self._lap = fixes.take(np.argsort(fixes.time, kind="stable"))

    def _suitable_tasks(self, job_s: float) -> int:
        """As many as keep a share of the vehicles that are reporting at work, two to a team."""
        fixes = smoothing.by_worker(self._lap)
        gaps_s = np.diff(fixes.time)[np.diff(fixes.worker) == 0]
        fresh_s = float(np.minimum(gaps_s, _FRESH_S).sum()) + self._vehicles * min(job_s, _FRESH_S)
        return math.ceil(_BUSY_SHARE * fresh_s / (1.5 * job_s))

    def _make(self, until: float) -> Fixes:
        due = np.maximum(self._count(until - self._delay_s), self._played)
        new, self._played = due - self._played, due
        copy = np.repeat(np.arange(len(new)), new)
        fixes = self._copies(np.arange(len(copy)) + (due - np.cumsum(new))[copy], copy)
        return fixes.take(np.argsort(fixes.time, kind="stable"))

    def _count(self, times: Floats) -> Ints:
        """How many of one copy's fixes, over all laps, are due by each of `times`."""
        laps = np.maximum(times // self.lap_s, 0) if self._loop else np.zeros(len(times))
        within = np.searchsorted(self._lap.time, times - laps * self.lap_s, side="right")
        return laps.astype(np.int64) * self._size + within

    def _time_of(self, position: int) -> float:
        lap, row = divmod(position, self._size)
        return lap * self.lap_s + float(self._lap.time[row])

    def _copies(self, positions: Ints, copy: Ints) -> Fixes:
        laps, rows = np.divmod(positions, self._size)
        fixes = self._lap.take(rows)
        lat, lon = travel(fixes.lat, fixes.lon, *self._aside_m[copy].T)
        return fixes._replace(
            worker=fixes.worker + copy * self._vehicles,
            time=fixes.time + laps * self.lap_s + self._delay_s[copy],
            lat=np.where(copy > 0, lat.round(6), fixes.lat),
            lon=np.where(copy > 0, lon.round(6), fixes.lon),
        )


def _name(worker_id: str, copy: int) -> str:
    suffix = f"~{copy + 1}" if copy else ""
    return worker_id[: MAX_TEXT_LENGTH - len(suffix)] + suffix
