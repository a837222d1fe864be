"""Bookmarks, kept as the offsets of a group that has no members.

A coordinator that has been replaced can give an old one. That costs repeats, which shards drop.
"""

from collections.abc import Collection, Mapping
from typing import Any

from aiokafka.client import CoordinationType
from aiokafka.errors import UnknownTopicOrPartitionError
from aiokafka.protocol.commit import OffsetCommitRequest, OffsetFetchRequest

from dispatcher.stream.bus.interface import Bookmark, Partition
from dispatcher.stream.bus.kafka.cluster.brokers import Brokers
from dispatcher.stream.bus.kafka.cluster.connections import UNANSWERED
from dispatcher.stream.bus.kafka.cluster.protocol import by_topic
from dispatcher.stream.bus.kafka.failures import check, guarded


class Bookmarks:
    def __init__(self, brokers: Brokers, group: str) -> None:
        self._brokers, self._group = brokers, group
        self._coordinator: int | None = None

    async def load(self, partitions: Collection[Partition]) -> dict[Partition, Bookmark]:
        wanted = by_topic(partitions)
        answers = await self._ask(OffsetFetchRequest(self._group, wanted)) if wanted else []
        return {p: Bookmark(offset, note or "") for p, (offset, note) in answers if offset >= 0}

    async def save(self, bookmarks: Mapping[Partition, Bookmark]) -> None:
        if rows := by_topic((p.topic, (p.partition, *mark)) for p, mark in bookmarks.items()):
            await self._ask(OffsetCommitRequest(self._group, -1, "", -1, rows))

    async def _ask(self, request: Any) -> list[tuple[Partition, list[Any]]]:
        """Each partition's fields, but for its number and its error code, which is checked."""
        brokers, rows = self._brokers, []
        async with guarded(f"using the offsets of the group {self._group}"):
            try:
                if self._coordinator not in brokers.live:
                    kind = CoordinationType.GROUP
                    self._coordinator = await brokers.coordinator(kind, self._group)
                address = brokers.address(self._coordinator)
                response = await brokers.connections.ask(address, request, writes=True)
                check(getattr(response, "error_code", 0), self._group)
                for topic, answers in response.topics:
                    for number, *fields, code in answers:
                        if code != UnknownTopicOrPartitionError.errno:
                            check(code, topic)
                            rows.append((Partition(topic, number), fields))
            except UNANSWERED:
                self._coordinator = None
                raise
        return rows
