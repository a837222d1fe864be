"""Holds a shard's timers until all that could have answered them in time has been applied.

An acceptance that Kafka took before its deadline may still be in the tasks topic, behind an
intake on another instance. The intake's bookmarks say when it has reached the commands topic.
"""

import logging
import time
from collections import deque
from collections.abc import Mapping

from dispatcher.stream.bus.interface import Bus, Offsets, Partition, Unavailable
from dispatcher.stream.bus.layout import Layout

# Longer than the intake waits for workers.
INTAKE_PATIENCE_S = 60.0
_RETARGET_AFTER_S = 2.0

_log = logging.getLogger(__name__)


class HeldTimers:
    """One shard's."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._heard_until = 0.0
        self._promised: deque[tuple[float, int]] = deque()
        self._waiting_since: float | None = None
        self._given_up = False

    def heard_until(self, offset: int) -> float:
        """The time up to which timers may fire, once the commands before `offset` are applied."""
        while self._promised and self._promised[0][1] <= offset:
            self._heard_until = max(self._heard_until, self._promised.popleft()[0])
        return self._heard_until

    def wants_word(self, due: float | None) -> bool:
        """Whether the timer that is due then waits for the intake. If too long, it is let go."""
        now, latest = time.time(), self._promised[-1][0] if self._promised else self._heard_until
        if due is None or not latest < due <= now:
            if not self._given_up:
                self._waiting_since = None
            return False
        if self._waiting_since is None:
            self._waiting_since = time.monotonic()
        elif time.monotonic() - self._waiting_since > INTAKE_PATIENCE_S:
            self._heard_until = now
            if not self._given_up:
                self._given_up = True
                _log.warning("the tasks topic stands still: the timers of %s go ahead", self._name)
        return True

    def renew_patience(self) -> None:
        self._waiting_since, self._given_up = None, False

    def promise(self, until: float, offset: int) -> None:
        """All that the tasks topic held at `until` is in the commands before `offset`."""
        self._promised.append((until, offset))
        self.renew_patience()


class IntakeWatch:
    """Asks after the intake for all the shards of an instance at once."""

    def __init__(self, bus: Bus, layout: Layout) -> None:
        self._bus, self._topic = bus, layout.tasks
        self._target: tuple[float, Offsets] | None = None
        self._left: int | None = None

    async def look(self, waiting: Mapping[Partition, HeldTimers]) -> None:
        """Call it often while any wait, each under its partition of the commands topic."""
        if self._target is None:
            now, partitions = time.time(), await self._bus.partitions([self._topic])
            self._target, self._left = (now, await self._bus.ends(partitions)), None
        until, ends = self._target
        done = await self._bus.bookmarks(ends)
        left = sum(max(0, end - done.get(p, (0,))[0]) for p, end in ends.items())
        before, self._left = self._left, left
        if not left:
            self._target = None
            try:
                forwarded = await self._bus.ends(waiting)
            except Unavailable as error:
                forwarded = error.found
            for partition, offset in forwarded.items():
                waiting[partition].promise(until, offset)
        elif before is not None and left < before:
            for timers in waiting.values():
                timers.renew_patience()
        elif time.time() - until > _RETARGET_AFTER_S and await self._has_shrunk(ends):
            # The topic has been made anew, and may never reach those ends.
            self._target = None

    async def _has_shrunk(self, before: Offsets) -> bool:
        now = await self._bus.ends(before)
        return any(now.get(partition, 0) < end for partition, end in before.items())
