"""Reading input topics, and waiting until what they already hold has been dealt with."""

import asyncio
import logging
from collections.abc import Awaitable, Callable
from functools import partial

from dispatcher.stream.bus.interface import Batch, Bus, Offsets, Partition
from dispatcher.stream.runtime.supervision import persist

_log = logging.getLogger(__name__)


class Cursor:
    """`positions` is how far each partition is dealt with, which can trail what has been read."""

    def __init__(self, bus: Bus, name: str) -> None:
        self._bus, self._name = bus, name
        self.positions: Offsets = {}
        self._next: Offsets = {}
        self._jumps: Offsets = {}
        self._moved = asyncio.Event()
        self._missed: Offsets = {}

    def jump(self, starts: Offsets) -> None:
        """Read these partitions, new ones or not, from these offsets."""
        self._jumps |= starts
        self.positions |= starts
        self._wake()

    def advance(self, positions: Offsets) -> None:
        self.positions |= positions
        self._wake()

    async def follow(self, take: Callable[[Batch], Awaitable[None]]) -> None:
        """Hand batches to `take` for ever. Reading waits while it does."""
        while not self.positions:
            await self._moved.wait()
        while True:
            await persist(f"reading {self._name}", partial(self._read_until_jump, take))

    async def catch_up(self, patience_s: float | None = None) -> None:
        """Wait until all that is in the partitions now has been dealt with.

        Once patience has run out, later calls do not wait before that backlog is gone.
        """
        if not self.positions or not self._reached(self._missed):
            return
        ends = await persist(f"finding the end of {self._name}", self._ends)
        try:
            async with asyncio.timeout(patience_s):
                while not self._reached(ends):
                    await self._moved.wait()
            self._missed = {}
        except TimeoutError:
            self._missed = ends
            _log.warning("%s are over %g s behind: tasks go ahead of them", self._name, patience_s)

    async def lag(self) -> int:
        ends = await self._ends()
        return sum(max(0, end - self.positions[partition]) for partition, end in ends.items())

    def unknown(self, partitions: list[Partition]) -> list[Partition]:
        return [partition for partition in partitions if partition not in self.positions]

    async def _read_until_jump(self, take: Callable[[Batch], Awaitable[None]]) -> None:
        self._next |= self._jumps
        self.advance(self._jumps)
        self._jumps = {}
        async with self._bus.reader(self._next) as reader:
            while not self._jumps:
                batch = await reader.read()
                if batch.positions:
                    await take(batch)
                    self._next |= batch.positions

    async def _ends(self) -> Offsets:
        return await self._bus.ends(list(self.positions))

    def _reached(self, ends: Offsets) -> bool:
        return all(self.positions[partition] >= end for partition, end in ends.items())

    def _wake(self) -> None:
        self._moved.set()
        self._moved.clear()
