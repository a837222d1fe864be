"""Changes to aiokafka's private parts, each with its reason. The version is pinned."""

from typing import Any

from aiokafka import TopicPartition
from aiokafka.consumer.fetcher import PartitionRecords
from aiokafka.producer import sender
from aiokafka.record.control_record import ABORT_MARKER, ControlRecord

from dispatcher.stream.bus.interface import Record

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
        # An empty list for each record would be kept for nothing.
        headers = raw.headers or ()
        return Record(place[0], place[1], raw.offset, raw.timestamp, raw.key, raw.value, headers)
    return _full_record(records, place, raw)


def _contains_abort_marker(_: object, batch: Any) -> bool:
    marker = next(batch, None)
    return marker is not None and ControlRecord.parse(marker.key) == ABORT_MARKER
