"""The Faust app whose agents route workers and tasks to the shards of their fleets.

The agents' channels carry batches from the bus. Faust's own consumer is left off: it cannot read
committed records only without its exactly-once mode, and it handles a tenth as many a second.
"""

import asyncio
import contextlib
import logging
import time
import zlib
from collections import defaultdict
from collections.abc import AsyncIterable, Awaitable, Callable
from functools import partial
from typing import Any

import faust
from faust.app import BootStrategy

from dispatcher.engine.steps import Steps
from dispatcher.stream.bus.cursor import Cursor
from dispatcher.stream.bus.interface import (
    Batch,
    Bookmark,
    Bus,
    BusError,
    Parcel,
    Partition,
    Record,
)
from dispatcher.stream.bus.layout import Layout
from dispatcher.stream.intake import commands
from dispatcher.stream.runtime.pacing import drive
from dispatcher.stream.runtime.supervision import every, persist, race

WORKERS_PATIENCE_S = 30.0
_BOOKMARK_EVERY_S = 1.0


class _NoClients(BootStrategy):
    enable_kafka = enable_web = enable_sensors = False


class _AgentsOnly(faust.App):
    BootStrategy = _NoClients
    logger = logging.getLogger("faust.app")

    async def on_first_start(self) -> None:
        """There are no tables, so no folders for them."""

    async def on_started(self) -> None:
        self.flow_control.resume()


async def warm_up() -> None:
    """Faust imports much at an app's first start, which would stall a takeover."""
    app = _AgentsOnly("warm-up", loop=asyncio.get_running_loop())
    app.stream(app.channel())
    await app.start()
    await app.stop()


class _Input:
    """One topic on its way to the commands topic."""

    def __init__(self, bus: Bus, layout: Layout, topic: str) -> None:
        self._bus, self._layout, self.topic = bus, layout, topic
        self.cursor = Cursor(bus, topic)
        self._origins: dict[Partition, int] = {}
        self._saved: set[Partition] = set()

    async def discover(self) -> None:
        if new := self.cursor.unknown(await self._bus.partitions([self.topic])):
            saved = await self._bus.bookmarks(new)
            for partition, bookmark in saved.items():
                self._origins[partition] = int(bookmark.note) if bookmark.note.isdecimal() else 0
            starts = await self._bus.offsets_at(new, 0)
            self.cursor.jump(starts | {each: mark.offset for each, mark in saved.items()})

    async def forward(self, batch: Batch) -> None:
        parcels = await drive(self._route(batch.records))
        await persist(f"forwarding from {self.topic}", partial(self._bus.send, parcels))
        self.cursor.advance(batch.positions)

    async def keep_bookmarks(self) -> bool:
        """False if the saved ones have gone, and so the topic that they were in."""
        if self._saved - (await self._bus.bookmarks(self._saved)).keys():
            return False
        bookmarks = {
            partition: Bookmark(offset, str(self._origins.get(partition, 0)))
            for partition, offset in self.cursor.positions.items()
        }
        await self._bus.save(bookmarks)
        self._saved = set(bookmarks)
        return True

    def _route(self, records: list[Record]) -> Steps[list[Parcel]]:
        now, expected = time.time(), dict(self.cursor.positions)
        by_shard: dict[int, list[tuple[bytes, bytes]]] = defaultdict(list)
        for record in records:
            partition = Partition(record.topic, record.partition)
            if expected[partition] == 0 or record.offset < expected[partition]:
                self._origins[partition] = _origin(record)
            expected[partition] = record.offset + 1
            origin = self._origins.get(partition, 0)
            shard, key, value = commands.wrap(self._layout, record, origin, now)
            by_shard[shard].append((key, value))
            yield None
        return [Parcel(self._layout.commands, each, shard) for shard, each in by_shard.items()]


def _origin(first: Record) -> int:
    """A partition is known by its first record, and taken for the same one once that has gone."""
    return zlib.crc32(first.value or b"", first.timestamp & 0xFFFFFFFF) | 1


class Intake:
    """One instance runs it at a time, so that it can keep tasks behind earlier workers."""

    def __init__(self, bus: Bus, layout: Layout) -> None:
        self._layout = layout
        self._workers = _Input(bus, layout, layout.workers)
        self._tasks = _Input(bus, layout, layout.tasks)
        self._inputs = self._workers, self._tasks
        self._crashed: asyncio.Future[None] = asyncio.get_running_loop().create_future()
        self._patience_s: float | None = None

    async def run(self) -> None:
        """Until cancelled, or until an input topic has been deleted: then run another."""
        app = _AgentsOnly(self._layout.prefix, loop=asyncio.get_running_loop())
        workers = self._agent(app, "take_workers", self._workers.forward)
        tasks = self._agent(app, "take_tasks", self._forward_tasks)
        await app.start()
        try:
            await persist("finding the input topics", self._discover)
            await race(
                self._workers.cursor.follow(workers.put),
                self._tasks.cursor.follow(tasks.put),
                every(_BOOKMARK_EVERY_S, self._discover),
                self._keep_bookmarks(),
                asyncio.wait_for(self._crashed, None),
            )
        finally:
            await app.stop()

    async def lag(self) -> dict[str, int]:
        return {
            "workers": await self._workers.cursor.lag(),
            "tasks": await self._tasks.cursor.lag(),
        }

    async def save(self) -> bool:
        return all([await each.keep_bookmarks() for each in self._inputs])

    def _agent(self, app: faust.App, name: str, take: Callable[[Batch], Awaitable[None]]) -> Any:
        channel = app.channel(maxsize=1)

        async def agent(batches: AsyncIterable[Batch]) -> None:
            try:
                async for batch in batches:
                    await take(batch)
            except Exception as error:
                # Faust would restart the agent at the next batch, and this one would be lost.
                self._crashed.set_exception(error)
                await asyncio.Event().wait()

        app.agent(channel, name=name, concurrency=1)(agent)
        return channel

    async def _forward_tasks(self, batch: Batch) -> None:
        if batch.records:
            # The first wait has no limit: a backlog from before the start is not an overload.
            await self._workers.cursor.catch_up(self._patience_s)
            self._patience_s = WORKERS_PATIENCE_S
        await self._tasks.forward(batch)

    async def _discover(self) -> None:
        for each in self._inputs:
            await each.discover()

    async def _keep_bookmarks(self) -> None:
        while True:
            with contextlib.suppress(BusError):
                if not await self.save():
                    return
            await asyncio.sleep(_BOOKMARK_EVERY_S)
