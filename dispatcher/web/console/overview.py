"""What the console shows beside its map."""

import time

from dispatcher.engine.views.engine_view import EngineView
from dispatcher.engine.views.records import TaskRecord, WorkerState
from dispatcher.web.api.route import Call, InFleet, Parameters, Reply
from schemas.outputs import Status
from schemas.values import Id, Time

_LISTED_TASKS = 50
_OFFERED_SKILLS = 12


class ConsoleSettings(Reply):
    """The base map."""

    tile_url: str | None = None
    """The `--tile-url` setting."""
    tile_attribution: str
    """The `--tile-attribution` setting, as plain text."""


class _Looking(InFleet):
    status: Status | None = None
    """List only tasks with this status."""
    task_id: Id | None = None
    """The task to return as `selected`."""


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
    """The newest tasks."""
    selected: TaskRecord | None = None
    """The task asked for, if the fleet has it."""


async def get_console_settings(call: Call, _: Parameters) -> ConsoleSettings:
    """Read the console's settings"""
    return ConsoleSettings.model_validate(call.backend.options, from_attributes=True)


async def get_overview(call: Call, asked: _Looking) -> Overview:
    """Read a fleet's headline figures and newest tasks"""
    fleet, activity = asked.fleet, call.backend.activity

    def read(view: EngineView) -> Overview:
        now, tick = time.time(), time.monotonic()
        census = view.census(now, fleet)
        selected = view.task(fleet, asked.task_id) if asked.task_id else None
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
            tasks=view.recent_tasks(fleet, _LISTED_TASKS, asked.status),
            selected=selected,
        )

    return await call.backend.read(fleet, read)


def _saving(view: EngineView, fleet: str) -> float | None:
    ours = nearest_first = 0.0
    for task in view.recent_tasks(fleet, _LISTED_TASKS, Status.ASSIGNED):
        if task.nearest_first_cost is not None and task.assignment.cost is not None:
            ours += task.assignment.cost
            nearest_first += task.nearest_first_cost
    return 1 - ours / nearest_first if nearest_first else None
