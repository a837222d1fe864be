"""The messages that users send."""

import difflib
import warnings
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    Discriminator,
    Field,
    Tag,
    ValidationInfo,
    field_validator,
    model_validator,
)

from schemas.limits import MAX_HEAD_COUNT, MAX_SKILLS
from schemas.shifts import Shifts
from schemas.values import (
    HeadCount,
    Heading,
    Id,
    Latitude,
    Longitude,
    Meta,
    MinutePrice,
    NonNegative,
    Positive,
    Price,
    Priority,
    Share,
    Skill,
    Time,
    skill_key,
)

DEFAULT_FLEET = "default"


def _one_head_count_a_skill(skills: Any) -> Any:
    if isinstance(skills, dict):
        counts: dict[str, int] = {}
        for skill, count in skills.items():
            if counts.setdefault(skill_key(skill), count) != count:
                raise ValueError(f"gives two different head counts for {skill!r}")
    return skills


_HeldSkills = Annotated[list[Skill], Field(max_length=MAX_SKILLS)]
_Included = Annotated[list[Id], Field(max_length=MAX_HEAD_COUNT)]
_RequiredSkills = Annotated[
    Annotated[list[Skill], Field(min_length=1, max_length=MAX_SKILLS), Tag("<list>")]
    | Annotated[dict[Skill, HeadCount], Field(min_length=1, max_length=MAX_SKILLS), Tag("<map>")],
    Discriminator(lambda value: "<map>" if isinstance(value, dict) else "<list>"),
    AfterValidator(_one_head_count_a_skill),
]


def _warn_of_unknown_field(kind: type[BaseModel], name: str) -> None:
    likely = difflib.get_close_matches(name.lower(), list(kind.model_fields), n=1)
    advice = f"; did you mean {likely[0]!r}?" if likely else ""
    warnings.warn(f"{kind.__name__} has no field {name!r}, so it is ignored{advice}", stacklevel=3)


class _Message(BaseModel):
    model_config = ConfigDict(frozen=True, use_attribute_docstrings=True)

    time: Time | None = None
    """When it happened. Defaults to the message's arrival."""

    if not TYPE_CHECKING:

        def __init__(self, /, **fields):
            for name in fields.keys() - self.__pydantic_fields__.keys():
                _warn_of_unknown_field(type(self), name)
            super().__init__(**fields)

        # Or pydantic would call it for each message that it reads, where unknown fields are fine.
        __init__.__pydantic_base_init__ = True

    @model_validator(mode="before")
    @classmethod
    def _null_means_absent(cls, data: Any) -> Any:
        if isinstance(data, dict) and None in data.values():
            return {name: value for name, value in data.items() if value is not None}
        return data

    def encode(self) -> bytes:
        """The message as UTF-8 JSON."""
        return self.__pydantic_serializer__.to_json(self, exclude_none=True)


class _FleetMessage(_Message):
    fleet: Id = DEFAULT_FLEET
    """The pool of workers and tasks that the message belongs to."""


class Location(_Message):
    """One GPS fix. It may come before the worker's profile. Leave out what is unknown."""

    type: Literal["location"] = "location"
    worker_id: Id
    """The worker that was there."""
    lat: Latitude
    """Degrees north."""
    lon: Longitude
    """Degrees east."""
    speed_mps: NonNegative | None = None
    """Speed over ground, in metres a second."""
    heading: Heading | None = None
    """Degrees clockwise from north."""
    accuracy_m: NonNegative | None = None
    """The radius of the fix's uncertainty, in metres."""
    device_time: Time | None = None
    """When the device sent it. A fix that is repeated with a later one is a heartbeat."""


