"""What the console shows beside its map."""

import time
from typing import Annotated, Literal

from pydantic import Field

from dispatcher.engine.views.engine_view import EngineView
from dispatcher.engine.views.records import Journey, TaskRecord, WorkerState
from dispatcher.web.api.route import Call, InFleet, Parameters, Reply
from dispatcher.web.console.grid import Box
from schemas.outputs import Shortage, Status
from schemas.values import Id, Time

_LISTED_TASKS = 50
_QUEUED_TASKS = 100
_OFFERED_SKILLS = 12

Words = Annotated[str, Field(max_length=256)]


class RoadMap(Reply):
    """The map that the service drives on."""

    bounds: Box
    """What it covers."""
    credit: str | None = None
    """What must be shown wherever its streets are."""
    water: list[list[tuple[float, float]]]
    """Outlines, as lat and lon."""


class ConsoleSettings(Reply):
    """The base map, and the form's defaults."""

    tile_url: str | None = None
    """The `--tile-url` setting."""
    tile_attribution: str
    """The `--tile-attribution` setting, as plain text."""
    roads: RoadMap | None = None
    """Given with `--roads`."""
    minute_price: float | None = None
    """The `--minute-price` setting."""


class _Looking(InFleet):
    status: Status | None = None
    """List only tasks with this status."""
    task_id: Id | None = None
    """The task to return as `selected`."""
    order: Literal["newest", "queue"] = "newest"
    """`queue` lists the waiting in turn, the assigned by priority, and then the scheduled."""
    text: Words = ""
    """With `queue`, only tasks with all these words in their id, skills, members or `meta`."""


class Overview(Reply):
    """A fleet at a glance. Rates and latencies are those of the whole instance."""

    time: Time
    """The instance's clock."""
    workers: dict[WorkerState, int]
    """How many are in each state."""
    open_tasks: dict[Status, int]
    """How many are waiting and assigned."""
    fixes_per_s: float
    """Over the last ten seconds."""
    teams_per_s: float
    """Tasks that got their first team, over the last ten seconds."""
    latency_p50_s: float | None = None
    """From a task to its first team, over the last minute."""
    latency_p99_s: float | None = None
    """See `latency_p50_s`."""
    saving: float | None = None
    """The share of nearest-first's cost that the newest teams saved."""
    skills: list[str]
    """The most common skills."""
    tasks: list[TaskRecord]
    """The first tasks in the order asked for."""
    selected: TaskRecord | None = None
    """The task asked for, if the fleet has it."""
    missing: list[Shortage] | None = None
    """What that task lacks at present, if it waits."""
    journeys: list[Journey] | None = None
    """The ways that its members have yet to go."""
    longest_wait_s: float | None = None
    """The age of the oldest waiting task."""
    arrival_s: float | None = None
    """The median time that the newest teams were expected to need, until all were there."""


async def get_console_settings(call: Call, _: Parameters) -> ConsoleSettings:
    """Read the console's settings"""
    settings = ConsoleSettings.model_validate(call.backend.options, from_attributes=True)
    settings.minute_price = call.backend.view.minute_price
    if roads := call.backend.view.roads:
        south, west, north, east = roads.bounds
        bounds = Box(west, south, east + 360 * (east < west), north)
        settings.roads = RoadMap(bounds=bounds, credit=roads.credit, water=roads.water)
    return settings


async def get_overview(call: Call, asked: _Looking) -> Overview:
    """Read a fleet's headline figures and its tasks"""
    fleet, activity = asked.fleet, call.backend.activity

    def read(view: EngineView) -> Overview:
        now, tick = time.time(), time.monotonic()
        census = view.census(now, fleet)
        selected = view.task(fleet, asked.task_id) if asked.task_id else None
        desk = view.desk(fleet, now)
        if asked.order == "queue":
            tasks = desk.queue(_QUEUED_TASKS, asked.status, asked.text)
        else:
            tasks = view.recent_tasks(fleet, _LISTED_TASKS, asked.status)
        return Overview(
            time=now,
            workers=census.workers,
            open_tasks=census.tasks,
            fixes_per_s=activity.fix_rate.per_s(tick),
            teams_per_s=activity.team_rate.per_s(tick),
            latency_p50_s=activity.latencies_s.quantile(0.5, tick),
            latency_p99_s=activity.latencies_s.quantile(0.99, tick),
            saving=_saving(view, fleet),
            skills=view.skills(fleet, _OFFERED_SKILLS),
            tasks=tasks,
            selected=selected,
            missing=desk.missing(asked.task_id) if asked.task_id else None,
            journeys=desk.journeys(selected.assignment) if selected else None,
            longest_wait_s=desk.longest_wait_s(),
            arrival_s=desk.arrival_s(_LISTED_TASKS),
        )

    return await call.backend.read(fleet, read)


def _saving(view: EngineView, fleet: str) -> float | None:
    ours = nearest_first = 0.0
    for task in view.recent_tasks(fleet, _LISTED_TASKS, Status.ASSIGNED):
        if task.nearest_first_cost is not None and task.assignment.cost is not None:
            ours += task.assignment.cost
            nearest_first += task.nearest_first_cost
    return 1 - ours / nearest_first if nearest_first else None
