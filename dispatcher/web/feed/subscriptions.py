"""Hands committed assignments to stream clients, without ever waiting for one."""

import asyncio
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress

from dispatcher.web.feed.history import Event, History
from dispatcher.web.monitoring.metrics import Metrics
from schemas.outputs import Assignment

MAX_BACKLOG_BYTES = 4 * 1024 * 1024


class Subscription:
    """One client's queue of server-sent events, from the one after `seq`.

    `cut_off` is called, once, if the client falls too far behind.
    """

    def __init__(self, worker_id: str | None, seq: int, cut_off: Callable[[], None]) -> None:
        self._worker_id, self._seq, self.cut_off = worker_id, seq, cut_off
        self._told_seq = seq if worker_id is None else None
        self.ended = False
        self._backlog = bytearray()
        self._stirred = asyncio.Event()

    def offer(self, event: Event) -> bool:
        """Queue the event, unless the client is too far behind."""
        if len(self._backlog) > MAX_BACKLOG_BYTES:
            return False
        if event.seq != self._seq + 1:
            # The shard was away meanwhile. The client hears of the gap when it reconnects.
            self.end()
            return True
        self._seq = event.seq
        if event.is_for(self._worker_id):
            self._backlog += event.text
            self._told_seq = event.seq
            self._stirred.set()
        return True

    def end(self) -> None:
        self.ended = True
        self._stirred.set()

    async def take(self, patience_s: float) -> bytes:
        """All that is queued; nothing if `patience_s` passes first."""
        with suppress(TimeoutError):
            async with asyncio.timeout(patience_s):
                await self._stirred.wait()
        self._stirred.clear()
        if self._told_seq != self._seq:
            # An id with no data is no event, and keeps a worker with no news from falling behind.
            self._backlog += b"id: %d\n\n" % self._seq
            self._told_seq = self._seq
        events = bytes(self._backlog)
        self._backlog.clear()
        return events


class Feed:
    """The subscriptions, by fleet."""

    def __init__(self, metrics: Metrics) -> None:
        self.history = History()
        self._drops = metrics.stream_drops
        self._by_fleet: dict[str, set[Subscription]] = {}
        metrics.stream_clients.set_function(self.clients)

    def clients(self) -> int:
        return sum(map(len, self._by_fleet.values()))

    @contextmanager
    def subscribe(self, fleet: str, subscription: Subscription) -> Iterator[None]:
        subscriptions = self._by_fleet.setdefault(fleet, set())
        subscriptions.add(subscription)
        try:
            yield
        finally:
            subscriptions.remove(subscription)
            if not subscriptions:
                del self._by_fleet[fleet]

    def announce(self, assignments: Sequence[Assignment], sent: Sequence[bytes]) -> None:
        for assignment, encoded in zip(assignments, sent, strict=True):
            event = Event.of(assignment, encoded)
            self.history.add(assignment.fleet, event)
            for subscription in self._by_fleet.get(assignment.fleet, ()):
                if not subscription.ended and not subscription.offer(event):
                    subscription.end()
                    subscription.cut_off()
                    self._drops.inc()

    def close(self) -> None:
        for subscriptions in self._by_fleet.values():
            for subscription in subscriptions:
                subscription.end()
