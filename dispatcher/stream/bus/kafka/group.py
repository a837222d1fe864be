"""Kafka's consumer group deals the shards out. Their commands are read by other consumers."""

import asyncio
import contextlib
from collections.abc import AsyncIterator, Callable, Collection, Mapping
from typing import Any

from aiokafka import AIOKafkaConsumer, ConsumerRebalanceListener, TopicPartition
from aiokafka.coordinator.assignors.sticky.sticky_assignor import StickyPartitionAssignor
from aiokafka.coordinator.protocol import ConsumerProtocolMemberAssignment
from aiokafka.errors import CommitFailedError

from dispatcher.stream.bus.interface import Fenced
from dispatcher.stream.bus.kafka.client import close, new_consumer
from dispatcher.stream.bus.kafka.cluster.brokers import Brokers
from dispatcher.stream.bus.kafka.failures import DEADLINE_S, guarded
from dispatcher.stream.bus.layout import Layout

# A member hears of a rebalance with its next heartbeat, so this is part of every takeover.
_HEARTBEAT_MS = 250
# It follows the assignor's own data, where a member that does not know it does not look.
_CUT_OFF = b"cut off"


class _Assignor(StickyPartitionAssignor):  # type: ignore[misc]
    """Deals nothing to a member that is cut off from a broker, unless all are.

    aiokafka keeps an assignor's state in its class, so each member needs a subclass.
    """

    cut_off = False

    @classmethod
    def metadata(cls, topics: Collection[str]) -> Any:
        metadata = super().metadata(topics)
        metadata.user_data += _CUT_OFF if cls.cut_off else b""
        return metadata

    @classmethod
    def assign(cls, cluster: Any, members: dict[str, Any]) -> Any:
        able = {name: m for name, m in members.items() if not m.user_data.endswith(_CUT_OFF)}
        for member in members.values():
            member.user_data = member.user_data.removesuffix(_CUT_OFF)
        nothing = ConsumerProtocolMemberAssignment(cls.version, [], b"")
        return dict.fromkeys(members, nothing) | super().assign(cluster, able or members)


class KafkaMember(ConsumerRebalanceListener):  # type: ignore[misc]
    def __init__(
        self,
        brokers: Brokers,
        layout: Layout,
        on_dealt: Callable[[set[int]], None],
        session_s: float,
        advert: str,
    ) -> None:
        self._brokers, self._layout, self._on_dealt = brokers, layout, on_dealt
        self._advert = advert
        self._assignor: Any = type("Assignor", (_Assignor,), {})
        self.consumer: AIOKafkaConsumer = new_consumer(
            brokers,
            # The answer to a join can take a whole session to come.
            request_timeout_ms=int((session_s + DEADLINE_S) * 1000),
            group_id=layout.shards_group,
            enable_auto_commit=False,
            session_timeout_ms=int(session_s * 1000),
            heartbeat_interval_ms=_HEARTBEAT_MS,
            partition_assignment_strategy=[self._assignor],
        )
        self._settled = asyncio.Event()
        self._deals = 0

    def on_partitions_revoked(self, revoked: Collection[TopicPartition]) -> None:
        """Every rebalance revokes all. The shards run on until it is known which have left."""
        self._settled.clear()

    def on_partitions_assigned(self, assigned: Collection[TopicPartition]) -> None:
        self.consumer.pause(*assigned)
        self._deals += 1
        self._settled.set()
        self._on_dealt({partition.partition for partition in assigned})

    async def confirm(self, offsets: Mapping[int, int | None]) -> None:
        """By committing offsets, which Kafka takes only from the group's present generation.

        The advert is their metadata, so the next owner replaces it, whatever its release.
        """
        consumer = self.consumer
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
                    await consumer.commit({p: (at, self._advert) for p, at in wanted.items()})
                    if self._settled.is_set() and deals == self._deals:
                        return
                await asyncio.sleep(0.05)

    def ask_for_shards(self) -> None:
        """Join the group, or have it deal again."""
        self._assignor.cut_off = bool(self._brokers.out_of_reach())
        self.consumer.subscribe([self._layout.commands], listener=self)

    async def attend(self) -> None:
        """aiokafka leaves the group unless it is polled, and reports its errors only then.

        After some of them it sends no more heartbeats, so any of them ends the membership.
        """
        while True:
            if self._assignor.cut_off != bool(self._brokers.out_of_reach()):
                self.ask_for_shards()
            async with guarded(f"membership of the group {self._layout.shards_group}"):
                # A poll waits out a rebalance, however long that is.
                with contextlib.suppress(TimeoutError):
                    async with asyncio.timeout(1):
                        await self.consumer.getmany(timeout_ms=500)


@contextlib.asynccontextmanager
async def join_group(
    brokers: Brokers,
    layout: Layout,
    on_dealt: Callable[[set[int]], None],
    session_s: float,
    advert: str,
) -> AsyncIterator[KafkaMember]:
    member = KafkaMember(brokers, layout, on_dealt, session_s, advert)
    try:
        async with guarded("joining the group"):
            await member.consumer.start()
            member.ask_for_shards()
        yield member
    finally:
        await close(member.consumer)
