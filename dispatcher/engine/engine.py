"""The engine's front door."""

from collections.abc import Callable, Collection

import numpy as np

from dispatcher.engine.config import EngineConfig, SearchConfig
from dispatcher.engine.fleet import Fleet
from dispatcher.engine.positions.tracking import Ingested
from dispatcher.engine.shard import Shard
from dispatcher.engine.views.engine_view import EngineView
from dispatcher.engine.workers.shared_state import SharedState
from dispatcher.roads.roads import Roads
from schemas.fixes.batch import FixBatch


class Engine:
    """All the fleets of one process. Use it from one thread. Times are Unix seconds.

    With `compare`, up to 64 teams a second also get the cost that nearest-first would have come to.
    `advise` is given a sentence for the user, if the settings seem not to suit the fleet.
    """

    def __init__(
        self,
        config: EngineConfig,
        search: SearchConfig,
        *,
        compare: bool = False,
        advise: Callable[[str], None] | None = None,
        roads: Roads | None = None,
    ) -> None:
        self.config, self.search, self.roads = config, search, roads
        self._shared = SharedState(config, search, compare, advise, roads)
        self._fleets: dict[str, Fleet] = {}
        self.view = EngineView(self._fleets, self._shared)

    def fleets(self) -> Collection[str]:
        return self._fleets.keys()

    def open_shard(self, *, durable: bool = True) -> Shard:
        """A fleet must never be in two open shards. One that is not `durable` emits no state."""
        return Shard(self._shared, self._fleets, durable)

    def ingest(self, fixes: FixBatch, now: float, fleet: str | None = None) -> Ingested:
        """Take in fixes from the shared topic, or from the own topic of a `fleet` held here."""
        shared = self._shared
        shared.now = max(shared.now, now)
        if fleet is None:
            return shared.positions.ingest(fixes, shared.now)
        if fleet not in self._fleets:
            return Ingested(0, {}, np.empty(0, np.uint8), fixes, self.config)
        roster = self._fleets[fleet].roster
        if not shared.positions.has_own_topic(roster.number):
            shared.positions.open_own_topic(roster.number, roster.rows)
        return shared.positions.ingest(fixes, shared.now, roster.number)

    def skip_fixes_before(self, time: float) -> None:
        """Say that fixes which arrived before then were not read, though heartbeats repeat them."""
        self._shared.positions.unread_before = time

    def set_shifts_to(self, fleet: str, time: float) -> None:
        """For quotes at any time, on an engine that decides nothing."""
        if fleet in self._fleets:
            self._fleets[fleet].roster.schedules.go_to(time)

    def silent_fixes(self, fixes: FixBatch) -> int:
        """How many of these shared fixes, from the first, could not wake a waiting task."""
        return self._shared.positions.silent_fixes(fixes, self._shared.now)
