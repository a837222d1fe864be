"""Publishes to one topic in whole batches, which costs a fraction of a `send` for each record."""

import asyncio
import functools
import time
import zlib
from collections.abc import Iterable
from typing import Any, Self

from aiokafka import AIOKafkaProducer
from aiokafka.errors import KafkaTimeoutError

from simulator.kafka.cluster import Cluster
from simulator.world.wire import Record

_BATCH_BYTES = 900_000
_ARRAY_WAIT_S = 1.0
_PATIENCE_S = 60


class Publisher:
    """Messages with one key go to one partition, in order, and are written once.

    With `per_record` above 1, that many messages share a record as a JSON array. Each publisher
    has its own connection, so that tasks never queue behind fixes.
    """

    def __init__(self, producer: Any, topic: str, partitions: int, per_record: int) -> None:
        self._producer, self._topic, self._per_record = producer, topic, per_record
        self.partitions = partitions
        self._queues: list[list[Record]] = [[] for _ in range(partitions)]
        self._emptied_at = [time.monotonic()] * partitions
        self._error: BaseException | None = None
        self.delivered = 0
        """Messages that the broker has acknowledged."""
        self.held_up_s = 0.0
        """Time spent waiting for the broker to take earlier batches."""

    @classmethod
    async def open(cls, cluster: Cluster, topic: str, per_record: int = 1) -> Self:
        producer = await cluster.open(
            AIOKafkaProducer,
            enable_idempotence=True,
            max_batch_size=_BATCH_BYTES,
            request_timeout_ms=_PATIENCE_S * 1000,
        )
        return cls(producer, topic, len(await producer.partitions_for(topic)), per_record)

    def partition_of(self, key: bytes) -> int:
        return zlib.crc32(key) % self.partitions

    async def publish(self, records: Iterable[Record], *, everything: bool = False) -> None:
        """Hand records to the producer. Those that do not fill an array may wait for a second."""
        for record in records:
            self._queues[self.partition_of(record[0])].append(record)
        for partition, queue in enumerate(self._queues):
            now, count = time.monotonic(), len(queue)
            if not everything and now - self._emptied_at[partition] < _ARRAY_WAIT_S:
                count -= count % self._per_record
            if count:
                self._queues[partition], self._emptied_at[partition] = queue[count:], now
                await self._send(partition, queue[:count])
        if self._error:
            raise self._error

    async def deliver(self, records: Iterable[Record] = ()) -> None:
        """Publish, and wait until the broker has everything."""
        await self.publish(records, everything=True)
        try:
            await asyncio.wait_for(self._producer.flush(), _PATIENCE_S)
        except TimeoutError:
            raise KafkaTimeoutError from None
        await asyncio.sleep(0)  # lets the last acknowledgement be counted
        if self._error:
            raise self._error

    async def _send(self, partition: int, messages: list[Record]) -> None:
        size, stamp = self._per_record, int(time.time() * 1000)
        records: Iterable[tuple[bytes | None, bytes]] = messages
        if size > 1:
            arrays = (messages[first : first + size] for first in range(0, len(messages), size))
            records = ((None, b"[%b]" % b",".join([m[1] for m in array])) for array in arrays)
        batch, left = self._producer.create_batch(), len(messages)
        for key, value in records:
            while batch.append(timestamp=stamp, key=key, value=value) is None:
                full = batch.record_count() * size
                await self._submit(batch, partition, full)
                batch, left = self._producer.create_batch(), left - full
        await self._submit(batch, partition, left)

    async def _submit(self, batch: Any, partition: int, messages: int) -> None:
        began = time.monotonic()
        delivery = await self._producer.send_batch(batch, self._topic, partition=partition)
        self.held_up_s += time.monotonic() - began
        delivery.add_done_callback(functools.partial(self._settled, messages))

    def _settled(self, messages: int, delivery: "asyncio.Future[Any]") -> None:
        if not delivery.cancelled():
            self._error = self._error or delivery.exception()
            self.delivered += messages * (delivery.exception() is None)
