"""When tasks come."""

import itertools
import math
from collections.abc import Iterator
from random import Random

from simulator.world.scenario import Scenario, Surge


def arrival_times(scenario: Scenario, random: Random) -> Iterator[float]:
    """A Poisson process or, if `steady`, one task at a random moment of each equal slot.

    Surges stretch either. The first task comes within a second, so no run is too short for one.
    """
    if not scenario.tasks_per_s:
        return
    time = min(1.0, 0.5 / scenario.tasks_per_s)
    for gap in _steady_gaps(random) if scenario.steady else _poisson_gaps(random):
        yield time
        while True:
            factor, until = _pace(scenario.surges, time)
            rate = scenario.tasks_per_s * factor
            if time + gap / rate <= until:
                time += gap / rate
                break
            gap, time = gap - (until - time) * rate, until


def _poisson_gaps(random: Random) -> Iterator[float]:
    while True:
        yield random.expovariate(1)


def _steady_gaps(random: Random) -> Iterator[float]:
    moments = itertools.chain([0.5], (slot + random.random() for slot in itertools.count(1)))
    return (later - earlier for earlier, later in itertools.pairwise(moments))


def _pace(surges: tuple[Surge, ...], time: float) -> tuple[float, float]:
    """The factor on the rate at `time`, and when it next changes."""
    factor, left = 1.0, math.inf
    for surge in surges:
        phase = (time - surge.start_s) % surge.every_s
        if phase < surge.lasts_s:
            factor, left = factor * surge.factor, min(left, surge.lasts_s - phase)
        else:
            left = min(left, surge.every_s - phase)
    return factor, time + max(left, 1e-3)  # rounding must not hold time at an edge
