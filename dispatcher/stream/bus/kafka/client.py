"""The network layer under each aiokafka producer and consumer, put on the instance's `Brokers`.

aiokafka's own believes whichever broker it asks, bootstraps once and an address at a time, lets
one slow broker hold up connections to the rest, and has missing topics created.
"""

import asyncio
import logging
from collections import defaultdict
from collections.abc import Collection
from time import monotonic
from typing import Any

from aiokafka import AIOKafkaClient, AIOKafkaConsumer, AIOKafkaProducer
from aiokafka.client import ConnectionGroup
from aiokafka.errors import KafkaConnectionError, NodeNotReadyError

from dispatcher.stream.bus.interface import BusError
from dispatcher.stream.bus.kafka.cluster.brokers import Brokers
from dispatcher.stream.bus.kafka.cluster.connections import UNANSWERED

_CLOSE_S = 0.5
# aiokafka asks again at once for as long as a partition has no leader.
_REFRESH_EVERY_S = 0.1

_log = logging.getLogger("aiokafka")
_closing: set["asyncio.Task[None]"] = set()


class _Network(AIOKafkaClient):  # type: ignore[misc]
    def attach(self, brokers: Brokers) -> None:
        self._brokers, self.ended = brokers, False
        self._opening: dict[tuple[int, int], asyncio.Lock] = defaultdict(asyncio.Lock)
        self._refreshed: tuple[float, set[str]] = 0.0, set()

    async def bootstrap(self) -> None:
        self.cluster.update_metadata((await self._brokers.metadata(self._topics)).for_aiokafka())
        self._sync_task = asyncio.create_task(self._md_synchronizer())

    def get_random_node(self) -> int:
        return self._brokers.preferred()[0]

    async def coordinator_lookup(self, kind: int, key: str) -> int:
        try:
            return await self._brokers.coordinator(kind, key)
        except KafkaConnectionError as error:
            # The one way of saying so after which a producer tries again.
            raise NodeNotReadyError(str(error)) from None

    async def _metadata_update(self, cluster: Any, topics: Collection[str]) -> bool:
        at, asked = self._refreshed
        if asked == set(topics):
            await asyncio.sleep(at + _REFRESH_EVERY_S - monotonic())
        self._refreshed = monotonic(), set(topics)
        try:
            cluster.update_metadata((await self._brokers.metadata(topics)).for_aiokafka())
        except UNANSWERED as error:
            _log.warning("no metadata: %s", error)
            await asyncio.sleep(2 * _REFRESH_EVERY_S)
            return False
        return True

    async def _get_conn(self, node: int, *, group: int = ConnectionGroup.DEFAULT) -> Any:
        key = node, group
        async with self._opening[key]:
            if key in self._conns and self._conns[key].connected():
                return self._conns[key]
            if self.ended:
                raise asyncio.CancelledError
            try:
                self._conns[key] = await self._brokers.connections.open(
                    self._brokers.address(node),
                    self._request_timeout_ms,
                    on_close=self._on_connection_closed,
                    max_idle_ms=self._connections_max_idle_ms,
                )
            except UNANSWERED as error:
                _log.warning("no connection to broker %s: %s", node, error)
                self.force_metadata_update()
                return None
            return self._conns[key]


def new_producer(brokers: Brokers, **options: Any) -> AIOKafkaProducer:
    return _attached(AIOKafkaProducer(**{**brokers.settings, **options}), brokers)


def new_consumer(brokers: Brokers, **options: Any) -> AIOKafkaConsumer:
    return _attached(AIOKafkaConsumer(**{**brokers.settings, **options}), brokers)


async def close(client: AIOKafkaConsumer | AIOKafkaProducer) -> None:
    """Stop a client, within a second. It raises nothing but the caller's own cancellation."""
    closing = asyncio.create_task(_close(client))
    _closing.add(closing)
    closing.add_done_callback(_closing.discard)
    await asyncio.wait([closing])


def _network(client: Any) -> Any:
    return client.client if isinstance(client, AIOKafkaProducer) else client._client


def _attached(client: Any, brokers: Brokers) -> Any:
    # Producers and consumers make their own network layer, and take no other.
    _network(client).__class__ = _Network
    _network(client).attach(brokers)
    return client


async def _close(client: Any) -> None:
    # While a broker is down, `stop` alone would wait and retry for ever.
    stopping = asyncio.create_task(client.stop())
    await asyncio.wait([stopping], timeout=_CLOSE_S)
    network = _network(client)
    network.ended = True
    if stopping.done() and not stopping.cancelled() and not stopping.exception():
        return
    if isinstance(client, AIOKafkaProducer):
        parts = [network, client._sender]
        client._message_accumulator.fail_all(BusError("the producer was closed"))
    else:
        parts = [network, client._coordinator, client._fetcher]
    held = (value for part in filter(None, parts) for value in vars(part).values())
    tasks = [stopping, *(value for value in held if isinstance(value, asyncio.Task))]
    for connection in network._conns.values():
        connection.close()
    # Some of these tasks answer a first cancellation by waiting for their own subtasks.
    for _ in range(4):
        for task in tasks:
            task.cancel()
        await asyncio.sleep(0)
