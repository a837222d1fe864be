"""Writes to Kafka in whole batches, inside a shard's transactions or outside any."""

import asyncio
import contextlib
from collections import defaultdict
from collections.abc import AsyncIterator, Iterator, Mapping, Sequence
from typing import Any

from aiokafka import AIOKafkaProducer
from aiokafka.partitioner import DefaultPartitioner
from aiokafka.producer.message_accumulator import BatchBuilder
from aiokafka.record.default_records import DefaultRecordBatch

from dispatcher.stream.bus.interface import BusError, Offsets, Parcel, Partition
from dispatcher.stream.bus.kafka.client import close, new_producer
from dispatcher.stream.bus.kafka.cluster.brokers import Brokers
from dispatcher.stream.bus.kafka.failures import guarded

_BATCH_BYTES = 512 * 1024
# A record near Kafka's default limit of 1 MiB is compressed, to fit topics that others made.
_COMPRESS_FROM_BYTES = 900_000
# How long an owner that nobody succeeds can hold up the readers of its transaction.
_TRANSACTION_TIMEOUT_MS = 60_000
_ABORT_S = 0.5

_Records = Sequence[tuple[bytes | None, bytes | None]]
_partition_for = DefaultPartitioner()


class Sender:
    """Outside transactions. A producer that has failed is replaced at the next send."""

    def __init__(self, brokers: Brokers) -> None:
        self._brokers = brokers
        self._producer: AIOKafkaProducer | None = None
        self._starting = asyncio.Lock()

    async def send(self, parcels: Sequence[Parcel]) -> Offsets:
        async with guarded("starting a producer"), self._starting:
            if self._producer is None:
                self._producer = await _start(self._brokers, enable_idempotence=True)
            producer = self._producer
        try:
            return await _deliver(producer, parcels, transactional=False)
        except BusError:
            if self._producer is producer:
                await self.close()
            raise

    async def close(self) -> None:
        producer, self._producer = self._producer, None
        if producer:
            await close(producer)


class KafkaWriter:
    def __init__(self, producer: AIOKafkaProducer) -> None:
        self._producer = producer
        self._abortable = False

    async def begin(self) -> None:
        async with guarded("beginning a transaction"):
            await self._producer.begin_transaction()
        self._abortable = True

    async def send(self, parcels: Sequence[Parcel]) -> Offsets:
        return await _deliver(self._producer, parcels, transactional=True)

    async def commit(self) -> None:
        self._abortable = False
        async with guarded("committing"):
            await self._producer.commit_transaction()

    async def abandon(self) -> None:
        """The next writer would abort what is open too, but readers wait until one does."""
        if self._abortable:
            with contextlib.suppress(BusError):
                async with guarded("aborting", _ABORT_S):
                    await self._producer.abort_transaction()


@contextlib.asynccontextmanager
async def open_writer(brokers: Brokers, name: str) -> AsyncIterator[KafkaWriter]:
    """`name` is the transactional id."""
    async with guarded(f"taking the transactional id {name}"):
        producer = await _start(
            brokers, transactional_id=name, transaction_timeout_ms=_TRANSACTION_TIMEOUT_MS
        )
    writer = KafkaWriter(producer)
    try:
        yield writer
    finally:
        try:
            await writer.abandon()
        finally:
            await close(producer)


async def _start(brokers: Brokers, **options: Any) -> AIOKafkaProducer:
    producer = new_producer(brokers, **options)
    try:
        await producer.start()
    except BaseException:
        await close(producer)
        raise
    return producer


async def _deliver(
    producer: AIOKafkaProducer, parcels: Sequence[Parcel], *, transactional: bool
) -> Offsets:
    """A partition's next batch goes once its last is stored, so a failure leaves no gap."""
    async with guarded("finding partitions to write to"):
        shares = await _share_out(producer, parcels)
    queues = {partition: _batches(records, transactional) for partition, records in shares.items()}
    ends = {}
    while wave := {p: batch for p, queue in queues.items() if (batch := next(queue, None))}:
        async with guarded(f"writing to {', '.join(sorted({p.topic for p in wave}))}"):
            receipts = [
                await producer.send_batch(batch, p.topic, partition=p.partition)
                for p, batch in wave.items()
            ]
            stored = await asyncio.gather(*receipts)
        for (partition, batch), first in zip(wave.items(), stored, strict=True):
            ends[partition] = first.offset + batch.record_count()
    return ends


async def _share_out(
    producer: AIOKafkaProducer, parcels: Sequence[Parcel]
) -> Mapping[Partition, _Records]:
    shares: dict[Partition, list[tuple[bytes | None, bytes | None]]] = defaultdict(list)
    for topic, records, partition in parcels:
        if not records:
            continue
        numbers = sorted(await producer.partitions_for(topic))
        if partition is not None:
            shares[Partition(topic, partition)] += records
            continue
        places: dict[bytes | None, Partition] = {}
        for record in records:
            if (key := record[0]) not in places:
                places[key] = Partition(topic, _partition_for(key, numbers, numbers))
            shares[places[key]].append(record)
    return shares


def _batches(records: _Records, transactional: bool) -> Iterator[BatchBuilder]:
    batch = None
    for key, value in records:
        if batch is None or batch.append(timestamp=None, key=key, value=value) is None:
            if batch is not None:
                yield batch
            large = len(value or b"") >= _COMPRESS_FROM_BYTES
            codec = DefaultRecordBatch.CODEC_GZIP if large else DefaultRecordBatch.CODEC_NONE
            batch = BatchBuilder(_BATCH_BYTES, codec, is_transactional=transactional)
            batch.append(timestamp=None, key=key, value=value)
    if batch is not None:
        yield batch
