"""The console's list of workers, and one worker's card."""

import time

from dispatcher.engine.views.engine_view import EngineView
from dispatcher.engine.views.records import WorkerRecord, WorkerState
from dispatcher.web.api.route import Call, InFleet, Reply
from dispatcher.web.console.overview import Words
from schemas.values import Id, Latitude, Longitude, Time

_LISTED_WORKERS = 100


class _Search(InFleet):
    text: Words = ""
    """Only workers with all these words in their id, skills or `meta`."""
    state: WorkerState | None = None
    """Only workers in this state."""
    lat: Latitude | None = None
    """With `lon`: list the nearest to here first, and not by id."""
    lon: Longitude | None = None
    """See `lat`."""
    worker_id: Id | None = None
    """The worker to return as `selected`."""


class FoundWorkers(Reply):
    """The first workers that match."""

    time: Time
    """The instance's clock."""
    workers: list[WorkerRecord]
    """At most 100."""
    selected: WorkerRecord | None = None
    """The worker asked for, if the fleet has it."""


async def find_workers(call: Call, asked: _Search) -> FoundWorkers:
    """Find workers by id, name or skill"""
    near = None if asked.lat is None or asked.lon is None else (asked.lat, asked.lon)

    def read(view: EngineView) -> FoundWorkers:
        fleet, now = asked.fleet, time.time()
        workers = view.find_workers(
            fleet, now, asked.text, limit=_LISTED_WORKERS, state=asked.state, near=near
        )
        selected = view.worker(fleet, asked.worker_id, now) if asked.worker_id else None
        return FoundWorkers(time=now, workers=workers, selected=selected)

    return await call.backend.read(asked.fleet, read)
