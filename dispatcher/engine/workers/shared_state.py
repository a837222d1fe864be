"""What all the fleets of one process share."""

import math
from collections.abc import Callable

import numpy as np

from dispatcher.engine.config import Algorithm, EngineConfig, SearchConfig
from dispatcher.engine.deciding.search.road_times import RoadTimes
from dispatcher.engine.positions.tracking import Positions
from dispatcher.engine.waiting.wakeups import Wakeups
from dispatcher.index.arrays import Ints
from dispatcher.index.id_allocator import IdAllocator
from dispatcher.index.workers import WorkerIndex
from dispatcher.roads.roads import Roads

# A comparison adds a quarter to the cost of a decision, and nobody reads more than these.
_COMPARISONS_PER_S = 64
# So many teams are looked at for a sign that the default weight does not suit the prices.
_WEIGHT_CHECKS = 50


class SharedState:
    """One index for every fleet, so that a batch of fixes costs the same however they spread."""

    def __init__(
        self,
        config: EngineConfig,
        search: SearchConfig,
        compare: bool,
        advise: Callable[[str], None] | None,
        roads: Roads | None,
    ) -> None:
        self.config = config
        self.search = search
        self.advise = advise or (lambda _: None)
        # A heuristic can miss a cheaper team under any weight.
        in_doubt = not search.states_weight and search.algorithm is Algorithm.EXACT
        self.weight_checks_left = _WEIGHT_CHECKS if advise and in_doubt else 0
        self._comparisons_spent_until = -math.inf if compare else math.inf
        self.index = WorkerIndex()
        self.wakeups = Wakeups(self.index)
        self.positions = Positions(config, self.index, self.wakeups)
        self.roads = (
            None
            if roads is None
            else RoadTimes(roads, self.index, self.positions.headings, search.speed_mps)
        )
        self.fleet_numbers = IdAllocator()
        self.skill_numbers = IdAllocator()
        self.worker_ids: list[str] = []
        """By row."""
        self.joins = 0
        self.joined: Ints = np.zeros(0, np.int64)
        """By row: the value of `joins` once its worker had joined, or 0 if it has left."""
        self.skill_keys: dict[int, str] = {}
        self.worker_count = 0
        self.now = 0.0
        """The latest time seen. Wakeups go by it, so what a decision found stale stays stale."""

    def may_compare(self, now: float) -> bool:
        """Whether to work out nearest-first's cost for one more team: a token bucket."""
        spent_until = max(self._comparisons_spent_until, now - 1) + 1 / _COMPARISONS_PER_S
        if spent_until <= now:
            self._comparisons_spent_until = spent_until
        return spent_until <= now
