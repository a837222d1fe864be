"""The running service as request handlers use it: with deadlines, and dispatch going first."""

import asyncio
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import TypeVar
from weakref import WeakValueDictionary

from dispatcher.engine.views.engine_view import EngineView
from dispatcher.web.monitoring.activity import Activity
from dispatcher.web.peers.forwarding import Peers
from dispatcher.web.problems import Failure
from dispatcher.web.service import Service
from dispatcher.web.settings import HttpOptions
from schemas.refusal import Refusal

T = TypeVar("T")

READ_DEADLINE_S = 5.0
WAIT_DEADLINE_S = 10.0
MAX_SLOW_QUOTES = 2
# Reads share the event loop with dispatch. Resting this many times as long as each one took
# keeps them to a fifth of it, however many browsers are open.
_REST_FACTOR = 4
_LOOK_AGAIN_S = 0.05
_UNCONFIRMED = "Kafka did not confirm the write; send it again, as repeats are harmless"


class NotHere(Failure):
    """The request is for the fleet's owner. This is the answer if it cannot be passed on."""

    def __init__(self, fleet: str, not_ready: str | None) -> None:
        self.fleet = fleet
        if not_ready:
            super().__init__(503, f"this instance is not ready: {not_ready}")
            return
        detail = (
            f"this instance does not own fleet {fleet!r}, and has no address for the one that "
            "does; ask that one, or give both the same release and token. Any instance takes writes"
        )
        super().__init__(421, detail, field="fleet")


class Backend:
    def __init__(
        self, service: Service, view: EngineView, activity: Activity, options: HttpOptions
    ) -> None:
        self.service, self.activity, self.options = service, activity, options
        self.view = view
        """May be ahead of the last commit: good for counts, not for decisions."""
        self.peers = Peers(service, options)
        self.slow_quotes = asyncio.Semaphore(MAX_SLOW_QUOTES)
        # Not the loop's own pool, so that requests never take a thread that dispatch needs.
        self._threads = ThreadPoolExecutor(MAX_SLOW_QUOTES + 1, "http")
        self._queue = asyncio.Lock()
        self._turns: WeakValueDictionary[str, asyncio.Lock] = WeakValueDictionary()
        self._rest_until = 0.0

    def require_owner(self, fleet: str) -> None:
        if not self.service.owns(fleet):
            raise NotHere(fleet, self.service.not_ready())

    async def read(self, fleet: str, reader: Callable[[EngineView], T]) -> T:
        """What `reader` makes of the fleet's committed state."""
        self.require_owner(fleet)
        try:
            # One reader a fleet at a time, or a crowd of them could stand ahead of its next round.
            turn = self._turns.setdefault(fleet, asyncio.Lock())
            async with asyncio.timeout(READ_DEADLINE_S), turn:
                async with self._queue:
                    # A timer cannot sleep for less than a millisecond; shorter rests add up.
                    if (rest_s := self._rest_until - time.monotonic()) > 0.002:
                        await asyncio.sleep(rest_s)
                async with self.service.committed(fleet) as view:
                    return self._charged(reader, view)
        except TimeoutError:
            detail = f"fleet {fleet!r} was too busy to read within {READ_DEADLINE_S:g} s; try again"
            raise Failure(503, detail) from None
        except LookupError:
            if self.service.owns(fleet):
                raise
            raise NotHere(fleet, self.service.not_ready()) from None

    async def publish(self, topic: str, records: Sequence[tuple[bytes | None, bytes]]) -> None:
        try:
            await self.service.publish(topic, records)
        except (TimeoutError, ConnectionError):
            raise Failure(503, _UNCONFIRMED) from None

    async def submit(
        self,
        fleet: str,
        topic: str,
        record: tuple[bytes, bytes],
        outcome: Callable[[EngineView], T | None],
    ) -> T | None:
        """Publish a message, and once it is committed read until `outcome` gives something.

        None if that takes too long, or the fleet moves: the message is sent all the same.
        """
        self.require_owner(fleet)
        deadline = asyncio.get_running_loop().time() + WAIT_DEADLINE_S
        try:
            if not await self.service.submit(fleet, topic, record, WAIT_DEADLINE_S):
                return None
        except (TimeoutError, ConnectionError):
            raise Failure(503, _UNCONFIRMED) from None
        except Refusal as refusal:
            raise Failure(409, refusal.detail, field=refusal.field, reason=refusal.reason) from None
        with suppress(TimeoutError, Failure):
            async with asyncio.timeout_at(deadline):
                # Urgent tasks can put off the others' decision to a later round.
                while (found := await self.read(fleet, outcome)) is None:  # noqa: ASYNC110
                    await asyncio.sleep(_LOOK_AGAIN_S)
                return found
        return None

    async def in_thread(self, job: Callable[[], T]) -> T:
        return await asyncio.get_running_loop().run_in_executor(self._threads, job)

    def close(self) -> None:
        self.activity.feed.close()
        self._threads.shutdown(wait=False, cancel_futures=True)

    def _charged(self, reader: Callable[[EngineView], T], view: EngineView) -> T:
        start, cpu_start = time.monotonic(), time.thread_time()
        try:
            return reader(view)
        finally:
            spent_s = time.thread_time() - cpu_start
            self._rest_until = max(self._rest_until, start) + (1 + _REST_FACTOR) * spent_s
