"""What the console's map shows. The answer's size follows the screen, and not the fleet."""

import time
from typing import Annotated, Self

import numpy as np
from pydantic import Field

from dispatcher.engine.views.engine_view import EngineView, Positions
from dispatcher.engine.views.records import STATES, TaskRecord, WorkerState
from dispatcher.web.api.route import Call, InFleet, Parameters, Reply
from dispatcher.web.console.grid import Box, count_by_cell
from schemas.outputs import Status
from schemas.values import Id, Latitude

MAX_WORKERS = 1500
MAX_TASKS = 150
_MAX_LINES_A_TASK = 50

_Degrees = Annotated[float, Field(ge=-1e4, le=1e4)]


class Window(Parameters):
    west: _Degrees = -180
    """The left edge. It may lie past 180, as on a map that was panned around the globe."""
    south: Latitude = -90
    """The bottom edge."""
    east: _Degrees = 180
    """The right edge."""
    north: Latitude = 90
    """The top edge."""


class _Viewport(Window, InFleet):
    columns: Annotated[int, Field(ge=1, le=256)] = 32
    """The most cells across."""
    task_id: Id | None = None
    """A task to include wherever it lies."""


class Pin(Reply):
    """A task, and where its team is now."""

    task_id: str
    status: Status
    lat: float
    lon: float
    team: list[tuple[str, float, float]]
    """The id, lat and lon of each member whose position is known."""

    @classmethod
    def of(cls, view: EngineView, shown: TaskRecord) -> Self | None:
        if shown.task is None:
            return None
        task, members = shown.task, shown.assignment.team[:_MAX_LINES_A_TASK]
        places = ((each.worker_id, view.place(task.fleet, each.worker_id)) for each in members)
        return cls(
            task_id=task.task_id,
            status=shown.assignment.status,
            lat=task.lat,
            lon=task.lon,
            team=[(worker_id, *place) for worker_id, place in places if place],
        )


class MapView(Reply):
    """The workers in the viewport, one by one or else in cells, and its open tasks."""

    extent: Box | None = None
    """Where the whole fleet is."""
    workers: list[tuple[str, float, float, WorkerState]] = Field(default=[])
    """Each one's id, lat, lon and state, if there are at most 1,500."""
    cells: list[tuple[float, float, list[int]]] = Field(default=[])
    """Each one's lat, lon and counts: free, on a team, stale, unavailable."""
    cell_degrees: float | None = None
    """A cell's width."""
    tasks: list[Pin] = Field(default=[])
    """At most 150: the newest that wait, then the newest that are assigned."""


async def get_map(call: Call, asked: _Viewport) -> MapView:
    """Read what lies in a viewport"""
    box = Box(asked.west, asked.south, asked.east, asked.north)

    def read(view: EngineView) -> tuple[MapView, Positions]:
        tasks = view.recent_tasks(asked.fleet, MAX_TASKS // 2, Status.WAITING, box.holds)
        tasks += view.recent_tasks(asked.fleet, MAX_TASKS - len(tasks), Status.ASSIGNED, box.holds)
        if asked.task_id and (selected := view.task(asked.fleet, asked.task_id)):
            tasks = [*(t for t in tasks if t.assignment.task_id != asked.task_id), selected]
        pins = [pin for task in tasks if (pin := Pin.of(view, task))]
        positions = view.positions(asked.fleet, time.time())
        return MapView(tasks=pins, workers=_few_workers(positions, box)), positions

    shown, positions = await call.backend.read(asked.fleet, read)
    if len(positions.lat):
        shown.extent = Box.around(positions.lat, positions.lon)
    if len(positions.lat) > MAX_WORKERS and not shown.workers:
        # The positions are a copy, so dispatch need not wait for them to be counted.
        await call.backend.in_thread(lambda: _add_cells(shown, positions, box, asked.columns))
    return shown


def _few_workers(positions: Positions, box: Box) -> list[tuple[str, float, float, WorkerState]]:
    """Those in the box, unless they are too many."""
    inside = np.flatnonzero(box.holds(positions.lat, positions.lon))
    if len(inside) > MAX_WORKERS:
        return []
    ids = map(positions.worker_id, inside.tolist())
    lat, lon = positions.lat[inside].round(6).tolist(), positions.lon[inside].round(6).tolist()
    states = [STATES[code] for code in positions.state[inside].tolist()]
    return list(zip(ids, lat, lon, states, strict=True))


def _add_cells(shown: MapView, positions: Positions, box: Box, columns: int) -> None:
    inside = box.holds(positions.lat, positions.lon)
    if inside.any():
        points = positions.lat[inside], positions.lon[inside], positions.state[inside]
        shown.cell_degrees, lat, lon, counts = count_by_cell(box, columns, *points, len(STATES))
        cells = lat.round(6).tolist(), lon.round(6).tolist(), counts.tolist()
        shown.cells = list(zip(*cells, strict=True))
