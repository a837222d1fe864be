"""The bus inside one process, for `demo`. It keeps the promises of Kafka but for durability."""

import asyncio
import contextlib
import time
from collections.abc import AsyncIterator, Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice

from dispatcher.stream.bus.interface import (
    Batch,
    Bookmark,
    BusError,
    Condition,
    Fenced,
    Offsets,
    Parcel,
    Partition,
    Record,
)
from dispatcher.stream.bus.layout import Layout

_KEPT = 10_000
_MOST_UNREAD = 500_000
_MOST_READ = 2000
_READ_WAIT_S = 0.1
_SEND_DEADLINE_S = 10.0


class _Log:
    """One partition. Records that are done with are dropped, but for the last few."""

    def __init__(self, partition: Partition, *, compacted: bool, awaited: bool) -> None:
        self._partition, self._awaited = partition, awaited
        self._records: dict[int, Record] = {}
        self._latest: dict[bytes | None, int] | None = {} if compacted else None
        self.start = self.end = 0
        self.bookmark: Bookmark | None = None

    def is_full(self) -> bool:
        return self._awaited and self.end - self.start > _MOST_UNREAD

    def append(self, records: Sequence[tuple[bytes | None, bytes | None]]) -> None:
        stamp = int(time.time() * 1000)
        for key, value in records:
            offset, self.end = self.end, self.end + 1
            if self._latest is not None:
                self._records.pop(self._latest.pop(key, -1), None)
                if value is None:
                    continue
                self._latest[key] = offset
            self._records[offset] = Record(*self._partition, offset, stamp, key, value)
        if not self._awaited and self._latest is None:
            self.release(self.end)

    def release(self, done: int) -> None:
        while self.start < done - _KEPT:
            del self._records[self.start]
            self.start += 1

    def read(self, position: int, most: int) -> tuple[list[Record], int]:
        offsets = range(position if self.start <= position <= self.end else self.start, self.end)
        records = list(islice(filter(None, map(self._records.get, offsets)), most))
        return records, records[-1].offset + 1 if len(records) == most else self.end

    def offset_at(self, time_s: float) -> int:
        later = (r.offset for r in self._records.values() if r.timestamp >= int(time_s * 1000))
        return next(later, self.end)


