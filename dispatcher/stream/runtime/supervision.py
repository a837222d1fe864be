"""Running the service's loops side by side, and again after the bus has failed them."""

import asyncio
import contextlib
import logging
from collections.abc import Awaitable, Callable, Coroutine, Iterator
from typing import Any, TypeVar

from dispatcher.stream.bus.interface import BusError

T = TypeVar("T")

# Kafka fails a call or two whenever a leader moves or a coordinator starts.
_WORTH_A_WARNING = 8

_log = logging.getLogger(__name__)


@contextlib.contextmanager
def own_cancellation_only(what: str) -> Iterator[None]:
    """To await what another has cancelled is a failure, and no order for this task to end."""
    try:
        yield
    except asyncio.CancelledError:
        if (task := asyncio.current_task()) is None or task.cancelling():
            raise
        raise BusError(f"{what} was cut short") from None


async def race(*coroutines: Coroutine[Any, Any, Any]) -> None:
    """Run them until one ends, and end as it did. None of them outlives the call."""
    tasks = [asyncio.create_task(coroutine) for coroutine in coroutines]
    try:
        first, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
    finally:
        await end(*tasks)
    for task in tasks:
        if not task.cancelled():
            task.result()
    if all(task.cancelled() for task in first):
        raise BusError("one of the service's loops was cut short")


async def end(*tasks: "asyncio.Task[Any]") -> None:
    """Cancel the tasks and see their clean-up through, even if the caller is cancelled."""
    for task in tasks:
        task.cancel()
    ended = asyncio.gather(*tasks, return_exceptions=True)
    try:
        await asyncio.shield(ended)
    except asyncio.CancelledError:
        await ended
        raise


async def persist(what: str, attempt: Callable[[], Awaitable[T]]) -> T:
    """Try until the bus lets `attempt` through, however long that takes."""
    failures = 0
    while True:
        try:
            with own_cancellation_only(what):
                return await attempt()
        except BusError as error:
            failures += 1
            level = logging.WARNING if failures == _WORTH_A_WARNING else logging.DEBUG
            _log.log(level, "%s keeps failing, and will be tried again: %s", what, error)
        await asyncio.sleep(min(0.1 * failures, 1.0))


async def every(seconds: float, chore: Callable[[], Awaitable[None]]) -> None:
    """Do `chore` for ever. A turn that the bus fails is left to the next one."""
    while True:
        await asyncio.sleep(seconds)
        try:
            with own_cancellation_only("it"):
                await chore()
        except BusError as error:
            _log.debug("a periodic chore failed: %s", error)
