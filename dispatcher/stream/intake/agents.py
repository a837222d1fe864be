"""The Faust app whose agents route workers and tasks to the shards of their fleets.

The agents' channels carry batches from the bus. Faust's own consumer is left off: it cannot read
committed records only without its exactly-once mode, and it handles a tenth as many a second.
"""

import asyncio
import contextlib
import logging
from collections.abc import AsyncIterable, Awaitable, Callable

import faust
from faust.app import BootStrategy

from dispatcher.stream.bus.interface import Batch, Bus, BusError
from dispatcher.stream.bus.layout import Layout
from dispatcher.stream.intake.forwarding import Forwarder
from dispatcher.stream.runtime.supervision import every, own_cancellation_only, persist, race

WORKERS_PATIENCE_S = 30.0
_LOOK_EVERY_S = 1.0
# Timers wait for bookmarks, so this is most of how late one fires.
_BOOKMARK_EVERY_S = 0.2

_Take = Callable[[Batch], Awaitable[None]]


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


class Intake:
    """One instance runs it at a time, so that it can keep tasks behind earlier workers."""

    def __init__(self, bus: Bus, layout: Layout) -> None:
        self._layout = layout
        self._workers = Forwarder(bus, layout, layout.workers)
        self._tasks = Forwarder(bus, layout, layout.tasks)
        self._inputs = self._workers, self._tasks
        self._starting, self._awaiting_workers = True, False

    async def run(self) -> None:
        """Until cancelled, or until an input topic has been deleted: then run another."""
        app = _AgentsOnly(self._layout.prefix, loop=asyncio.get_running_loop())
        take_workers = _agent(app, "take_workers", self._workers.forward)
        take_tasks = _agent(app, "take_tasks", self._forward_tasks)
        await app.start()
        try:
            await persist("finding the input topics", self._discover)
            await race(
                self._workers.cursor.follow(take_workers),
                self._tasks.cursor.follow(take_tasks),
                every(_BOOKMARK_EVERY_S, self.save),
                self._watch_topics(),
            )
        finally:
            await app.stop()

    async def lag(self) -> dict[str, int]:
        return {
            "workers": await self._workers.cursor.lag(),
            "tasks": await self._tasks.cursor.lag(),
        }

    def progress(self) -> dict[str, int]:
        """For each input, a number that grows while it is being forwarded."""
        workers, tasks = (sum(each.cursor.positions.values()) for each in self._inputs)
        return {"workers": workers, "tasks": tasks + (workers if self._awaiting_workers else 0)}

    async def save(self) -> None:
        for each in self._inputs:
            await each.save()

    async def _forward_tasks(self, batch: Batch) -> None:
        if batch.records:
            self._awaiting_workers = True
            # A backlog from before the start is not an overload, and may take as long as it needs.
            await self._workers.cursor.catch_up(WORKERS_PATIENCE_S, while_moving=self._starting)
            self._starting = self._awaiting_workers = False
        await self._tasks.forward(batch)

    async def _discover(self) -> None:
        for each in self._inputs:
            await each.discover()
        await self.save()

    async def _watch_topics(self) -> None:
        while True:
            await asyncio.sleep(_LOOK_EVERY_S)
            for each in self._inputs:
                with contextlib.suppress(BusError):
                    if await each.is_gone():
                        return
                    await each.discover()
                    # Kafka lets a bookmark expire that has not been saved for some days.
                    await each.save(unchanged_too=True)


def _agent(app: faust.App, name: str, take: _Take) -> _Take:
    """Have an agent `take` each batch, and give its outcome to whoever hands the batch over.

    Faust restarts a failed agent at the next batch. So none comes until this one is done.
    """
    channel = app.channel(maxsize=1)

    async def agent(errands: AsyncIterable[tuple[Batch, "asyncio.Future[None]"]]) -> None:
        async for batch, outcome in errands:
            failure: Exception | None = BusError(f"the agent {name} was stopped")
            try:
                with own_cancellation_only(name):
                    await take(batch)
                failure = None
            except Exception as error:
                failure = error
            finally:
                if not outcome.done():
                    outcome.set_exception(failure) if failure else outcome.set_result(None)

    async def hand_over(batch: Batch) -> None:
        outcome = asyncio.get_running_loop().create_future()
        await channel.put((batch, outcome))  # type: ignore[arg-type]
        await outcome

    app.agent(channel, name=name, concurrency=1)(agent)
    return hand_over
