"""Fixes, from locations topics into the engine, in batches."""

import asyncio
import contextlib
import logging
import time
from collections import Counter
from collections.abc import Awaitable, Callable, Mapping, Sequence
from itertools import groupby
from typing import cast

import numpy as np

from dispatcher.engine.engine import Engine
from dispatcher.engine.steps import Steps
from dispatcher.stream.bus.cursor import Cursor
from dispatcher.stream.bus.interface import (
    Batch,
    Bus,
    Offsets,
    Partition,
    Record,
    Unavailable,
    arrival,
)
from dispatcher.stream.bus.layout import Layout
from dispatcher.stream.fixes.dead_letters import FixDeadLetters
from dispatcher.stream.runtime.observer import Observer
from dispatcher.stream.runtime.pacing import drive
from dispatcher.stream.runtime.supervision import persist
from schemas.locations import decode_fixes
from schemas.refusal import CannotRun, Reason

FIXES_PATIENCE_S = 5.0
_DENIED_RETRY_S = 30.0
_SLICE_BYTES = 384 * 1024
_SHED_PAST_RECORDS = 100_000

_log = logging.getLogger(__name__)


async def within_patience(what: str, attempt: Callable[[], Awaitable[None]]) -> None:
    """Try as `persist` does, but go on without it rather than hold up tasks for long."""
    try:
        async with asyncio.timeout(FIXES_PATIENCE_S):
            await persist(what, attempt)
    except TimeoutError:
        _log.warning("%s takes over %g s: tasks go ahead", what, FIXES_PATIENCE_S)


class FixFeed:
    """Positions are not stored: a feed starts with the fixes that can still be fresh.

    There is no queue. The engine keeps each worker's latest position and nothing else, so a
    backlog coalesces as it is read. `on_moved` is called after each batch.
    """

    def __init__(
        self,
        bus: Bus,
        layout: Layout,
        engine: Engine,
        observer: Observer,
        on_moved: Callable[[], None],
    ) -> None:
        self._bus, self._engine, self._observer, self._on_moved = bus, engine, observer, on_moved
        self.cursor = Cursor(bus, "fixes")
        self._letters = FixDeadLetters(bus, layout.dead_letters, observer)
        self._fleets: dict[str, str | None] = {}
        self._reported: Offsets = {}
        self._last_arrival = time.time()
        self._watching = asyncio.Lock()
        engine.skip_fixes_before(self._stale_before())

    async def watch(self, topics: Mapping[str, str | None]) -> None:
        """Read those of the topics that exist. Each maps to its fleet, or None if it is shared.

        Raises `Unavailable` for partitions that must wait for another call. The rest are read.
        """
        async with self._watching:
            if new := self.cursor.unknown(await self._bus.partitions(topics)):
                try:
                    starts = await self._bus.offsets_at(new, self._stale_before())
                except Unavailable as error:
                    await self._start(error.found, topics)
                    raise
                await self._start(starts, topics)

    async def run(self) -> None:
        while True:
            try:
                await self.cursor.follow(self._take)
            except CannotRun as error:
                _log.error("fixes are not being read: %s", error)
                await asyncio.sleep(_DENIED_RETRY_S)

    async def post_letters(self) -> None:
        if self.cursor.positions:
            # If access to the fixes is denied, `run` says so.
            with contextlib.suppress(CannotRun):
                await self._letters.post(self.cursor.positions)

    async def shed(self) -> None:
        """If so far behind that the fixes being read are stale, skip to those that are not."""
        stale_before = self._stale_before()
        if self._last_arrival < stale_before and await self.cursor.lag() > _SHED_PAST_RECORDS:
            positions = self.cursor.positions
            starts = await self._bus.offsets_at(list(positions), stale_before)
            if ahead := {p: start for p, start in starts.items() if start > positions[p]}:
                skipped = sum(start - positions[p] for p, start in ahead.items())
                _log.warning("skipping %d location records too old to be fresh", skipped)
                self.cursor.jump(ahead)

    async def _start(self, starts: Offsets, topics: Mapping[str, str | None]) -> None:
        for partition, bookmark in (await self._bus.bookmarks(starts)).items():
            if bookmark.offset > starts[partition]:
                self._reported[partition] = bookmark.offset
        self._fleets |= {partition.topic: topics[partition.topic] for partition in starts}
        self.cursor.jump(starts)

    def _stale_before(self) -> float:
        return max(0.0, time.time() - self._engine.config.longest_fix_age_s)

    async def _take(self, batch: Batch) -> None:
        await drive(self._ingest_all(batch.records))
        self.cursor.advance(batch.positions)
        self._reported = {p: n for p, n in self._reported.items() if self.cursor.positions[p] < n}
        self._on_moved()

    def _ingest_all(self, records: list[Record]) -> Steps[None]:
        if len(self._fleets) == 1 and not self._reported:
            yield from self._ingest(records, reported=False)
            return
        for (_, reported), run in groupby(records, lambda r: (r.topic, self._is_reported(r))):
            yield from self._ingest(list(run), reported)

    def _is_reported(self, record: Record) -> bool:
        reported = self._reported
        return bool(reported) and record.offset < reported.get(
            Partition(record.topic, record.partition), 0
        )

    def _ingest(self, records: list[Record], reported: bool) -> Steps[None]:
        payloads = [record.value for record in records]
        if len(records) > 1 and sum(map(len, filter(None, payloads))) > _SLICE_BYTES:
            yield from self._ingest(records[: len(records) // 2], reported)
            yield from self._ingest(records[len(records) // 2 :], reported)
        elif records:
            now = time.time()
            # `bus.arrival`, for a whole column at once.
            stamps = np.fromiter([record.timestamp for record in records], np.int64) / 1000
            arrivals = cast(Sequence[float], np.where((stamps > 0) & (stamps < now), stamps, now))
            self._last_arrival = arrival(records[-1], now)
            fixes, unread = decode_fixes(payloads, arrivals, [record.key for record in records])
            ingested = self._engine.ingest(fixes, now, self._fleets[records[0].topic])
            if not reported:
                refused = Counter(ingested.counts)
                for position, refusal in unread:
                    refused[refusal.reason] += 1
                    self._letters.add(refusal, records[position])
                if any(map(self._letters.has_room, ingested.counts.keys() - {Reason.LATE})):
                    for position, refusal in ingested.refusals():
                        self._letters.add(refusal, records[fixes.record[position]])
                self._observer.fixes_taken(ingested.accepted, refused)
            yield None
