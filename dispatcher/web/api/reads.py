"""Reads of committed state."""

import time
from typing import Annotated

from pydantic import Field

from dispatcher.engine.views.records import TaskRecord, WorkerRecord, WorkerState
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
    """The fleets that this instance owns, in order of name."""

    fleets: list[str]


async def get_task(call: Call, asked: _OneTask) -> TaskRecord:
    """Read a task

    A task can be read once its first assignment is committed, a moment after it was posted.
    """
    task = await call.backend.read(asked.fleet, lambda view: view.task(asked.fleet, asked.task_id))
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
    """List the fleets that this instance owns"""
    fleets: list[str] = []
    for fleet in call.backend.view.fleets():
        if fleet > (asked.after or "") and call.backend.service.owns(fleet):
            if len(fleets) == asked.limit:
                return FleetPage(fleets=fleets, next_after=fleets[-1])
            fleets.append(fleet)
    return FleetPage(fleets=fleets)
