"""Keeps long work from holding up the event loop, and measures how well that goes."""

import asyncio
import contextlib
import gc
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from time import monotonic
from typing import TypeVar

from dispatcher.engine.steps import Steps

T = TypeVar("T")

_SLICE_S = 0.004
_STALL_SAMPLE_S = 0.02
_YOUNG_OBJECTS = 20_000
_THREAD_TURN_S = 0.0005


async def drive(steps: Steps[T]) -> T:
    """Run `steps` in slices of a few milliseconds, and its jobs in a worker thread."""
    result, until = None, monotonic() + _SLICE_S
    with contextlib.closing(steps):
        while True:
            try:
                job = steps.send(result)
            except StopIteration as end:
                value: T = end.value
                return value
            result = None
            if job is not None:
                result = await asyncio.to_thread(job)
            elif monotonic() > until:
                await asyncio.sleep(0)
            else:
                continue
            until = monotonic() + _SLICE_S


async def in_daemon_thread(work: Callable[[], None]) -> None:
    """For work too long for a stop to wait for, such as a first compilation."""
    outcome: Future[None] = Future()
    outcome.set_running_or_notify_cancel()

    def run() -> None:
        try:
            work()
        except Exception as error:
            outcome.set_exception(error)
        else:
            outcome.set_result(None)

    threading.Thread(target=run, daemon=True).start()
    await asyncio.wrap_future(outcome)


@contextlib.contextmanager
def short_pauses() -> Iterator[None]:
    """Tune the interpreter for latency. Enter it once the libraries are loaded and warm."""
    thresholds, turn_s = gc.get_threshold(), sys.getswitchinterval()
    # All that exists now is numba's and pydantic's code, most of a full collection's work.
    gc.collect()
    gc.freeze()
    # A batch of records can then die before any collection looks at it.
    gc.set_threshold(_YOUNG_OBJECTS, 2, thresholds[2])
    # A search in a worker thread waits this long for the interpreter, before and after it runs.
    sys.setswitchinterval(_THREAD_TURN_S)
    try:
        yield
    finally:
        sys.setswitchinterval(turn_s)
        gc.set_threshold(*thresholds)
        gc.unfreeze()


async def watch_stalls(report: Callable[[float], None]) -> None:
    while True:
        due = monotonic() + _STALL_SAMPLE_S
        await asyncio.sleep(_STALL_SAMPLE_S)
        report(monotonic() - due)
