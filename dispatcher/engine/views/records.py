"""Tasks and workers as the API shows them."""

from enum import StrEnum
from typing import Any

from pydantic import BaseModel, ConfigDict

from dispatcher.engine.tasks.assignment import assignment_of
from dispatcher.engine.tasks.task import OpenTask
from schemas.inputs import Task
from schemas.outputs import Assignment
from schemas.shifts import Shifts
from schemas.values import Time


class WorkerState(StrEnum):
    """A worker is in the first of on_team, unavailable and stale that applies, or else free."""

    FREE = "free"
    ON_TEAM = "on_team"
    STALE = "stale"
    UNAVAILABLE = "unavailable"


STATES = tuple(WorkerState)
"""A state's code is its position here."""


class _Record(BaseModel):
    model_config = ConfigDict(frozen=True, use_attribute_docstrings=True)


class TaskRecord(_Record):
    """A task's committed state."""

    assignment: Assignment
    """Its latest assignment."""
    task: Task | None = None
    """What was asked, with defaults filled in. Left out once the task ended a while ago."""
    nearest_first_cost: float | None = None
    """What a team picked nearest first (DF-SDTF) would have cost at the same moment."""
    awaited: list[str]
    """Members that have yet to accept."""
    lost: list[str]
    """Former members: they declined, let the time to accept pass, or were removed."""
    held: list[str] | None = None
    """Free workers that are held for it while it waits. Given for one task, and not in lists."""


class WorkerRecord(_Record):
    """A worker's profile, position and booking."""

    fleet: str
    """Its fleet."""
    worker_id: str
    """The worker."""
    state: WorkerState
    """The first of `on_team`, `unavailable` and `stale` that applies, or else `free`."""
    skills: list[str]
    """In the form in which they compare: lower case, no surrounding space."""
    price: float
    """What it costs to have the worker on a team."""
    available: bool
    """False keeps it off new teams."""
    stationary: bool
    """Whether its position comes from its profile."""
    lat: float | None = None
    """Degrees north, once known."""
    lon: float | None = None
    """Degrees east, once known."""
    fix_time: Time | None = None
    """The time of the fix held."""
    task_id: str | None = None
    """The task whose team it is on."""
    held_for: str | None = None
    """The waiting task for which it is held."""
    shifts: Shifts | None = None
    """When it is on duty."""
    off_shift: bool | None = None
    """Whether it is outside its shifts, if it has any. Its state is then `unavailable`."""
    meta: Any = None
    """As in its profile."""


class Journey(_Record):
    """A member's way to a task, from where it is now."""

    worker_id: str
    """The member."""
    eta_s: float
    """How long it takes."""
    by_road: bool
    """False if the way is a straight line, and the time an estimate."""
    stale: bool
    """The member's position is too old to be trusted."""
    points: list[tuple[float, float]]
    """The lat and lon of each bend, from the member to the task."""


class Diversion(_Record):
    """A member that another task would lose."""

    worker_id: str
    """The member."""
    robbed: Assignment
    """The present assignment of the task that it is on."""


class Preview(_Record):
    """What a task or an update would come to at present."""

    outcome: Assignment
    """The assignment that would follow. Its `seq` is 0."""
    optimum: Assignment | None = None
    """The best team, if nobody were named, kept on, or taken off by this update."""
    diversions: list[Diversion]
    """The members of `outcome` that are on other teams."""
    journeys: list[Journey]
    """Those of the members of `outcome`."""
    id_in_use: bool
    """It is a new task, and the fleet has one with its id."""


def task_record(fleet: str, task: OpenTask, held: list[str] | None = None) -> TaskRecord:
    fields = task.fields()
    return TaskRecord(
        assignment=assignment_of(task, fleet),
        task=Task.model_construct(fleet=fleet, time=task.asked_at, **fields),
        nearest_first_cost=task.outcome.nearest_first_cost,
        awaited=[seat.worker_id for seat in task.outcome.seats if seat.accept_by is not None],
        lost=task.lost,
        held=held,
    )