class Worker(_FleetMessage):
    """A worker's whole profile. It replaces the previous one and keeps any booking."""

    type: Literal["worker"] = "worker"
    worker_id: Id
    """Unique within the fleet."""
    skills: _HeldSkills
    """What the worker can do."""
    price: Price
    """What it costs to have the worker on a team."""
    available: bool = True
    """False keeps the worker off new teams."""
    lat: Latitude | None = None
    """With `lon`, makes the worker stationary: never stale, and its fixes are ignored."""
    lon: Longitude | None = None
    """See `lat`."""
    meta: Meta = None
    """Any JSON up to 4 KiB, such as a name and a phone number. It is only handed back."""
    stationary: bool | None = None
    """False makes `lat` and `lon` a first position only, which fixes then replace."""
    shifts: Shifts | None = None
    """When it is on duty. Outside these it joins no team. Left out, it is always on duty."""

    @model_validator(mode="after")
    def _position_is_whole(self) -> Self:
        if (self.lat is None) != (self.lon is None):
            raise ValueError("lat and lon should be given together, or not at all")
        if self.stationary and self.lat is None:
            raise ValueError("stationary needs lat and lon")
        return self


class _Update(_FleetMessage):
    unset: list[str] = []
    """Optional fields to take back to their defaults."""

    def changes(self) -> dict[str, Any]:
        """The fields given, and None for each that is unset."""
        given = {name: getattr(self, name) for name in self._changeable()}
        return {n: v for n, v in given.items() if v is not None} | dict.fromkeys(self.unset)

    @classmethod
    def _changeable(cls) -> list[str]:
        fixed = {"type", "task_id", "worker_id", "reassign", *_Update.model_fields}
        return [name for name in cls.model_fields if name not in fixed]

    @field_validator("unset")
    @classmethod
    def _unsets_optional_fields(cls, names: list[str]) -> list[str]:
        whole = (Task if "task_id" in cls.model_fields else Worker).model_fields
        optional = [name for name in cls._changeable() if not whole[name].is_required()]
        if not set(names) <= set(optional):
            raise ValueError(f"should name only {', '.join(optional)}")
        return names

    @model_validator(mode="after")
    def _sets_or_unsets(self) -> Self:
        for name in self.unset:
            if getattr(self, name) is not None:
                raise ValueError(f"{name} is both given and in unset")
        if not (self.changes() or getattr(self, "reassign", False)):
            raise ValueError(f"the update has no field to change: {', '.join(self._changeable())}")
        return self


class WorkerUpdated(_Update):
    """Changes only the given fields of a worker. Each means what it does in `worker`."""

    type: Literal["worker_updated"] = "worker_updated"
    worker_id: Id
    """The worker to change."""
    skills: _HeldSkills | None = None
    price: Price | None = None
    available: bool | None = None
    lat: Latitude | None = None
    lon: Longitude | None = None
    meta: Meta = None
    stationary: bool | None = None
    shifts: Shifts | None = None


class WorkerRemoved(_FleetMessage):
    """Takes a worker out of its fleet. On a team, this counts as a decline."""

    type: Literal["worker_removed"] = "worker_removed"
    worker_id: Id
    """The worker to remove."""


