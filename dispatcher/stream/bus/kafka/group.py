"""Kafka's consumer group deals the shards out. Their commands are read by other consumers."""

import asyncio
import contextlib
import logging
from collections.abc import AsyncIterator, Callable, Collection, Mapping
from typing import Any

from aiokafka import AIOKafkaConsumer, ConsumerRebalanceListener, TopicPartition
from aiokafka.coordinator.assignors.sticky.sticky_assignor import StickyPartitionAssignor
from aiokafka.errors import CommitFailedError

from dispatcher.stream.bus.interface import BusError, Fenced
from dispatcher.stream.bus.kafka.aiokafka_patches import close
from dispatcher.stream.bus.kafka.failures import DEADLINE_S, guarded
from dispatcher.stream.bus.layout import Layout

# A member hears of a rebalance with its next heartbeat, so this is part of every takeover.
_HEARTBEAT_MS = 250

_log = logging.getLogger(__name__)


class KafkaMember(ConsumerRebalanceListener):  # type: ignore[misc]
    def __init__(
        self, consumer: AIOKafkaConsumer, layout: Layout, on_dealt: Callable[[set[int]], None]
    ) -> None:
        self._consumer, self._layout, self._on_dealt = consumer, layout, on_dealt
        self._settled = asyncio.Event()
        self._deals = 0

    def on_partitions_revoked(self, revoked: Collection[TopicPartition]) -> None:
        """Every rebalance revokes all. The shards run on until it is known which have left."""
        self._settled.clear()

    def on_partitions_assigned(self, assigned: Collection[TopicPartition]) -> None:
        self._consumer.pause(*assigned)
        self._deals += 1
        self._settled.set()
        self._on_dealt({partition.partition for partition in assigned})

    async def confirm(self, offsets: Mapping[int, int | None]) -> None:
        """By committing offsets, which Kafka takes only from the group's present generation."""
        consumer = self._consumer
        wanted = {TopicPartition(self._layout.commands, n): at for n, at in offsets.items()}
        async with guarded("confirming membership of the group"):
            for partition, offset in wanted.items():
                if offset is None:
                    wanted[partition] = await consumer.committed(partition) or 0
            while True:
                await self._settled.wait()
                if not wanted.keys() <= consumer.assignment():
                    raise Fenced("the shard is dealt to another member")
                deals = self._deals
                with contextlib.suppress(CommitFailedError):
                    await consumer.commit(wanted)
                    if self._settled.is_set() and deals == self._deals:
                        return
                await asyncio.sleep(0.05)

    async def attend(self) -> None:
        """aiokafka leaves the group unless it is polled, and reports its errors only then."""
        while True:
            try:
                async with guarded(f"membership of the group {self._layout.shards_group}"):
                    await self._consumer.getmany(timeout_ms=1000)
            except BusError as error:
                _log.debug("%s", error)
                await asyncio.sleep(0.2)


@contextlib.asynccontextmanager
async def join_group(
    settings: Mapping[str, Any],
    layout: Layout,
    on_dealt: Callable[[set[int]], None],
    session_s: float,
) -> AsyncIterator[KafkaMember]:
    class Sticky(StickyPartitionAssignor):  # type: ignore[misc]
        """The assignor remembers a member's shards in its class."""

    # The answer to a join can take a whole session to come.
    request_ms = int((session_s + DEADLINE_S) * 1000)
    consumer = AIOKafkaConsumer(
        **{**settings, "request_timeout_ms": request_ms},
        group_id=layout.shards_group,
        enable_auto_commit=False,
        session_timeout_ms=int(session_s * 1000),
        heartbeat_interval_ms=_HEARTBEAT_MS,
        partition_assignment_strategy=[Sticky],
    )
    member = KafkaMember(consumer, layout, on_dealt)
    try:
        async with guarded("joining the group"):
            await consumer.start()
            consumer.subscribe([layout.commands], listener=member)
        yield member
    finally:
        await close(consumer)
