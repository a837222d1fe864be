"""As much of an assignment as a report needs. What earlier releases left out is optional."""

from typing import Any, Literal

from pydantic import BaseModel, Field, field_validator

from schemas.inputs import DEFAULT_FLEET
from schemas.outputs import ShortageReason, Status
from schemas.values import Id, NonNegative, Priority, Time


class Member(BaseModel):
    worker_id: Id
    eta_s: NonNegative | None = None
    state: str | None = None
    state_at: Time | None = None
    meta: Any = None


class Released(BaseModel):
    reason: Id


class Shortage(BaseModel):
    skill: str
    reason: Id


class TaskSummary(BaseModel):
    skills: dict[str, int] = {}
    priority: Priority
    asked_at: Time | None = None


class Event(BaseModel):
    """Reasons and states are plain text, so that those of a later release are counted too."""

    type: Literal["assignment"] = "assignment"
    fleet: Id = DEFAULT_FLEET
    seq: int = Field(ge=1)
    task_id: Id
    status: Status
    time: Time = Field(None, validate_default=True)
    team: list[Member] = []
    total_price: NonNegative | None = None
    max_distance_m: NonNegative | None = None
    missing: list[Shortage] | None = None
    released: list[Released] | None = None
    task: TaskSummary | None = None

    @field_validator("time", mode="before")
    @classmethod
    def _is_given(cls, time: object) -> object:
        if time is None:
            raise ValueError("is needed: report on what `replay` or `serve` gives, not `solve`")
        return time

    def shortages(self) -> list[Shortage]:
        """The skills that a waiting task lacks, as far as they can be told."""
        if not self.missing and self.task and len(self.task.skills) == 1:
            # Another task took the workers, and there is no doubt which skill they had.
            return [Shortage(skill=next(iter(self.task.skills)), reason=ShortageReason.ALL_BUSY)]
        return [each for each in self.missing or () if each.skill]
