"""Kafka as a `Bus`."""

import asyncio
import contextlib
from collections.abc import AsyncIterator, Callable, Collection, Mapping, Sequence
from contextlib import AbstractAsyncContextManager
from typing import Any

from dispatcher.stream.bus.interface import (
    Bookmark,
    BusError,
    Condition,
    Membership,
    Offsets,
    Parcel,
    Partition,
    Reader,
    Unavailable,
    Writer,
)
from dispatcher.stream.bus.kafka.aiokafka_patches import patch_aiokafka
from dispatcher.stream.bus.kafka.cluster.bookmarks import Bookmarks
from dispatcher.stream.bus.kafka.cluster.brokers import Brokers
from dispatcher.stream.bus.kafka.cluster.first_contact import require_reachable
from dispatcher.stream.bus.kafka.cluster.offsets import EARLIEST, LATEST, Partitions
from dispatcher.stream.bus.kafka.cluster.topics import prepare
from dispatcher.stream.bus.kafka.failures import guarded
from dispatcher.stream.bus.kafka.group import join_group
from dispatcher.stream.bus.kafka.reader import open_reader
from dispatcher.stream.bus.kafka.writer import Sender, open_writer
from dispatcher.stream.bus.layout import Layout
from dispatcher.stream.config import StreamConfig
from dispatcher.stream.runtime.supervision import end, persist
from schemas.refusal import CannotRun

_PREPARE_S = 30.0
# Past every deadline of ours. A commit that timed out is so never sent again by the same writer,
# whose next transaction the first copy could end halfway if it came late.
_REQUEST_TIMEOUT_MS = 15_000


class KafkaBus:
    """`settings` are keyword arguments for any aiokafka client. Use it while `connect` lasts."""

    def __init__(self, settings: Mapping[str, Any], prefix: str, config: StreamConfig) -> None:
        self._layout, self._config = Layout(prefix), config
        ours = {"client_id": "dispatcher", "request_timeout_ms": _REQUEST_TIMEOUT_MS}
        self._brokers = Brokers({**settings, **ours})
        self._partitions = Partitions(self._brokers)
        self._bookmarks = Bookmarks(self._brokers, self._layout.inputs_group)
        self._shard_offsets = Bookmarks(self._brokers, self._layout.shards_group)
        self._sender: Sender | None = None
        patch_aiokafka()

    @contextlib.asynccontextmanager
    async def connect(self) -> AsyncIterator[Layout]:
        await require_reachable(self._brokers.settings)
        async with contextlib.AsyncExitStack() as stack:
            stack.callback(self._brokers.connections.close)
            self._watching = asyncio.create_task(self._brokers.watch())
            stack.push_async_callback(end, self._watching)
            try:
                async with guarded("preparing the topics", _PREPARE_S):
                    self._layout = await persist("preparing the topics", self._prepare)
            except BusError as error:
                raise CannotRun(f"Kafka answers, but {error}") from None
            self._sender = Sender(self._brokers)
            stack.push_async_callback(self._sender.close)
            stack.callback(setattr, self, "_sender", None)
            yield self._layout

    async def condition(self) -> Condition:
        if self._watching.done():
            # It has met a bug, and without it brokers that move would be lost in silence.
            self._watching.result()
        names = self._layout
        inputs = names.workers, names.tasks, names.commands
        needed = *inputs, names.state, names.assignments, names.dead_letters
        found = await self._partitions.describe(needed)
        places = (place for topic in found.values() for place in topic.partitions.values())
        return Condition(
            writable=all(
                p.leader >= 0 and len(p.in_sync) >= min(2, len(p.replicas)) for p in places
            ),
            missing=[topic for topic in needed if topic not in found],
            out_of_reach=self._brokers.out_of_reach(),
        )

    async def partitions(self, topics: Collection[str]) -> list[Partition]:
        return await self._partitions.of(topics)

    async def identity(self, topic: str) -> int | None:
        found = (await self._partitions.describe([topic])).get(topic)
        return None if found is None else found.id

    async def ends(self, partitions: Collection[Partition]) -> Offsets:
        return await self._partitions.offsets(partitions, LATEST, committed=True)

    async def offsets_at(self, partitions: Collection[Partition], time: float) -> Offsets:
        if time == 0:
            return await self._partitions.offsets(partitions, EARLIEST, committed=True)
        failure = None
        # The ends come first, or a record written between the two answers would be passed over.
        try:
            ends = await self.ends(partitions)
        except Unavailable as error:
            ends, failure = error.found, error
        try:
            found = await self._partitions.offsets(ends, int(time * 1000), committed=True)
        except Unavailable as error:
            found, failure = error.found, error
        found = {p: ends[p] if offset < 0 else offset for p, offset in found.items()}
        if failure:
            raise Unavailable(str(failure), found)
        return found

    def reader(self, starts: Offsets) -> AbstractAsyncContextManager[Reader]:
        return open_reader(self._brokers, self._partitions, starts)

    async def send(self, parcels: Sequence[Parcel]) -> Offsets:
        if self._sender is None:
            raise BusError("not connected to Kafka")
        return await self._sender.send(parcels)

    def writer(self, shard: int) -> AbstractAsyncContextManager[Writer]:
        return open_writer(self._brokers, self._layout.transactional_id(shard))

    async def bookmarks(self, partitions: Collection[Partition]) -> dict[Partition, Bookmark]:
        return await self._bookmarks.load(partitions)

    async def save(self, bookmarks: Mapping[Partition, Bookmark]) -> None:
        await self._bookmarks.save(bookmarks)

    async def adverts(self) -> dict[int, str]:
        shards = [Partition(self._layout.commands, n) for n in range(self._layout.shards)]
        found = await self._shard_offsets.load(shards)
        return {partition.partition: bookmark.note for partition, bookmark in found.items()}

    def join(
        self, on_dealt: Callable[[set[int]], None], advert: str = ""
    ) -> AbstractAsyncContextManager[Membership]:
        session_s = self._config.session_timeout_s
        return join_group(self._brokers, self._layout, on_dealt, session_s, advert)

    async def _prepare(self) -> Layout:
        async with guarded("finding the brokers", _PREPARE_S):
            await self._brokers.bootstrap()
        return await prepare(self._brokers, self._partitions, self._layout.prefix, self._config)
