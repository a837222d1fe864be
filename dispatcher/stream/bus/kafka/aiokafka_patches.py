"""All that reaches into aiokafka's private parts, each with its reason. The version is pinned."""

import asyncio
import contextlib
from typing import Any

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer, TopicPartition
from aiokafka.consumer.fetcher import PartitionRecords
from aiokafka.producer import sender
from aiokafka.record.control_record import ABORT_MARKER, ControlRecord

from dispatcher.stream.bus.interface import Record

_CLOSE_S = 0.5
_full_record = PartitionRecords._consumer_record


def lean(value: bytes) -> bytes:
    """As a consumer's `value_deserializer`, asks for each record as a `Record`."""
    return value


def patch_aiokafka() -> None:
    # A transaction that follows another closely must wait for the broker to write that one's
    # markers. That takes a millisecond or two, and aiokafka sleeps for 20.
    sender.BACKOFF_OVERRIDE = 0.002
    # Compaction can leave a marker's batch empty, which aiokafka raises on at every restore.
    PartitionRecords._contains_abort_marker = _contains_abort_marker
    # Making and freeing a full record is half of what it costs to read one.
    PartitionRecords._consumer_record = _consumer_record


def _consumer_record(records: Any, place: TopicPartition, raw: Any) -> Any:
    if records._value_deserializer is lean:
        return Record(place[0], place[1], raw.offset, raw.timestamp, raw.key, raw.value)
    return _full_record(records, place, raw)


def _contains_abort_marker(_: object, batch: Any) -> bool:
    marker = next(batch, None)
    return marker is not None and ControlRecord.parse(marker.key) == ABORT_MARKER


async def close(client: AIOKafkaConsumer | AIOKafkaProducer) -> None:
    """Stop a client. While the broker is down, `stop` alone would wait and retry for ever."""
    stopping = asyncio.create_task(client.stop())
    try:
        await asyncio.wait([stopping], timeout=_CLOSE_S)
    finally:
        if not stopping.done() or stopping.cancelled() or stopping.exception():
            await _tear_down(client, stopping)


async def _tear_down(client: Any, stopping: "asyncio.Task[None]") -> None:
    if isinstance(client, AIOKafkaProducer):
        network, parts = client.client, [client._sender]
    else:
        network, parts = client._client, [client._coordinator, client._fetcher]
    held = (value for part in filter(None, parts) for value in vars(part).values())
    tasks = [stopping, *(value for value in held if isinstance(value, asyncio.Task))]
    # Some of these tasks answer a first cancellation by waiting for their own subtasks.
    for _ in range(4):
        for task in tasks:
            task.cancel()
        await asyncio.sleep(0)
    # With no broker known, a straggler cannot connect again.
    network.cluster._brokers = {}
    with contextlib.suppress(OSError):
        async with asyncio.timeout(_CLOSE_S):
            await network.close()
