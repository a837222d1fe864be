"""What a synthetic fleet and a recorded one have in common. Times are simulated seconds."""

from collections.abc import Iterator, Sequence
from random import Random
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from simulator.sphere import Floats

Ints = NDArray[np.int64]

# The service takes a step for a jump if it is over 1 km and over 100 m/s. These leave a margin.
SAFE_STEP_M = 900.0
SAFE_SPEED_MPS = 80.0

FIXES_PER_STEP = 5000


class Fixes(NamedTuple):
    """Fixes as columns, in time order. An unknown speed or heading is NaN."""

    worker: Ints
    time: Floats
    lat: Floats
    lon: Floats
    speed_mps: Floats
    heading: Floats

    def take(self, rows: Ints | NDArray[np.bool_] | slice) -> "Fixes":
        return Fixes._make(column[rows] for column in self)

    @staticmethod
    def joined(parts: Sequence["Fixes"]) -> "Fixes":
        if not parts:
            return Fixes(np.empty(0, np.int64), *np.empty((5, 0)))
        return Fixes._make(map(np.concatenate, zip(*parts, strict=True)))


class Site(NamedTuple):
    """Where a task is, and some workers of one fleet who could serve it."""

    lat: float
    lon: float
    workers: Sequence[int]


class Movement(Protocol):
    """Where the workers are, and where and when work turns up."""

    def roll_call(self) -> Fixes:
        """The positions known before time starts."""

    def fixes(self, until: float) -> Fixes:
        """All that have fallen due since the last call."""

    def horizon(self) -> float:
        """A time by which about `FIXES_PER_STEP` more fixes are due."""

    def task_times(self, random: Random) -> Iterator[float]:
        """When tasks come, in order."""

    def site(self, time: float, random: Random) -> Site:
        """Where the task that comes at `time` is."""
