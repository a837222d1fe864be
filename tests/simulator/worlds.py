"""Builders and an independent ruler for the simulator's tests."""

import json
import math
from collections import defaultdict

import numpy as np

from benchmarks.closed_loop import ClosedLoop
from dispatcher.engine.config import EngineConfig, SearchConfig
from dispatcher.engine.engine import Engine
from simulator.log import log_steps
from simulator.settings import WorldOptions
from simulator.setup import choose_scenario, set_up
from simulator.traces.trace import Trace

START = 1_800_000_000.0


def metres(a, b):
    """Haversine distance between two messages that have `lat` and `lon`."""
    lat1, lon1, lat2, lon2 = map(math.radians, (a["lat"], a["lon"], b["lat"], b["lon"]))
    across = math.cos(lat1) * math.cos(lat2) * math.sin((lon2 - lon1) / 2) ** 2
    half_chord = math.sqrt(math.sin((lat2 - lat1) / 2) ** 2 + across)
    return 2 * 6_371_008.8 * math.asin(min(half_chord, 1))


def messages(records):
    return [json.loads(payload) for _, payload in records]


def by_worker(fixes):
    tracks = defaultdict(list)
    for fix in fixes:
        tracks[fix["worker_id"]].append(fix)
    return tracks


def trace_of(*rows):
    """A trace from (worker id, seconds after START, lat, lon) rows."""
    names, time, lat, lon = zip(*sorted(rows, key=lambda row: row[1]), strict=True)
    ids, unknown = list(dict.fromkeys(names)), np.full(len(rows), np.nan)
    return Trace(
        worker_ids=ids,
        vehicle=np.array([ids.index(name) for name in names]),
        time=np.array(time) + START,
        lat=np.array(lat, float),
        lon=np.array(lon, float),
        speed_mps=unknown,
        heading=unknown,
        skipped={},
        notes=[],
    )


def staged(trace=None, *, live=False, **flags):
    options = WorldOptions(**flags)
    scenario = choose_scenario(options, traced=trace is not None, live=live)
    return set_up(options, scenario, trace, live=live)


def log_of(trace=None, **flags):
    log = staged(trace, **flags)
    steps = [step for _, step in log_steps(log.world, log.duration_s)]
    return [line for step in steps for line in messages(step.workers + step.fixes + step.tasks)]


class Run:
    """A world played against the real engine, at default settings, in steps of `tick_s`."""

    def __init__(self, world, seconds, tick_s):
        self.engine = Engine(EngineConfig(), SearchConfig())
        loop = ClosedLoop(world, self.engine)
        self.fixes, self.sent, self.assignments = [], [], []
        for tick in range(math.ceil(seconds / tick_s) + 1):
            self.now = world.clock.start + tick * tick_s
            emitted, assignments = loop.step(self.now)
            self.fixes += messages(emitted.fixes)
            self.sent += messages(emitted.tasks)
            self.assignments += assignments
        self.refused = loop.refused_fixes

    def of_type(self, kind):
        return [message for message in self.sent if message["type"] == kind]

    def with_status(self, status):
        return [each for each in self.assignments if each.status == status]