class MemoryBus:
    """A topic comes to be when it is first written. Only the service's own have several parts."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._logs: dict[Partition, _Log] = {}
        self._changed = asyncio.Event()
        self._writers: dict[int, _Writer] = {}
        self._members: list[_Member] = []
        self._adverts: dict[int, str] = {}
        for topic in (layout.commands, layout.state):
            for shard in range(layout.shards):
                self._log(Partition(topic, shard))
        inputs = layout.locations, layout.workers, layout.tasks
        for topic in (*inputs, layout.assignments, layout.dead_letters):
            self._log(Partition(topic, 0))

    @contextlib.asynccontextmanager
    async def connect(self) -> AsyncIterator[Layout]:
        yield self._layout

    async def condition(self) -> Condition:
        return Condition()

    async def identity(self, topic: str) -> int | None:
        return 0

    async def partitions(self, topics: Collection[str]) -> list[Partition]:
        return [partition for partition in self._logs if partition.topic in topics]

    async def ends(self, partitions: Collection[Partition]) -> Offsets:
        return {p: self._logs[p].end for p in partitions if p in self._logs}

    async def offsets_at(self, partitions: Collection[Partition], time: float) -> Offsets:
        return {p: self._logs[p].offset_at(time) for p in partitions if p in self._logs}

    @contextlib.asynccontextmanager
    async def reader(self, starts: Offsets) -> AsyncIterator["_Reader"]:
        yield _Reader(self, dict(starts))

    async def send(self, parcels: Sequence[Parcel]) -> Offsets:
        partitions = [Partition(each.topic, each.partition or 0) for each in parcels]
        logs = list(map(self._log, partitions))
        try:
            async with asyncio.timeout(_SEND_DEADLINE_S):
                while any(log.is_full() for log in logs):
                    await self._changed.wait()
        except TimeoutError:
            raise BusError("the service is too far behind to take more") from None
        self._append(parcels)
        return await self.ends(partitions)

    @contextlib.asynccontextmanager
    async def writer(self, shard: int) -> AsyncIterator["_Writer"]:
        writer = self._writers[shard] = _Writer(self, shard)
        yield writer

    async def bookmarks(self, partitions: Collection[Partition]) -> dict[Partition, Bookmark]:
        return {p: bookmark for p in partitions if (bookmark := self._logs[p].bookmark)}

    async def save(self, bookmarks: Mapping[Partition, Bookmark]) -> None:
        for partition, bookmark in bookmarks.items():
            self._logs[partition].bookmark = bookmark
            self._logs[partition].release(bookmark.offset)
        self._wake()

    async def adverts(self) -> dict[int, str]:
        return dict(self._adverts)

    @contextlib.asynccontextmanager
    async def join(
        self, on_dealt: Callable[[set[int]], None], advert: str = ""
    ) -> AsyncIterator["_Member"]:
        member = _Member(self, on_dealt, advert)
        self._members.append(member)
        self._deal()
        try:
            yield member
        finally:
            self._members.remove(member)
            self._deal()

    def _deal(self) -> None:
        for place, member in enumerate(self._members):
            member.shards = set(range(place, self._layout.shards, len(self._members)))
            member.on_dealt(member.shards)

    def _log(self, partition: Partition) -> _Log:
        if partition not in self._logs:
            layout, topic = self._layout, partition.topic
            awaited = topic not in (layout.assignments, layout.dead_letters, layout.state)
            self._logs[partition] = _Log(
                partition, compacted=topic == layout.state, awaited=awaited
            )
        return self._logs[partition]

    def _append(self, parcels: Sequence[Parcel]) -> None:
        for parcel in parcels:
            self._log(Partition(parcel.topic, parcel.partition or 0)).append(parcel.records)
        self._wake()

    def _wake(self) -> None:
        self._changed.set()
        self._changed.clear()


@dataclass
class _Reader:
    bus: MemoryBus
    positions: Offsets

    async def read(self) -> Batch:
        logs = self.bus._logs
        await asyncio.sleep(0)
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(_READ_WAIT_S):
                while all(logs[p].end == position for p, position in self.positions.items()):
                    await self.bus._changed.wait()
        records: list[Record] = []
        moved = {}
        for partition, position in self.positions.items():
            if position != logs[partition].end and (room := _MOST_READ - len(records)):
                read, moved[partition] = logs[partition].read(position, room)
                records += read
        self.positions |= moved
        return Batch(records, moved)


class _Writer:
    def __init__(self, bus: MemoryBus, shard: int) -> None:
        self._bus, self._shard = bus, shard
        self._parcels: list[Parcel] = []

    async def begin(self) -> None:
        self._parcels = []

    async def send(self, parcels: Sequence[Parcel]) -> Offsets:
        self._parcels += parcels
        ends: Offsets = {}
        for topic, records, number in self._parcels:
            partition = Partition(topic, number or 0)
            ends[partition] = ends.get(partition, self._bus._log(partition).end) + len(records)
        return ends

    async def commit(self) -> None:
        if self._bus._writers[self._shard] is not self:
            raise Fenced(f"shard {self._shard} has a newer writer")
        self._bus._append(self._parcels)


class _Member:
    def __init__(self, bus: MemoryBus, on_dealt: Callable[[set[int]], None], advert: str) -> None:
        self._bus, self.on_dealt, self._advert = bus, on_dealt, advert
        self.shards: set[int] = set()

    async def confirm(self, offsets: Mapping[int, int | None]) -> None:
        if not self.shards.issuperset(offsets):
            raise Fenced("the shard is dealt to another member")
        self._bus._adverts |= dict.fromkeys(offsets, self._advert)
        topic = self._bus._layout.commands
        done = {Partition(topic, shard): Bookmark(at) for shard, at in offsets.items() if at}
        await self._bus.save(done)

    async def attend(self) -> None:
        await asyncio.Event().wait()
