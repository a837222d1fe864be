"""How long one decision may search, and how many tasks it may take on."""

from dispatcher.engine.config import SearchConfig
from dispatcher.engine.deciding.search.query import Query, Team
from dispatcher.engine.deciding.search.teams import find_team
from dispatcher.engine.steps import Steps
from dispatcher.index.workers import WorkerIndex
from dispatcher.solver.deadline import Deadline

# A search gets at least this share of the time left, since most of those after it will need none.
_MOST_SHARING = 8
# Each search may take this long without spending any, so that a burst of easy tasks stays exact.
_FREE_S = 0.01
_MOMENT_S = 1e-9
HURRIED_PLACES = 500
"""A decision in a hurry takes on tasks until their head counts add up to this."""


class Effort:
    def __init__(self, config: SearchConfig) -> None:
        self.hurry = False
        """Whether the caller is behind."""
        self.left_s = config.time_limit_s
        self.places = HURRIED_PLACES
        """What is left of them, in a hurry."""
        self.stopped_early = False
        """Urgent tasks were served, and should be committed before the rest are looked at."""
        self.ran_out = False
        """Tasks were left for want of `places`."""
        self._config = config

    def find_team(self, index: WorkerIndex, query: Query, sharing: int = 1) -> Steps[Team | None]:
        """`sharing` counts this search, and those that may follow it."""
        limit_s = self.left_s / min(sharing, _MOST_SHARING)
        if self._config.time_limit_s:
            limit_s = max(limit_s, _MOMENT_S)
        deadline = Deadline(limit_s)
        team = yield from find_team(index, query, self._config, limit_s)
        if (spent_s := limit_s - deadline.left_s()) > _FREE_S or (team and team.lower_bound):
            self.spend(spent_s)
        return team

    def spend(self, seconds: float) -> None:
        self.left_s = max(0.0, self.left_s - seconds)
