"""What a search is asked, and what it answers, in the index's terms."""

import math
from dataclasses import dataclass

import numpy as np

from dispatcher.engine.deciding.search.road_times import RoadTimes
from dispatcher.index.flags import HELD, IN_PLANNED_TEAM, IN_SETTLED_TEAM, TAKEN
from dispatcher.index.scans import DIVERTS_NOBODY, Asker
from dispatcher.solver.problem import Goal

NO_SUCH_WORKER = -1


@dataclass(slots=True)
class Query:
    """Not frozen, since that makes it four times as slow to build."""

    fleet: int
    lat: float
    lon: float
    skills: tuple[int, ...]
    """Distinct, but for -1, which stands for any skill that nobody has."""
    counts: tuple[int, ...]
    """Head counts, each at least 1."""
    alpha: float
    now: float
    max_distance_m: float = math.inf
    exclude: tuple[int, ...] = ()
    """Rows."""
    blocked_by: int = TAKEN | IN_SETTLED_TEAM | IN_PLANNED_TEAM | HELD
    """The flags that make a row ineligible."""
    floor_m: float = 0.0
    """A distance that the cost already includes, however near the other members are."""
    scale: float = 1.0
    """A team costs this many times `alpha * distance + (1 - alpha) * price`."""
    duration_s: float = 0.0
    """For how long a member's shift must go on."""
    diverts_below: int = DIVERTS_NOBODY
    """Members of tasks below this priority are eligible, for `divert_price` more."""
    divert_price: float = 0.0
    counts_as_free: int = 0
    """Flags that make a booked row eligible."""
    include: tuple[int, ...] = ()
    """Rows that must be members, or NO_SUCH_WORKER. The other fields already allow for them."""
    roads: RoadTimes | None = None
    """With these, every distance but `max_distance_m` is one of travel by road."""
    max_travel_m: float = math.inf

    @property
    def goal(self) -> Goal:
        return Goal(np.array(self.counts, np.int64), float(self.alpha), float(self.floor_m))

    @property
    def asker(self) -> Asker:
        return Asker(
            float(self.lat),
            float(self.lon),
            float(self.now),
            int(self.blocked_by),
            np.array(self.exclude, np.int64),
            max(self.now + self.duration_s, math.nextafter(self.now, math.inf)),
            self.diverts_below,
            float(self.divert_price),
            self.counts_as_free,
        )

    @property
    def needs_one_worker(self) -> bool:
        return self.counts == (1,) and not self.include

    def cost(self, farthest_m: float, price: float) -> float:
        return self.scale * (self.alpha * max(self.floor_m, farthest_m) + (1 - self.alpha) * price)


@dataclass(frozen=True, slots=True)
class Team:
    rows: tuple[int, ...]
    """Those that the query includes, and then the others, nearest first."""
    cost: float
    optimal: bool
    lower_bound: float | None
    """Given only by an exact search that was cut short."""
