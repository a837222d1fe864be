"""Two requests that aiokafka stops short of: it asks for neither leader epochs nor topic ids.

A broker too old for them gets aiokafka's own versions. The epoch is then -1, and the id is 0.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple, TypeVar

from aiokafka.protocol.api import Request, RequestStruct, Response
from aiokafka.protocol.metadata import MetadataRequest_v4, MetadataResponse_v4
from aiokafka.protocol.offset import OffsetRequest_v2, OffsetResponse_v4
from aiokafka.protocol.types import (
    Array,
    Boolean,
    CompactArray,
    CompactString,
    Int8,
    Int16,
    Int32,
    Int64,
    Schema,
    String,
    TaggedFields,
)

from dispatcher.stream.bus.interface import Partition

T = TypeVar("T")

_TEXT, _NODES, _TAGS = CompactString("utf-8"), CompactArray(Int32), ("tags", TaggedFields)
_UUID = Schema(("high", Int64), ("low", Int64))


class Address(NamedTuple):
    host: str
    port: int


class Placement(NamedTuple):
    """Where a partition is kept. `leader` is -1 if it has none."""

    leader: int
    epoch: int
    replicas: list[int]
    in_sync: list[int]


class Topic(NamedTuple):
    error_code: int
    id: int
    partitions: dict[int, Placement]


class Metadata(NamedTuple):
    """One broker's view of the cluster. Equal views compare equal."""

    brokers: dict[int, Address]
    topics: dict[str, Topic]

    @classmethod
    def of(cls, response: Any) -> "Metadata":
        brokers = {node: Address(host, port) for node, host, port, *_ in response.brokers}
        topics = {}
        if isinstance(response, _MetadataResponse):
            for code, name, (high, low), _, rows, *_ in response.topics:
                places = {row[1]: Placement(*row[2:6]) for row in rows}
                topics[name] = Topic(code, (high ^ low) % 2**63, places)
        else:
            for code, name, _, rows in response.topics:
                places = {row[1]: Placement(row[2], -1, row[3], row[4]) for row in rows}
                topics[name] = Topic(code, 0, places)
        return cls(brokers, topics)

    def placements(self) -> dict[Partition, Placement]:
        return {
            Partition(name, number): placement
            for name, topic in self.topics.items()
            for number, placement in topic.partitions.items()
        }

    def recency(self) -> tuple[int, int]:
        """Epochs only rise, and a broker that is cut off goes on listing itself."""
        return sum(place.epoch for place in self.placements().values()), -len(self.brokers)

    def for_aiokafka(self) -> Any:
        brokers = [(node, *address, None) for node, address in self.brokers.items()]
        topics = [
            (code, name, False, [(0, n, p.leader, p.replicas, p.in_sync) for n, p in rows.items()])
            for name, (code, _, rows) in self.topics.items()
        ]
        return MetadataResponse_v4(0, brokers, None, -1, topics)


class _MetadataResponse(Response):  # type: ignore[misc]
    API_KEY, API_VERSION = 3, 10
    _BROKER = ("node", Int32), ("host", _TEXT), ("port", Int32), ("rack", _TEXT), _TAGS
    _PARTITION = (
        *(("error_code", Int16), ("partition", Int32), ("leader", Int32), ("epoch", Int32)),
        *(("replicas", _NODES), ("in_sync", _NODES), ("offline", _NODES), _TAGS),
    )
    _TOPIC = (
        *(("error_code", Int16), ("name", _TEXT), ("id", _UUID), ("internal", Boolean)),
        *(("partitions", CompactArray(*_PARTITION)), ("operations", Int32), _TAGS),
    )
    SCHEMA = Schema(
        *(("throttle_ms", Int32), ("brokers", CompactArray(*_BROKER))),
        *(("cluster_id", _TEXT), ("controller_id", Int32), ("topics", CompactArray(*_TOPIC))),
        *(("operations", Int32), _TAGS),
    )


class _MetadataRequest(RequestStruct):  # type: ignore[misc]
    API_KEY, API_VERSION, RESPONSE_TYPE, FLEXIBLE_VERSION = 3, 10, _MetadataResponse, True
    SCHEMA = Schema(
        *(("topics", CompactArray(("id", _UUID), ("name", _TEXT), _TAGS)), ("create", Boolean)),
        *(("cluster_operations", Boolean), ("topic_operations", Boolean), _TAGS),
    )


class AskMetadata(Request[MetadataRequest_v4 | _MetadataRequest]):  # type: ignore[misc]
    """It never creates a topic."""

    API_KEY = 3

    def __init__(self, topics: Iterable[str]) -> None:
        self._topics = list(topics)

    def build(self, version: Any) -> Any:
        if version is MetadataRequest_v4:
            return version(self._topics, False)
        return version([((0, 0), name, {}) for name in self._topics], False, False, False, {})


class _OffsetRequest(RequestStruct):  # type: ignore[misc]
    API_KEY, API_VERSION, RESPONSE_TYPE = 2, 4, OffsetResponse_v4
    _PARTITION = ("partition", Int32), ("epoch", Int32), ("timestamp", Int64)
    SCHEMA = Schema(
        *(("replica", Int32), ("isolation", Int8)),
        ("topics", Array(("name", String("utf-8")), ("partitions", Array(*_PARTITION)))),
    )


class AskOffsets(Request[OffsetRequest_v2 | _OffsetRequest]):  # type: ignore[misc]
    """A replica that knows another epoch than the one given for a partition says so (KIP-320)."""

    API_KEY = 2

    def __init__(self, epochs: Mapping[Partition, int], at: int, committed: bool) -> None:
        self._epochs, self._at, self._committed = epochs, at, committed

    def build(self, version: Any) -> Any:
        rows = (
            (topic, (number, epoch, self._at) if version is _OffsetRequest else (number, self._at))
            for (topic, number), epoch in self._epochs.items()
        )
        return version(-1, int(self._committed), by_topic(rows))


def by_topic(rows: Iterable[tuple[str, T]]) -> list[tuple[str, list[T]]]:
    """As requests list their partitions."""
    grouped = defaultdict(list)
    for topic, row in rows:
        grouped[topic].append(row)
    return list(grouped.items())
