"""What a search is asked, and what it answers, in the index's terms."""

import math
from dataclasses import dataclass

import numpy as np

from dispatcher.index.workers import BOOKED, IN_PLANNED_TEAM, IN_SETTLED_TEAM, UNAVAILABLE
from dispatcher.solver.problem import Goal


@dataclass(frozen=True, slots=True)
class Query:
    fleet: int
    lat: float
    lon: float
    skills: tuple[int, ...]
    """At least one. Distinct, but for -1, which stands for any skill that nobody has."""
    counts: tuple[int, ...]
    """Head counts, each at least 1."""
    alpha: float
    now: float
    max_distance_m: float = math.inf
    exclude: tuple[int, ...] = ()
    """Rows."""
    blocked_by: int = UNAVAILABLE | BOOKED | IN_SETTLED_TEAM | IN_PLANNED_TEAM
    """The flags that make a row ineligible."""
    floor_m: float = 0.0
    """For repairs: a distance that the cost already includes, however near the new members are."""

    @property
    def goal(self) -> Goal:
        return Goal(np.array(self.counts, np.int64), float(self.alpha), float(self.floor_m))


@dataclass(frozen=True, slots=True)
class Team:
    rows: tuple[int, ...]
    """Nearest first."""
    distances_m: tuple[float, ...]
    cost: float
    optimal: bool
    lower_bound: float | None
    """Given only by an exact search that was cut short."""
