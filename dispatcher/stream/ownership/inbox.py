"""The commands that a shard has read and not yet applied."""

import asyncio
import contextlib

from dispatcher.stream.bus.interface import Batch, Record

_MOST_RECORDS = 2000
_MOST_BYTES = 8 * 1024 * 1024


class Inbox:
    """Bounded, so a backlog stays in Kafka. It is also where the shard sleeps."""

    def __init__(self) -> None:
        self._records: list[Record] = []
        self._bytes = 0
        self._stirred, self._emptied = asyncio.Event(), asyncio.Event()

    def __bool__(self) -> bool:
        return bool(self._records)

    def is_full(self) -> bool:
        return len(self._records) >= _MOST_RECORDS or self._bytes >= _MOST_BYTES

    async def put(self, batch: Batch) -> None:
        while self.is_full():
            self._emptied.clear()
            await self._emptied.wait()
        self._records += batch.records
        self._bytes += sum(len(record.value or b"") for record in batch.records)
        self.stir()

    def take(self, *, only_one: bool = False) -> list[Record]:
        count = 1 if only_one else len(self._records)
        taken, self._records = self._records[:count], self._records[count:]
        if not self._records:
            self._bytes = 0
        self._emptied.set()
        return taken

    def stir(self) -> None:
        self._stirred.set()

    async def sleep(self, seconds: float | None) -> None:
        """Until a command comes or `stir` is called, and at most this long."""
        self._stirred.clear()
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                await self._stirred.wait()
