"""Tasks and workers as the API shows them."""

from enum import StrEnum
from typing import Any

from pydantic import BaseModel, ConfigDict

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
