"""What the engine knows of a task. These structs are stored as they are: see `storage`."""

import math
from hashlib import blake2b

import msgspec
from msgspec import Struct

from dispatcher.engine.tasks.lifecycle import Event, Phase
from schemas.inputs import Task
from schemas.outputs import Assignment, Member, Shortage, ShortageReason, Status
from schemas.values import skill_key

Turn = tuple[int, float, int]
"""A task's place in line, smallest first: by priority, then by age, then by arrival."""


class Need(Struct, frozen=True, array_like=True, gc=False):
    key: str
    spelling: str
    count: int


class Request(Struct, frozen=True, omit_defaults=True, gc=False):
    """A `task` message in a normal form, without its fleet and time."""

    task_id: str
    lat: float
    lon: float
    needs: tuple[Need, ...]
    alpha: float
    priority: int = 0
    max_distance_m: float | None = None
    exclude: tuple[str, ...] = ()
    expires_at: float | None = None
    accept_within_s: float | None = None
    duration_s: float | None = None

    @classmethod
    def of(cls, task: Task, default_alpha: float) -> "Request":
        counts = task.skills if isinstance(task.skills, dict) else dict.fromkeys(task.skills, 1)
        needs: dict[str, Need] = {}
        for spelling, count in counts.items():
            key = skill_key(spelling)
            needs.setdefault(key, Need(key, spelling, count))
        return cls(
            task.task_id,
            task.lat + 0.0,  # -0.0 is the same place
            task.lon + 0.0,
            tuple(needs[key] for key in sorted(needs)),
            default_alpha if task.alpha is None else task.alpha,
            task.priority,
            task.max_distance_m,
            tuple(sorted(set(task.exclude))),
            task.expires_at,
            task.accept_within_s,
            task.duration_s,
        )

    def digest(self) -> str:
        """Equal for two messages that ask for the same thing, however they spell it."""
        needs = tuple(Need(need.key, "", need.count) for need in self.needs)
        content = msgspec.msgpack.encode(msgspec.structs.replace(self, needs=needs))
        return blake2b(content, digest_size=12).hexdigest()


class Seat(Struct, omit_defaults=True, gc=False):
    """A member of a team."""

    worker_id: str
    distance_m: float
    price: float
    skills: list[str]
    accept_by: float | None = None
    """None once the member has accepted, or if it need not."""


class Lack(Struct, frozen=True, gc=False):
    skill: str
    needed: int
    eligible: int
    reason: ShortageReason


class Outcome(Struct, omit_defaults=True, gc=False):
    """A decision on a task: a team and how good it is, or what stands in the way."""

    seats: list[Seat] = []
    algorithm: str | None = None
    optimal: bool | None = None
    lower_bound: float | None = None
    nearest_first_cost: float | None = None
    missing: list[Lack] | None = None
    hint: str | None = None


class OpenTask(Struct, omit_defaults=True, gc=False):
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

    @property
    def turn(self) -> Turn:
        return -self.request.priority, self.asked_at, self.number

    def next_timer(self) -> tuple[float, Event] | None:
        """The earliest thing that time alone will do to the task."""
        if self.phase is Phase.WAITING and self.request.expires_at is not None:
            return self.request.expires_at, Event.EXPIRED
        timers = [
            (seat.accept_by, Event.NOT_ACCEPTED)
            for seat in self.outcome.seats
            if seat.accept_by is not None
        ]
        if self.phase is Phase.ASSIGNED and self.request.duration_s is not None:
            done_at = after(self.announced_at, self.request.duration_s)
            timers.insert(0, (done_at, Event.DURATION_PASSED))
        return min(timers, key=lambda timer: timer[0], default=None)

    def assignment(self, fleet: str) -> Assignment:
        """The task's state as last announced."""
        outcome = self.outcome
        cost = farthest_m = total_price = lower_bound = None
        if outcome.seats:
            farthest_m = max(seat.distance_m for seat in outcome.seats)
            total_price = _tidy(math.fsum(seat.price for seat in outcome.seats))
            cost = _tidy(self.request.alpha * farthest_m + (1 - self.request.alpha) * total_price)
            if outcome.lower_bound is not None:
                lower_bound = min(_tidy(outcome.lower_bound), cost)
        return Assignment(
            fleet=fleet,
            seq=self.seq,
            time=self.announced_at,
            task_id=self.request.task_id,
            status=Status(self.phase),
            team=[
                Member(
                    worker_id=s.worker_id, distance_m=s.distance_m, price=s.price, skills=s.skills
                )
                for s in outcome.seats
            ],
            cost=cost,
            max_distance_m=farthest_m,
            total_price=total_price,
            algorithm=outcome.algorithm,
            optimal=outcome.optimal,
            lower_bound=lower_bound,
            missing=None
            if outcome.missing is None
            else [Shortage(**msgspec.structs.asdict(lack)) for lack in outcome.missing],
            hint=outcome.hint,
        )


class EndedTask(Struct, frozen=True, gc=False):
    """As much of an ended task as it takes to recognise a repeat."""

    digest: str
    status: Status
    seq: int
    ended_at: float


def after(time: float, seconds: float) -> float:
    """To the microsecond, so that it equals the same instant read from a message."""
    return round(time + seconds, 6)


def _tidy(number: float) -> float:
    """Without the binary noise that would show 0.1 + 0.2 as 0.30000000000000004."""
    return float(f"{number:.15g}")
