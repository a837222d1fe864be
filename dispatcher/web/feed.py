"""Hands committed assignments to stream clients, without ever waiting for one."""

import asyncio
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress

from dispatcher.web.monitoring.metrics import Metrics
from schemas.outputs import Assignment

MAX_BACKLOG_BYTES = 4 * 1024 * 1024


class Subscription:
    """One client's queue of server-sent events."""

    def __init__(self, cut_off: Callable[[], None]) -> None:
        self.cut_off = cut_off
        self.ended = False
        self._backlog = bytearray()
        self._stirred = asyncio.Event()

    def offer(self, event: bytes) -> bool:
        """Queue the event, unless the client is too far behind."""
        if len(self._backlog) > MAX_BACKLOG_BYTES:
            return False
        self._backlog += event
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
        events = bytes(self._backlog)
        self._backlog.clear()
        return events


class Feed:
    """The subscriptions, by fleet."""

    def __init__(self, metrics: Metrics) -> None:
        self._drops = metrics.stream_drops
        self._by_fleet: dict[str, set[Subscription]] = {}
        metrics.stream_clients.set_function(self.clients)

    def clients(self) -> int:
        return sum(map(len, self._by_fleet.values()))

    @contextmanager
    def subscribe(self, fleet: str, cut_off: Callable[[], None]) -> Iterator[Subscription]:
        """`cut_off` is called, once, if the client falls too far behind."""
        subscription = Subscription(cut_off)
        subscriptions = self._by_fleet.setdefault(fleet, set())
        subscriptions.add(subscription)
        try:
            yield subscription
        finally:
            subscriptions.remove(subscription)
            if not subscriptions:
                del self._by_fleet[fleet]

    def announce(self, assignments: Sequence[Assignment]) -> None:
        for assignment in assignments:
            if subscriptions := self._by_fleet.get(assignment.fleet):
                event = b"id: %d\ndata: %b\n\n" % (assignment.seq, assignment.encode())
                for subscription in subscriptions:
                    if not subscription.ended and not subscription.offer(event):
                        subscription.end()
                        subscription.cut_off()
                        self._drops.inc()

    def close(self) -> None:
        for subscriptions in self._by_fleet.values():
            for subscription in subscriptions:
                subscription.end()
