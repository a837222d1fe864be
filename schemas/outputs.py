"""The messages that the service sends."""

from enum import StrEnum
from typing import Any, Literal, Self

from pydantic import BaseModel, ConfigDict

from schemas.refusal import Reason, Refusal
from schemas.values import Time

# Escaped as JSON, a payload grows up to six times, and the dead letter must still fit in a record.
MAX_PAYLOAD_BYTES = 128 * 1024


class Status(StrEnum):
    """Where a task stands."""

    ASSIGNED = "assigned"
    WAITING = "waiting"
    COMPLETED = "completed"
    CANCELLED = "cancelled"
    EXPIRED = "expired"
    SCHEDULED = "scheduled"


class ShortageReason(StrEnum):
    """Why too few workers with a skill are eligible."""

    NOBODY_HAS_SKILL = "nobody_has_skill"
    ALL_BUSY = "all_busy"
    UNAVAILABLE = "unavailable"
    NO_FRESH_POSITION = "no_fresh_position"
    TOO_FAR = "too_far"
    EXCLUDED = "excluded"
    OFF_SHIFT = "off_shift"


class MemberState(StrEnum):
    """How far a member has come."""

    EN_ROUTE = "en_route"
    ON_SITE = "on_site"


class ReleaseReason(StrEnum):
    """Why a member left a team."""

    COMPLETED = "completed"
    CANCELLED = "cancelled"
    DONE = "done"
    DECLINED = "declined"
    NOT_ACCEPTED = "not_accepted"
    REMOVED = "removed"
    DIVERTED = "diverted"
    REASSIGNED = "reassigned"
    NO_TEAM = "no_team"


class _Output(BaseModel):
    model_config = ConfigDict(frozen=True, use_attribute_docstrings=True)

    def encode(self) -> bytes:
        """The message as UTF-8 JSON. Fields that do not apply are left out."""
        return self.__pydantic_serializer__.to_json(self, exclude_none=True)


class Member(_Output):
    """One worker on a team."""

    worker_id: str
    """The worker."""
    distance_m: float
    """Its distance from the task when the team was last decided."""
    price: float
    """Its price then, with the task's `divert_price` if that decision diverted it."""
    skills: list[str]
    """The task's skills that it has, spelled as in the task."""
    eta_s: float | None = None
    """Seconds from there to the task. Given with roads, `minute_price` or `max_eta_s`."""
    eta_estimated: bool | None = None
    """True if it or the task is off the map, so that `eta_s` is from the straight line."""
    state: MemberState | None = None
    """Once it has reported any progress."""
    state_at: Time | None = None
    """Since when it is in that state."""
    meta: Any = None
    """The worker's `meta`."""


class Released(_Output):
    """A worker that has left the team."""

    worker_id: str
    """The worker."""
    reason: ReleaseReason
    """Why."""


class TaskSummary(_Output):
    """What a consumer of assignments needs to know of the task."""

    lat: float
    """Degrees north."""
    lon: float
    """Degrees east."""
    skills: dict[str, int]
    """The head count for each skill."""
    priority: int
    """Higher is settled first."""
    asked_at: Time | None = None
    """What its age counts from: its `time`, or its `not_before` once that has come."""
    meta: Any = None
    """The task's `meta`."""


class Shortage(_Output):
    """One skill in short supply."""

    skill: str
    """Spelled as in the task. Empty where the task waits for a worker in its `include`."""
    needed: int
    """The head count that the task asks for."""
    eligible: int
    """How many eligible workers have the skill."""
    reason: ShortageReason
    """What keeps the others out."""
    worker_id: str | None = None
    """The worker in the task's `include` that it waits for."""
    held_for: str | None = None
    """The task, ahead in turn, for which the free workers are held."""


class Assignment(_Output):
    """A task's whole present state, sent whenever that state changes."""

    type: Literal["assignment"] = "assignment"
    fleet: str
    """The task's fleet, and the record's key."""
    seq: int
    """1, 2, 3... within the fleet, with no gap or repeat."""
    time: Time | None = None
    """When it was decided. `dispatcher solve` leaves it out."""
    task_id: str
    """The task."""
    status: Status
    """Where the task stands."""
    team: list[Member] = []
    """Who is booked now: empty unless `assigned`."""
    cost: float | None = None
    """`alpha * max_distance_m + (1 - alpha) * total_price`, or with a `minute_price`,
    `minute_price * minutes + total_price` for the member that takes longest."""
    max_distance_m: float | None = None
    """The distance of the farthest member."""
    total_price: float | None = None
    """The sum of the members' prices."""
    algorithm: str | None = None
    """The algorithm that chose the team."""
    optimal: bool | None = None
    """True only when proven. For tasks decided together, it speaks of the sum of their costs."""
    lower_bound: float | None = None
    """When an exact search was cut short: no team for this task costs less."""
    missing: list[Shortage] | None = None
    """When `waiting`: what was short as the wait began. Empty if only competition is to blame."""
    hint: str | None = None
    """A sentence on a likely mistake in the task, such as swapped `lat` and `lon`."""
    released: list[Released] = []
    """Who left the team with this event."""
    task: TaskSummary | None = None
    """The task as it stands."""


class DeadLetter(_Output):
    """An input that was refused."""

    reason: Reason
    """A code for the cause."""
    detail: str
    """A sentence that names the field."""
    topic: str
    """The topic it came on. In `replay`, the file's name."""
    partition: int
    """The partition it came on. In `replay`, 0."""
    offset: int
    """Its offset. In `replay`, its line number."""
    payload: str
    """The record's first 128 KiB, with bytes that are not UTF-8 spelled as `\\xNN`."""

    @classmethod
    def of(cls, refusal: Refusal, topic: str, partition: int, offset: int, payload: bytes) -> Self:
        return cls(
            reason=refusal.reason,
            detail=refusal.detail,
            topic=topic,
            partition=partition,
            offset=offset,
            payload=payload[:MAX_PAYLOAD_BYTES].decode(errors="backslashreplace"),
        )
