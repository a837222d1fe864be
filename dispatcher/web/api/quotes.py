"""The best team at present, with nobody booked."""

import time
from collections.abc import Callable
from typing import Any, TypeVar

from pydantic import BaseModel

from dispatcher.engine.steps import Job, Steps
from dispatcher.engine.views.engine_view import EngineView
from dispatcher.web.access.limits import in_own_fleet
from dispatcher.web.api.route import Call, Parameters
from dispatcher.web.backend import MAX_SLOW_QUOTES, Backend
from dispatcher.web.problems import Failure
from schemas.decoding import decode
from schemas.inputs import Task
from schemas.outputs import Assignment
from schemas.values import Id

T = TypeVar("T", bound=BaseModel)


class Quote(Task):
    """A task that is only priced."""

    task_id: Id = "quote"
    """Only repeated in the answer."""


async def post_quote(call: Call, _: Parameters) -> Assignment:
    """Quote a task

    The best team at present, with nobody booked: an assignment whose `seq` is 0.
    If no team exists it is `waiting`, and `missing` says why.
    """
    task = in_own_fleet(call.grant, await call.body(lambda body: decode(body, (Quote,))))
    return await search(call.backend, task.fleet, lambda view: view.quote(task, time.time()))


async def search(backend: Backend, fleet: str, begin: Callable[[EngineView], Steps[T]]) -> T:
    """Drive a search to its end, letting dispatch go on in its pauses."""

    def start(view: EngineView) -> tuple[Steps[T], T | Job | None]:
        steps = begin(view)
        return steps, _advance(steps, None)

    # The first step reads the fleet, and settles most quotes. Longer searches run on copies.
    steps, step = await backend.read(fleet, start)
    if isinstance(step, BaseModel):
        return step
    if backend.slow_quotes.locked():
        raise Failure(429, f"{MAX_SLOW_QUOTES} long searches for quotes are running; try again")
    async with backend.slow_quotes:
        while not isinstance(step, BaseModel):
            result = await backend.in_thread(step) if step else None
            step = await backend.read(fleet, lambda _: _advance(steps, result))  # noqa: B023
    return step


def _advance(steps: Steps[T], result: Any) -> T | Job | None:
    try:
        return steps.send(result)
    except StopIteration as end:
        answer: T = end.value
        return answer
