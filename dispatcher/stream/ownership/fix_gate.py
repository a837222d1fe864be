"""Keeps tasks behind the fixes that Kafka had before them, and lets all other work pass."""

import asyncio
from collections import deque
from collections.abc import Callable, Coroutine
from dataclasses import dataclass, field
from typing import Any

from dispatcher.engine.shard import Shard
from dispatcher.engine.steps import Steps
from dispatcher.stream.runtime.pacing import drive

URGENT_PATIENCE_S = 0.5
"""How long a task with a priority above 0 waits for earlier fixes."""
# Fixes that are not behind are in well within this, and the round is spared a second commit.
_ROUND_PATIENCE_S = 0.05

TaskName = tuple[str, str]
"""A fleet, and a task's id."""


@dataclass(slots=True)
class _Wait:
    """That of one round's tasks."""

    fixes: "asyncio.Task[None]"
    urgent_until: float
    urgent: list[TaskName] = field(default_factory=list)
    routine: list[TaskName] = field(default_factory=list)

    def is_urgent(self) -> bool:
        return bool(self.urgent) and self.urgent_until <= asyncio.get_running_loop().time()


class FixGate:
    """One shard's. `catch_up` waits for the fixes. `stir` is called when `has_work` may turn."""

    def __init__(
        self,
        shard: Shard,
        catch_up: Callable[[], Coroutine[Any, Any, None]],
        stir: Callable[[], None],
    ) -> None:
        self._shard, self._catch_up, self._stir = shard, catch_up, stir
        self._waits: deque[_Wait] = deque()

    async def admit(self, tasks: list[TaskName]) -> None:
        """For the tasks just applied: wait a moment for the fixes, or else put the tasks aside."""
        loop = asyncio.get_running_loop()
        wait = _Wait(loop.create_task(self._catch_up()), loop.time() + URGENT_PATIENCE_S)
        self._waits.append(wait)
        if len(self._waits) == 1:
            await asyncio.wait([wait.fixes], timeout=_ROUND_PATIENCE_S)
            if wait.fixes.done():
                self._waits.pop().fixes.result()
                return
        await drive(self._put_aside(tasks, wait))
        wait.fixes.add_done_callback(lambda _: self._stir())
        if wait.urgent:
            loop.call_at(wait.urgent_until + 0.001, self._stir)

    def has_work(self) -> bool:
        waits = self._waits
        return bool(waits) and (waits[0].fixes.done() or any(map(_Wait.is_urgent, waits)))

    def release(self) -> Steps[bool]:
        """Give the shard the tasks whose wait is over. Were there any?"""
        tasks: list[TaskName] = []
        while self._waits and self._waits[0].fixes.done():
            wait = self._waits.popleft()
            wait.fixes.result()
            tasks += *wait.urgent, *wait.routine
        for wait in filter(_Wait.is_urgent, self._waits):
            tasks += wait.urgent
            wait.urgent = []
        for name in tasks:
            self._shard.take_up(*name)
            yield None
        return bool(tasks)

    async def close(self) -> None:
        waits = [wait.fixes for wait in self._waits]
        for each in waits:
            each.cancel()
        await asyncio.gather(*waits, return_exceptions=True)

    def _put_aside(self, tasks: list[TaskName], wait: _Wait) -> Steps[None]:
        for name in tasks:
            if (priority := self._shard.put_aside(*name)) is not None:
                (wait.urgent if priority > 0 else wait.routine).append(name)
            yield None
