"""Questions about partitions and offsets, on a connection that no long fetch holds up."""

import asyncio
import contextlib
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from typing import Any, TypeVar

from aiokafka import AIOKafkaClient
from aiokafka.client import ConnectionGroup, CoordinationType
from aiokafka.errors import KafkaError, TopicAuthorizationFailedError, UnknownTopicOrPartitionError
from aiokafka.protocol.commit import OffsetCommitRequest, OffsetFetchRequest
from aiokafka.protocol.metadata import MetadataRequest
from aiokafka.protocol.offset import OffsetRequest

from dispatcher.stream.bus.interface import Bookmark, Offsets, Partition
from dispatcher.stream.bus.kafka.failures import check, guarded

T = TypeVar("T")

LATEST, EARLIEST = -1, -2
_NAMES_A_REQUEST = 200
_ABSENT = UnknownTopicOrPartitionError.errno, TopicAuthorizationFailedError.errno


class Control:
    """`group` is where bookmarks are kept. It has no members."""

    def __init__(self, client: AIOKafkaClient, group: str) -> None:
        self._client, self._group = client, group
        self._leaders: dict[Partition, int] = {}
        self._coordinator: int | None = None

    async def partitions(self, topics: Collection[str]) -> list[Partition]:
        names, found = list(topics), []
        for first in range(0, len(names), _NAMES_A_REQUEST):
            request = MetadataRequest(names[first : first + _NAMES_A_REQUEST], False)
            async with guarded("listing partitions"):
                response = await self._ask_any(request)
                for code, topic, _, partitions in response.topics:
                    check(0 if code in _ABSENT else code, topic)
                    for _, number, leader, *_ in partitions:
                        found.append(Partition(topic, number))
                        self._leaders[found[-1]] = leader
        return sorted(found)

    async def offsets(self, partitions: Collection[Partition], at: int, committed: bool) -> Offsets:
        """`at` is Unix milliseconds, `LATEST` or `EARLIEST`. -1 means no record is that late."""
        if unplaced := {p.topic for p in partitions if self._leaders.get(p, -1) < 0}:
            await self.partitions(unplaced)
        by_leader = defaultdict(list)
        for partition in partitions:
            if partition in self._leaders:
                by_leader[self._leaders[partition]].append(partition)
        async with guarded("asking for offsets"):
            asks = [self._ask(leader, each, at, committed) for leader, each in by_leader.items()]
            answers = [await asks[0]] if len(asks) == 1 else await asyncio.gather(*asks)
        return {partition: offset for answer in answers for partition, offset in answer.items()}

    async def bookmarks(self, partitions: Collection[Partition]) -> dict[Partition, Bookmark]:
        wanted = _by_topic((p.topic, p.partition) for p in partitions)
        answers = await self._coordinate(OffsetFetchRequest(self._group, wanted)) if wanted else []
        return {p: Bookmark(offset, note or "") for p, (offset, note) in answers if offset >= 0}

    async def save(self, bookmarks: Mapping[Partition, Bookmark]) -> None:
        if rows := _by_topic((p.topic, (p.partition, *mark)) for p, mark in bookmarks.items()):
            await self._coordinate(OffsetCommitRequest(self._group, -1, "", -1, rows))

    async def _ask_any(self, request: Any) -> Any:
        *others, last = (broker.nodeId for broker in self._client.cluster.brokers())
        for node in others:
            with contextlib.suppress(KafkaError):
                return await self._client.send(node, request)
        return await self._client.send(last, request)

    async def _ask(
        self, leader: int, partitions: list[Partition], at: int, committed: bool
    ) -> Offsets:
        wanted = _by_topic((p.topic, (p.partition, at)) for p in partitions)
        try:
            response = await self._client.send(leader, OffsetRequest(-1, int(committed), wanted))
            return {partition: offset for partition, (_, offset) in _rows(response, codes_at=1)}
        except KafkaError:
            for partition in partitions:
                self._leaders.pop(partition, None)
            self._client.force_metadata_update()
            raise

    async def _coordinate(self, request: Any) -> list[tuple[Partition, list[Any]]]:
        async with guarded(f"using the offsets of the group {self._group}"):
            try:
                if self._coordinator is None:
                    kind = CoordinationType.GROUP
                    self._coordinator = await self._client.coordinator_lookup(kind, self._group)
                lane = ConnectionGroup.COORDINATION
                response = await self._client.send(self._coordinator, request, group=lane)
                check(getattr(response, "error_code", 0), self._group)
                return _rows(response, codes_at=-1, absent_ok=True)
            except KafkaError:
                self._coordinator = None
                raise


def _by_topic(rows: Iterable[tuple[str, T]]) -> list[tuple[str, list[T]]]:
    grouped = defaultdict(list)
    for topic, row in rows:
        grouped[topic].append(row)
    return list(grouped.items())


def _rows(
    response: Any, *, codes_at: int, absent_ok: bool = False
) -> list[tuple[Partition, list[Any]]]:
    """Each partition's fields, but for its number and its error code, which is checked."""
    rows = []
    for topic, answers in response.topics:
        for answer in answers:
            fields = list(answer)
            code = fields.pop(codes_at)
            if not (absent_ok and code == UnknownTopicOrPartitionError.errno):
                check(code, topic)
                rows.append((Partition(topic, fields[0]), fields[1:]))
    return rows
