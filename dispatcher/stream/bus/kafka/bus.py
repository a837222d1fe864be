"""Kafka as a `Bus`."""

import contextlib
from collections.abc import AsyncIterator, Callable, Collection, Mapping, Sequence
from contextlib import AbstractAsyncContextManager
from typing import Any

from aiokafka import AIOKafkaClient
from aiokafka.admin import AIOKafkaAdminClient

from dispatcher.stream.bus.interface import (
    Bookmark,
    BusError,
    Membership,
    Offsets,
    Parcel,
    Partition,
    Reader,
    Writer,
)
from dispatcher.stream.bus.kafka.aiokafka_patches import patch_aiokafka
from dispatcher.stream.bus.kafka.failures import guarded
from dispatcher.stream.bus.kafka.first_contact import reachable
from dispatcher.stream.bus.kafka.group import join_group
from dispatcher.stream.bus.kafka.offsets import EARLIEST, LATEST, Control
from dispatcher.stream.bus.kafka.reader import open_reader
from dispatcher.stream.bus.kafka.topics import prepare
from dispatcher.stream.bus.kafka.writer import Sender, open_writer
from dispatcher.stream.bus.layout import Layout
from dispatcher.stream.config import StreamConfig
from schemas.refusal import CannotRun

_PREPARE_S = 30.0
# Shorter than any caller waits: only its own timeout makes aiokafka drop a dead connection.
_CONTROL_TIMEOUT_MS = 3000


class KafkaBus:
    """`settings` are keyword arguments for any aiokafka client. Use it while `connect` lasts."""

    def __init__(self, settings: Mapping[str, Any], prefix: str, config: StreamConfig) -> None:
        self._settings = {**settings, "client_id": "dispatcher", "request_timeout_ms": 15_000}
        self._layout, self._config = Layout(prefix), config
        self._sender: Sender | None = None
        patch_aiokafka()

    @contextlib.asynccontextmanager
    async def connect(self) -> AsyncIterator[Layout]:
        self._settings["bootstrap_servers"] = await reachable(self._settings)
        client = AIOKafkaClient(**self._settings | {"request_timeout_ms": _CONTROL_TIMEOUT_MS})
        admin = AIOKafkaAdminClient(**self._settings)
        self._control = Control(client, self._layout.inputs_group)
        async with contextlib.AsyncExitStack() as stack:
            stack.push_async_callback(client.close)
            try:
                async with guarded("preparing the topics", _PREPARE_S):
                    await client.bootstrap()
                    await admin.start()
                    prefix = self._layout.prefix
                    self._layout = await prepare(admin, self._control, prefix, self._config)
                    # A client that names no topic asks after all of them at each refresh.
                    await client.set_topics([self._layout.commands])
            except BusError as error:
                raise CannotRun(f"Kafka answers, but {error}") from None
            finally:
                await admin.close()
            self._sender = Sender(self._settings)
            stack.push_async_callback(self._sender.close)
            stack.callback(setattr, self, "_sender", None)
            yield self._layout

    async def partitions(self, topics: Collection[str]) -> list[Partition]:
        return await self._control.partitions(topics)

    async def ends(self, partitions: Collection[Partition], *, pending: bool = False) -> Offsets:
        return await self._control.offsets(partitions, LATEST, committed=not pending)

    async def offsets_at(self, partitions: Collection[Partition], time: float) -> Offsets:
        if time == 0:
            return await self._control.offsets(partitions, EARLIEST, committed=True)
        # The ends come first, or a record written between the two answers would be passed over.
        ends = await self.ends(partitions)
        found = await self._control.offsets(ends, int(time * 1000), committed=True)
        return {p: ends[p] if offset < 0 else offset for p, offset in found.items()}

    def reader(self, starts: Offsets) -> AbstractAsyncContextManager[Reader]:
        return open_reader(self._settings, starts)

    async def send(self, parcels: Sequence[Parcel]) -> None:
        if self._sender is None:
            raise BusError("not connected to Kafka")
        await self._sender.send(parcels)

    def writer(self, shard: int) -> AbstractAsyncContextManager[Writer]:
        return open_writer(self._settings, self._layout.transactional_id(shard))

    async def bookmarks(self, partitions: Collection[Partition]) -> dict[Partition, Bookmark]:
        return await self._control.bookmarks(partitions)

    async def save(self, bookmarks: Mapping[Partition, Bookmark]) -> None:
        await self._control.save(bookmarks)

    def join(self, on_dealt: Callable[[set[int]], None]) -> AbstractAsyncContextManager[Membership]:
        return join_group(self._settings, self._layout, on_dealt, self._config.session_timeout_s)
