"""One input topic on its way to the commands topic."""

import time
import zlib
from collections import defaultdict
from functools import partial

from dispatcher.engine.steps import Steps
from dispatcher.stream.bus.cursor import Cursor
from dispatcher.stream.bus.interface import Batch, Bookmark, Bus, Parcel, Partition, Record
from dispatcher.stream.bus.layout import Layout
from dispatcher.stream.intake import commands
from dispatcher.stream.runtime.pacing import drive
from dispatcher.stream.runtime.supervision import persist


class Forwarder:
    """A bookmark's note is "origin/identity", as `commands.Source` has them."""

    def __init__(self, bus: Bus, layout: Layout, topic: str) -> None:
        self._bus, self._layout, self.topic = bus, layout, topic
        self.cursor = Cursor(bus, topic)
        self._identity: int | None = None
        self._origins: dict[int, int] = {}
        self._saved: dict[Partition, Bookmark] = {}

    async def discover(self) -> None:
        """Begin to read the partitions that are new."""
        if self._identity is None:
            self._identity = await self._bus.identity(self.topic)
        if self._identity is None:
            return
        if new := self.cursor.unknown(await self._bus.partitions([self.topic])):
            starts = {}
            for partition, bookmark in (await self._bus.bookmarks(new)).items():
                origin, _, identity = bookmark.note.partition("/")
                if not self._identity or _number(identity) in (0, self._identity):
                    self._origins[partition.partition] = _number(origin)
                    starts[partition] = bookmark.offset
            starts |= await self._bus.offsets_at([p for p in new if p not in starts], 0)
            self.cursor.jump(starts)

    async def is_gone(self) -> bool:
        """Whether the topic that is being read has been deleted, even if there is another now."""
        if self._identity is None:
            return False
        if self._identity:
            return await self._bus.identity(self.topic) != self._identity
        return bool(self._saved.keys() - (await self._bus.bookmarks(self._saved)).keys())

    async def forward(self, batch: Batch) -> None:
        parcels = await drive(self._route(batch.records))
        await persist(f"forwarding from {self.topic}", partial(self._bus.send, parcels))
        self.cursor.advance(batch.positions)

    async def save(self, *, unchanged_too: bool = False) -> None:
        bookmarks = {
            p: Bookmark(offset, f"{self._origins.get(p.partition, 0)}/{self._identity}")
            for p, offset in self.cursor.positions.items()
        }
        # Without an identity, a bookmark saved for a new topic would hide that the old has gone.
        if (unchanged_too or bookmarks != self._saved) and (
            self._identity or not await self.is_gone()
        ):
            await self._bus.save(bookmarks)
            self._saved = bookmarks

    def _route(self, records: list[Record]) -> Steps[list[Parcel]]:
        now, identity = time.time(), self._identity or 0
        expected = {p.partition: offset for p, offset in self.cursor.positions.items()}
        by_shard: dict[int, list[tuple[bytes, bytes]]] = defaultdict(list)
        for record in records:
            partition = record.partition
            if expected[partition] == 0 or record.offset < expected[partition]:
                self._origins[partition] = _origin(record)
            expected[partition] = record.offset + 1
            origin = self._origins.get(partition, 0)
            shard, key, value = commands.wrap(self._layout, record, origin, identity, now)
            by_shard[shard].append((key, value))
            yield None
        return [Parcel(self._layout.commands, each, shard) for shard, each in by_shard.items()]


def _origin(first: Record) -> int:
    return zlib.crc32(first.value or b"", first.timestamp & 0xFFFFFFFF) | 1


def _number(text: str) -> int:
    return int(text) if text.isdecimal() else 0
