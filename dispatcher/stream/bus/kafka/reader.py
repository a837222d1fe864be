"""Reads chosen partitions from chosen offsets, in no consumer group."""

import asyncio
import contextlib
from collections.abc import AsyncIterator
from time import monotonic

from aiokafka import AIOKafkaConsumer, TopicPartition
from aiokafka.errors import OffsetOutOfRangeError

from dispatcher.stream.bus.interface import Batch, Offsets, Partition, Record
from dispatcher.stream.bus.kafka.aiokafka_patches import lean
from dispatcher.stream.bus.kafka.client import close, new_consumer
from dispatcher.stream.bus.kafka.cluster.brokers import Brokers
from dispatcher.stream.bus.kafka.cluster.offsets import EARLIEST, LATEST, Partitions
from dispatcher.stream.bus.kafka.failures import guarded

_MOST_RECORDS = 2000
_FETCH_BYTES = 4 * 1024 * 1024
_READ_WAIT_MS = 100


class KafkaReader:
    def __init__(self, consumer: AIOKafkaConsumer, partitions: Partitions, starts: Offsets) -> None:
        self._consumer, self._partitions, self._positions = consumer, partitions, dict(starts)
        self._look_at = 0.0

    async def read(self) -> Batch:
        # getmany does not give way while it has records at hand.
        await asyncio.sleep(0)
        async with guarded("reading"):
            try:
                found = await self._consumer.getmany(timeout_ms=_READ_WAIT_MS)
            except OffsetOutOfRangeError as error:
                found = {}
                await self._fall_back({Partition(*p): at for p, at in error.args[0].items()})
            records: list[Record] = []
            moved = {}
            for partition, its_records in found.items():
                records += its_records
                moved[Partition(*partition)] = await self._consumer.position(partition)
            # Markers and aborted records show only in the position.
            if not found or monotonic() > self._look_at:
                self._look_at = monotonic() + _READ_WAIT_MS / 1000
                moved |= await self._moved_silently()
        self._positions |= moved
        return Batch(records, moved)

    async def _fall_back(self, refused: Offsets) -> None:
        """A deposed leader also refuses offsets that it never got, so its word is checked."""
        starts = await self._partitions.offsets(refused, EARLIEST, committed=False)
        ends = await self._partitions.offsets(starts, LATEST, committed=False)
        for partition, end in ends.items():
            if not starts[partition] <= refused[partition] <= end:
                self._consumer.seek(TopicPartition(*partition), starts[partition])

    async def _moved_silently(self) -> Offsets:
        moved = {}
        for partition, before in self._positions.items():
            if (position := await self._consumer.position(partition)) != before:
                moved[partition] = position
        return moved


@contextlib.asynccontextmanager
async def open_reader(
    brokers: Brokers, partitions: Partitions, starts: Offsets
) -> AsyncIterator[KafkaReader]:
    consumer = new_consumer(
        brokers,
        isolation_level="read_committed",
        auto_offset_reset="none",
        enable_auto_commit=False,
        value_deserializer=lean,
        max_poll_records=_MOST_RECORDS,
        fetch_max_bytes=_FETCH_BYTES,
        max_partition_fetch_bytes=_FETCH_BYTES // min(len(starts), 4),
        # A fetch that waits on idle partitions keeps a busy one on the same broker waiting too.
        fetch_max_wait_ms=500 if len(starts) == 1 else 100,
    )
    try:
        async with guarded("starting a reader"):
            # In the other order, one topic that has been deleted would keep all from being read.
            await consumer.start()
            consumer.assign([TopicPartition(*partition) for partition in starts])
            for partition, offset in starts.items():
                consumer.seek(TopicPartition(*partition), offset)
        yield KafkaReader(consumer, partitions, starts)
    finally:
        await close(consumer)
