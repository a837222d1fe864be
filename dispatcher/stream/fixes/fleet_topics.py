"""Finds the locations topics that a shard's fleets have to themselves."""

import re
import time
from collections.abc import Callable, Collection
from itertools import islice

from dispatcher.stream.fixes.feed import FIXES_PATIENCE_S, FixFeed, within_patience
from schemas.topics import Topics

_FLEETS_A_LOOK = 500
_TOPIC_NAME = re.compile(r"[\w.-]{1,249}", re.ASCII)


class FleetTopics:
    """Asks by name, since a cluster's whole list can be huge. `fleets` gives them oldest first."""

    def __init__(
        self, topics: Topics, fleets: Callable[[], Collection[str]], feed: FixFeed
    ) -> None:
        self._topics, self._fleets, self._feed = topics, fleets, feed
        self._seen = self._revisited = 0

    def has_new_fleets(self) -> bool:
        return self._seen < len(self._fleets())

    async def catch_up(self, *, while_moving: bool) -> None:
        """As a cursor does, and on the topics of new fleets too."""
        began = time.monotonic()
        await within_patience("finding fleets' topics", self._look_for_new_fleets)
        # Any that were missed are left to `look_again`.
        self._seen = len(self._fleets())
        spent_s = 0 if while_moving else time.monotonic() - began
        await self._feed.cursor.catch_up(FIXES_PATIENCE_S - spent_s, while_moving=while_moving)

    async def look_again(self) -> None:
        """For topics made since. Each call takes the next few hundred fleets."""
        first = self._revisited if self._revisited < len(self._fleets()) else 0
        self._revisited = first + _FLEETS_A_LOOK
        await self._look_from(first)

    async def _look_for_new_fleets(self) -> None:
        while self.has_new_fleets():
            self._seen = await self._look_from(self._seen)

    async def _look_from(self, first: int) -> int:
        fleets = list(islice(self._fleets(), first, first + _FLEETS_A_LOOK))
        named = ((self._topics.fleet_locations(fleet), fleet) for fleet in fleets)
        legal = {name: fleet for name, fleet in named if _TOPIC_NAME.fullmatch(name)}
        await self._feed.watch(legal)
        return first + len(fleets)
