"""Reads of committed state."""

import time
from typing import Annotated

from pydantic import Field

from dispatcher.engine.views.records import TaskRecord, WorkerRecord, WorkerState
from dispatcher.web.access.limits import may_see
from dispatcher.web.api.route import Call, InFleet, Parameters, Reply
from dispatcher.web.problems import Failure
from schemas.outputs import Status
from schemas.values import Id


class _OneTask(InFleet):
    task_id: Id
    """The task's id, percent-encoded."""


class _OneWorker(InFleet):
    worker_id: Id
    """The worker's id, percent-encoded."""


class _Page(Parameters):
    after: Id | None = None
    """The `next_after` of the page before."""
    limit: Annotated[int, Field(ge=1, le=500)] = 100
    """The most entries to return."""


class _Tasks(_Page, InFleet):
    status: Status | None = None
    """Only tasks with this status."""


class _Workers(_Page, InFleet):
    state: WorkerState | None = None
    """Only workers in this state."""


class _Paged(Reply):
    next_after: str | None = None
    """Pass it as `after` for the next page. The last page has none."""


class TaskPage(_Paged):
    """Tasks in order of id."""

    tasks: list[TaskRecord]


class WorkerPage(_Paged):
    """Workers in order of id."""

    workers: list[WorkerRecord]


class FleetPage(_Paged):
    """Fleets in order of name."""

    fleets: list[str]
    incomplete: bool | None = None
    """True if some shard's owner could not be asked, so that its fleets may be missing."""


async def get_task(call: Call, asked: _OneTask) -> TaskRecord:
    """Read a task

    A task can be read once its first assignment is committed, a moment after it was posted.
    """
    task = await call.backend.read(asked.fleet, lambda view: view.task(asked.fleet, asked.task_id))
    if call.grant.worker_id and not (task and may_see(call.grant, task.assignment)):
        detail = f"worker {call.grant.worker_id!r} is on no task {asked.task_id!r}"
        raise Failure(404, detail, field="task_id")
    if task is None:
        detail = f"fleet {asked.fleet!r} has no task {asked.task_id!r}, or has yet to decide it"
        raise Failure(404, detail, field="task_id")
    return task


async def get_worker(call: Call, asked: _OneWorker) -> WorkerRecord:
    """Read a worker"""
    worker = await call.backend.read(
        asked.fleet, lambda view: view.worker(asked.fleet, asked.worker_id, time.time())
    )
    if worker is None:
        detail = f"fleet {asked.fleet!r} has no worker {asked.worker_id!r}"
        raise Failure(404, detail, field="worker_id")
    return worker


async def list_tasks(call: Call, asked: _Tasks) -> TaskPage:
    """List the open and lately ended tasks"""
    found = await call.backend.read(
        asked.fleet,
        lambda view: view.tasks(
            asked.fleet, after=asked.after, limit=asked.limit + 1, status=asked.status
        ),
    )
    tasks = found[: asked.limit]
    last = tasks[-1].assignment.task_id if len(found) > asked.limit else None
    return TaskPage(tasks=tasks, next_after=last)


async def list_workers(call: Call, asked: _Workers) -> WorkerPage:
    """List workers"""
    found = await call.backend.read(
        asked.fleet,
        lambda view: view.workers(
            asked.fleet, time.time(), after=asked.after, limit=asked.limit + 1, state=asked.state
        ),
    )
    workers = found[: asked.limit]
    last = workers[-1].worker_id if len(found) > asked.limit else None
    return WorkerPage(workers=workers, next_after=last)


async def list_fleets(call: Call, asked: _Page) -> FleetPage:
    """List the fleets of every instance"""
    backend = call.backend
    answers = await backend.peers.ask_all(call.request)
    pages = [FleetPage.model_validate_json(answer) for answer in answers if answer]
    own = (
        fleet
        for fleet in backend.view.fleets()
        if fleet > (asked.after or "")
        and call.grant.fleet in (None, fleet)
        and backend.service.owns(fleet)
    )
    fleets = sorted({*own, *(fleet for page in pages for fleet in page.fleets)})
    more = len(fleets) > asked.limit or any(page.next_after for page in pages)
    return FleetPage(
        fleets=fleets[: asked.limit],
        next_after=fleets[asked.limit - 1] if more else None,
        incomplete=None in answers or None,
    )
