"""What the engine knows of a task. These structs are stored as they are: see `storage`."""

import math
from typing import Any

import msgspec
from msgspec import Struct

from dispatcher.engine.tasks.lifecycle import Event, Phase
from dispatcher.engine.tasks.request import Request, Weight
from schemas.outputs import MemberState, ReleaseReason, ShortageReason, Status

Turn = tuple[float, float, float]
"""A task's place in line, smallest first: by priority, then by age, then by arrival."""


class Seat(Struct, omit_defaults=True, gc=False):
    """A member of a team."""

    worker_id: str
    distance_m: float
    price: float
    skills: list[str]
    accept_by: float | None = None
    """None once the member has accepted, or if it need not."""
    eta_s: float | None = None
    state: MemberState | None = None
    state_at: float | None = None
    meta: str | None = None
    eta_estimated: bool | None = None
    by_road_m: float | None = None
    """With roads, the distance that its time counts as."""

    @property
    def travel_m(self) -> float:
        return self.distance_m if self.by_road_m is None else self.by_road_m


class Lack(Struct, frozen=True, omit_defaults=True, gc=False):
    skill: str
    needed: int
    eligible: int
    reason: ShortageReason
    worker_id: str | None = None
    held_for: str | None = None


class Outcome(Struct, omit_defaults=True, gc=False):
    """A decision on a task: a team and how good it is, or what stands in the way."""

    seats: list[Seat] = []
    algorithm: str | None = None
    optimal: bool | None = None
    lower_bound: float | None = None
    nearest_first_cost: float | None = None
    missing: list[Lack] | None = None
    hint: str | None = None


class Original(Struct, frozen=True, omit_defaults=True, gc=False):
    """What it takes to recognise the message that made a task, whatever the settings are now."""

    digest: str
    default_weight: Weight | None = None
    """The weight that it was given for want of its own."""


class OpenTask(Struct, omit_defaults=True, eq=False, gc=False):
    """A task that has not ended."""

    request: Request
    asked_at: float
    number: int
    """Counts the fleet's tasks in order of arrival."""
    phase: Phase = Phase.NEW
    outcome: Outcome = msgspec.field(default_factory=Outcome)
    lost: list[str] = []
    """Former members, who are excluded from it."""
    seq: int = 0
    announced_at: float = 0.0
    released: dict[str, ReleaseReason] = {}
    """Who left with the last announcement."""
    own_weight: bool = False
    was_short: list[str] = []
    """The skills that have been short since its wait began, whose holders may be held for it."""
    done: list[Seat] = []
    """Members that have done their part. Their skills still count."""
    team_since: float | None = None
    """When `duration_s` began, if that was before the last announcement."""
    original: Original | None = None
    """Set once `request` has changed."""
    last_update: str | None = None
    """The digest of the latest `task_updated`."""

    @property
    def turn(self) -> Turn:
        return -self.request.priority, self.asked_at, self.number

    @property
    def just_before(self) -> Turn:
        """A turn between its own and that of any task ahead of it."""
        return -self.request.priority, self.asked_at, self.number - 0.5

    @property
    def shown_phase(self) -> Phase:
        """A task that is new again reads as it was last announced."""
        if self.phase is not Phase.NEW or not self.seq:
            return self.phase
        return Phase.SCHEDULED if self.outcome.missing is None else Phase.WAITING

    @property
    def included(self) -> list[str]:
        """The workers in `include`, but for those that have left for good."""
        if not self.request.include:
            return []
        gone = {*self.lost, *(seat.worker_id for seat in self.done)}
        return [worker_id for worker_id in self.request.include if worker_id not in gone]

    def fields(self) -> dict[str, Any]:
        """Those of a `task` message that asks for what this task now does."""
        return {**self.request.fields(), "include": self.included or None}

    def as_asked(self) -> Original:
        default_weight = None if self.own_weight else self.request.weight
        return self.original or Original(self.request.digest(), default_weight)

    def next_timer(self) -> tuple[float, Event] | None:
        """The earliest thing that time alone will do to the task."""
        request, timers = self.request, []
        if self.phase is Phase.SCHEDULED and request.not_before is not None:
            timers.append((request.not_before, Event.TIME_HAS_COME))
        if self.phase in (Phase.WAITING, Phase.SCHEDULED) and request.expires_at is not None:
            timers.append((request.expires_at, Event.EXPIRED))
        if self.phase is Phase.NEW and request.expires_at is not None:  # it may be served till then
            timers.append((math.nextafter(request.expires_at, math.inf), Event.EXPIRED))
        if self.phase is Phase.ASSIGNED and request.duration_s is not None:
            since = self.announced_at if self.team_since is None else self.team_since
            timers.append((after(since, request.duration_s), Event.DURATION_PASSED))
        if pending := [s.accept_by for s in self.outcome.seats if s.accept_by is not None]:
            timers.append((min(pending), Event.NOT_ACCEPTED))
        return min(timers, key=lambda timer: timer[0], default=None)


class EndedTask(Struct, frozen=True, omit_defaults=True, gc=False):
    """As much of an ended task as it takes to recognise a repeat."""

    digest: str
    status: Status
    seq: int
    ended_at: float
    default_weight: Weight | None = None

    def as_asked(self) -> Original:
        return Original(self.digest, self.default_weight)


def after(time: float, seconds: float) -> float:
    """To the microsecond, so that it equals the same instant read from a message."""
    return round(time + seconds, 6)
