"""The instance's one view of the cluster, which no single broker decides.

A broker that has lost the controller goes on answering as if it still led its partitions and
coordinated its groups. So each question goes to three brokers, and two must agree.
"""

import asyncio
import contextlib
import logging
import random
from collections.abc import Callable, Collection, Mapping
from time import monotonic
from typing import Any, TypeVar

from aiokafka.conn import collect_hosts
from aiokafka.errors import KafkaConnectionError, NodeNotReadyError
from aiokafka.protocol.coordination import FindCoordinatorRequest

from dispatcher.stream.bus.kafka.cluster.connections import UNANSWERED, Connections, side_by_side
from dispatcher.stream.bus.kafka.cluster.protocol import Address, AskMetadata, Metadata
from dispatcher.stream.bus.kafka.failures import check

T = TypeVar("T")

# Longer than the 9 s in which Kafka, by default, strikes a dead broker off its list.
CUT_OFF_AFTER_S = 10.0
_VOTERS = 3
_LOOK_EVERY_S = 0.5

_log = logging.getLogger(__name__)


class Brokers:
    """Its calls raise aiokafka's errors. `watch` must run beside them."""

    def __init__(self, settings: Mapping[str, Any]) -> None:
        self.settings, self.connections = settings, Connections(settings)
        self.live: dict[int, Address] = {}
        """Those that the cluster lists."""
        self._needed: set[int] = set()
        self._silent_since: dict[int, float] = {}
        self._first = random.getrandbits(16)

    def address(self, node: int) -> Address:
        if node not in self.live:
            raise NodeNotReadyError(f"broker {node} is not in the cluster")
        self._needed.add(node)
        return self.live[node]

    def preferred(self) -> list[int]:
        """Those that answer come first. Each instance has its own order, to spread the load."""
        return sorted(self.live, key=lambda n: (n in self._silent_since, n ^ self._first))

    def out_of_reach(self) -> list[int]:
        """Brokers that are well by the cluster's account, and have long been silent here."""
        since = monotonic() - CUT_OFF_AFTER_S
        return sorted(node for node, at in self._silent_since.items() if at < since)

    async def metadata(self, topics: Collection[str]) -> Metadata:
        return await self._metadata(topics, self._voters())

    async def coordinator(self, kind: int, key: str) -> int:
        def read(response: Any) -> int:
            check(response.error_code, key)
            return int(response.coordinator_id)

        views = await self._vote(FindCoordinatorRequest(key, kind), read, self._voters())
        if len(views) > 1:
            raise KafkaConnectionError(f"the brokers disagree on who coordinates {key}")
        return views[0]

    async def bootstrap(self) -> None:
        """Find the brokers afresh, through any address that is known (KIP-899)."""
        given = {Address(*host[:2]) for host in collect_hosts(self.settings["bootstrap_servers"])}
        request, failure = AskMetadata([]), None
        async with side_by_side(
            lambda address: self.connections.ask_once(address, request), given | {*self._voters()}
        ) as answers:
            async for _, answer in answers:
                try:
                    if isinstance(answer, Exception):
                        raise answer
                    await self._metadata([], list(Metadata.of(answer).brokers.values()))
                    return
                except UNANSWERED as error:
                    failure = error
        raise KafkaConnectionError(f"no broker answers ({failure})")

    async def watch(self) -> None:
        """Notice brokers that come, go, move or fall silent, for ever."""
        pings: dict[int, asyncio.Task[None]] = {}
        async with asyncio.TaskGroup() as group:
            while True:
                for node in {*self.preferred()[:_VOTERS], *self._needed & self.live.keys()}:
                    if node not in pings or pings[node].done():
                        pings[node] = group.create_task(self._ping(node, self.live[node]))
                await asyncio.sleep(_LOOK_EVERY_S)
                if self._silent_since:
                    with contextlib.suppress(*UNANSWERED):
                        await self._look_again()

    async def _look_again(self) -> None:
        try:
            await self.metadata([])
        except UNANSWERED:
            await self.bootstrap()

    async def _ping(self, node: int, address: Address) -> None:
        began = monotonic()
        try:
            view = Metadata.of(await self.connections.ask(address, AskMetadata([])))
        except UNANSWERED:
            if self.live.get(node) == address:
                self._silent_since.setdefault(node, began)
            return
        self._silent_since.pop(node, None)
        if view.brokers != self.live:
            with contextlib.suppress(*UNANSWERED):
                await self._look_again()

    def _voters(self) -> list[Address]:
        return [self.live[node] for node in self.preferred()[:_VOTERS]]

    async def _metadata(self, topics: Collection[str], voters: list[Address]) -> Metadata:
        view = max(await self._vote(AskMetadata(topics), Metadata.of, voters), key=Metadata.recency)
        if not view.brokers:
            raise KafkaConnectionError("the cluster lists no broker")
        before, self.live = self.live, view.brokers
        for node, address in before.items():
            if self.live.get(node) != address:
                _log.info("broker %d at %s:%d has left the cluster", node, *address)
                self._silent_since.pop(node, None)
                self.connections.drop(address)
        return view

    async def _vote(self, request: Any, read: Callable[[Any], T], voters: list[Address]) -> list[T]:
        """The view that two share, or else all there are. One of three or more is not enough."""
        views: list[T] = []
        failure: Exception = KafkaConnectionError("no broker is known")

        async def ask(address: Address) -> T:
            return read(await self.connections.ask(address, request))

        async with side_by_side(ask, voters) as answers:
            async for _, answer in answers:
                if isinstance(answer, Exception):
                    failure = answer
                elif answer in views:
                    return [answer]
                else:
                    views.append(answer)
        if len(views) < (2 if len(voters) >= _VOTERS else 1):
            if isinstance(failure, OSError):
                raise KafkaConnectionError(str(failure) or "the brokers do not answer")
            raise failure
        return views
