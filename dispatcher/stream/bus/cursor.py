"""Reading input topics, and waiting until what they already hold has been dealt with."""

import asyncio
import contextlib
import logging
from collections.abc import Awaitable, Callable
from functools import partial

from dispatcher.stream.bus.interface import Batch, Bus, Offsets, Partition, Unavailable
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
        self._unavailable: set[Partition] = set()

    def jump(self, starts: Offsets) -> None:
        """Read these partitions, new ones or not, from these offsets."""
        self._jumps |= starts
        self.positions |= starts
        self._wake()

    def advance(self, positions: Offsets) -> None:
        self.positions |= positions
        self._wake()

    async def follow(self, take: Callable[[Batch], Awaitable[None]]) -> None:
        """Hand batches to `take` for ever. Reading waits while it does.

        A batch that `take` fails with a `BusError` is read again.
        """
        while not self.positions:
            await self._moved.wait()
        while True:
            await persist(f"reading {self._name}", partial(self._read_until_jump, take))

    async def catch_up(self, patience_s: float, *, while_moving: bool = False) -> None:
        """Wait until all that is in the partitions now has been dealt with.

        That is for `patience_s` at most or, `while_moving`, until nothing has moved for so long.
        Later calls then wait neither before that backlog is gone, nor for a partition that gave
        no answer before `lag` has had one.
        """
        unknown = self.positions.keys() - self._unavailable
        if not unknown or self._left(self._missed):
            return
        clock, ends = asyncio.get_running_loop().time, Offsets()
        deadline = clock() + patience_s
        try:
            async with asyncio.timeout_at(deadline):
                await persist(
                    f"finding the end of {self._name}", partial(self._find, unknown, ends)
                )
        except TimeoutError:
            if not unknown <= self._unavailable:
                _log.warning("%s cannot all be read: tasks go ahead of them", self._name)
            self._unavailable |= unknown
        least = None
        try:
            while left := self._left(ends):
                if while_moving and left != least:
                    least, deadline = left, clock() + patience_s
                async with asyncio.timeout_at(deadline):
                    await self._moved.wait()
            self._missed = {}
        except TimeoutError:
            if not self._left(self._missed):
                _log.warning(
                    "%s are over %g s behind: tasks go ahead of them", self._name, patience_s
                )
            self._missed = ends

    async def lag(self) -> int:
        """Of the partitions that answer."""
        ends = Offsets()
        with contextlib.suppress(Unavailable):
            await self._find(set(self.positions), ends)
        self._unavailable -= ends.keys()
        # A backlog also goes with its topic.
        self._missed = {p: min(end, ends[p]) for p, end in self._missed.items() if p in ends}
        return self._left(ends)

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

    async def _find(self, unknown: set[Partition], ends: Offsets) -> None:
        """Move partitions from `unknown` to `ends`, as far as they answer."""
        try:
            ends |= await self._bus.ends(list(unknown))
        except Unavailable as error:
            ends |= error.found
            unknown -= error.found.keys()
            raise

    def _left(self, ends: Offsets) -> int:
        return sum(max(0, end - self.positions[partition]) for partition, end in ends.items())

    def _wake(self) -> None:
        self._moved.set()
        self._moved.clear()
