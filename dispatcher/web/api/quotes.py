"""The best team at present, with nobody booked."""

import time
from typing import Any

from dispatcher.engine.steps import Job, Steps
from dispatcher.engine.views.engine_view import EngineView
from dispatcher.web.access.limits import in_own_fleet
from dispatcher.web.api.route import Call, Parameters
from dispatcher.web.backend import MAX_SLOW_QUOTES
from dispatcher.web.problems import Failure
from schemas.decoding import decode
from schemas.inputs import Task
from schemas.outputs import Assignment
from schemas.values import Id

_Next = Assignment | Job | None


class Quote(Task):
    """A task that is only priced."""

    task_id: Id = "quote"
    """Only repeated in the answer."""


async def post_quote(call: Call, _: Parameters) -> Assignment:
    """Quote a task

    The best team at present, with nobody booked: an assignment whose `seq` is 0.
    If no team exists it is `waiting`, and `missing` says why.
    """
    backend = call.backend
    task = in_own_fleet(call.grant, await call.body(lambda body: decode(body, (Quote,))))

    def start(view: EngineView) -> tuple[Steps[Assignment], _Next]:
        steps = view.quote(task, time.time())
        return steps, _advance(steps, None)

    # The first step reads the fleet, and settles most quotes. Longer searches run on copies.
    steps, step = await backend.read(task.fleet, start)
    if isinstance(step, Assignment):
        return step
    if backend.slow_quotes.locked():
        raise Failure(429, f"{MAX_SLOW_QUOTES} long searches for quotes are running; try again")
    async with backend.slow_quotes:
        while not isinstance(step, Assignment):
            result = await backend.in_thread(step) if step else None
            step = await backend.read(task.fleet, lambda _: _advance(steps, result))  # noqa: B023
    return step


def _advance(steps: Steps[Assignment], result: Any) -> _Next:
    try:
        return steps.send(result)
    except StopIteration as end:
        assignment: Assignment = end.value
        return assignment