class Task(_FleetMessage):
    """Asks for a team."""

    type: Literal["task"] = "task"
    task_id: Id
    """Unique within the fleet. Sending the same task again changes nothing."""
    lat: Latitude
    """Degrees north."""
    lon: Longitude
    """Degrees east."""
    skills: _RequiredSkills
    """A list of skills, or a head count for each: `{"medic": 2, "driver": 1}`."""
    alpha: Share | None = None
    """The weight of distance against price. Defaults to the `--alpha` setting, 0.5."""
    priority: Priority = 0
    """Higher is settled first."""
    max_distance_m: NonNegative | None = None
    """No member may be farther away than this."""
    exclude: list[Id] = []
    """Workers that may not be on the team."""
    expires_at: Time | None = None
    """The task gives up if it is waiting at this time."""
    accept_within_s: Positive | None = None
    """A member that has not accepted this long after it joined the team is replaced."""
    duration_s: NonNegative | None = None
    """The task completes by itself this long after its latest assignment."""
    meta: Meta = None
    """Any JSON up to 4 KiB, such as an address and notes. It is only handed back."""
    minute_price: MinutePrice | None = None
    """Instead of `alpha`: what a minute's wait for the last member is worth, as a price."""
    max_eta_s: NonNegative | None = None
    """No member may take longer than this to get there."""
    include: _Included | None = None
    """Workers that must be members, whatever their skills, distance or freshness."""
    not_before: Time | None = None
    """Until then the task is `scheduled`, and books nobody."""
    divert_price: Price | None = None
    """Lets it take a member of a task of lower priority, at this much above that member's price."""
    arrival_radius_m: Positive | None = None
    """A member whose fix is this near is `on_site`. Defaults to the `--arrival-radius` setting."""
    hold: bool | None = None
    """False holds no free worker for the task while it waits for busy ones."""

    @field_validator("minute_price")
    @classmethod
    def _one_weight(cls, price: float | None, info: ValidationInfo) -> float | None:
        if info.data.get("alpha") is not None:
            raise ValueError("should not be given together with alpha")
        return price

    @field_validator("include")
    @classmethod
    def _not_excluded(cls, include: list[str], info: ValidationInfo) -> list[str]:
        if both := sorted(set(include).intersection(info.data.get("exclude", ()))):
            raise ValueError(f"should not name {both[0]!r}, who is in exclude; keep it in only one")
        return include


class TaskUpdated(_Update):
    """Changes only the given fields of a task. Each means what it does in `task`."""

    type: Literal["task_updated"] = "task_updated"
    task_id: Id
    """The task to change."""
    reassign: bool = False
    """Choose the best team afresh, with the present members counting as free."""
    lat: Latitude | None = None
    lon: Longitude | None = None
    skills: _RequiredSkills | None = None
    alpha: Share | None = None
    priority: Priority | None = None
    max_distance_m: NonNegative | None = None
    exclude: list[Id] | None = None
    expires_at: Time | None = None
    accept_within_s: Positive | None = None
    duration_s: NonNegative | None = None
    meta: Meta = None
    minute_price: MinutePrice | None = None
    max_eta_s: NonNegative | None = None
    include: _Included | None = None
    not_before: Time | None = None
    divert_price: Price | None = None
    arrival_radius_m: Positive | None = None
    hold: bool | None = None


class _FollowUp(_FleetMessage):
    task_id: Id
    """The task in question."""


class TaskCompleted(_FollowUp):
    """Ends a task as done, and frees its team."""

    type: Literal["task_completed"] = "task_completed"


class TaskCancelled(_FollowUp):
    """Ends a task as no longer wanted, and frees its team."""

    type: Literal["task_cancelled"] = "task_cancelled"


class WorkerAccepted(_FollowUp):
    """A member takes the task, which stops its `accept_within_s` timer."""

    type: Literal["worker_accepted"] = "worker_accepted"
    worker_id: Id
    """The member that accepts."""


class WorkerDeclined(_FollowUp):
    """A member turns the task down. It is excluded from the task, and the team is repaired."""

    type: Literal["worker_declined"] = "worker_declined"
    worker_id: Id
    """The member that declines."""


class WorkerProgress(_FollowUp):
    """A member says how far it has come, which also accepts the task."""

    type: Literal["worker_progress"] = "worker_progress"
    worker_id: Id
    """The member."""
    state: Literal["en_route", "on_site", "done"]
    """`done` frees the member, with no repair. The last `done` completes the task."""


FollowUp = TaskCompleted | TaskCancelled | WorkerAccepted | WorkerDeclined | WorkerProgress
Command = Worker | WorkerUpdated | WorkerRemoved | Task | TaskUpdated | FollowUp
Message = Location | Command

# What each topic carries. The first kind is the one whose `type` may be left out.
WORKER_KINDS: tuple[type[Command], ...] = (Worker, WorkerRemoved, WorkerUpdated)
TASK_KINDS: tuple[type[Command], ...] = (
    Task,
    TaskCompleted,
    TaskCancelled,
    WorkerAccepted,
    WorkerDeclined,
    TaskUpdated,
    WorkerProgress,
)
