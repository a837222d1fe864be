"""The messages that users send."""

from typing import Annotated, Any, Literal, Self

from pydantic import (
    BaseModel,
    ConfigDict,
    Discriminator,
    Field,
    Tag,
    field_validator,
    model_validator,
)

from schemas.limits import MAX_SKILLS
from schemas.values import (
    HeadCount,
    Heading,
    Id,
    Latitude,
    Longitude,
    Meta,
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

_RequiredSkills = Annotated[
    Annotated[list[Skill], Field(min_length=1, max_length=MAX_SKILLS), Tag("<list>")]
    | Annotated[dict[Skill, HeadCount], Field(min_length=1, max_length=MAX_SKILLS), Tag("<map>")],
    Discriminator(lambda value: "<map>" if isinstance(value, dict) else "<list>"),
]


class _Message(BaseModel):
    model_config = ConfigDict(frozen=True, use_attribute_docstrings=True)

    time: Time | None = None
    """When it happened. Defaults to the message's arrival."""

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
    skills: Annotated[list[Skill], Field(max_length=MAX_SKILLS)]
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

    @model_validator(mode="after")
    def _position_is_whole(self) -> Self:
        if (self.lat is None) != (self.lon is None):
            raise ValueError("lat and lon should be given together, or not at all")
        return self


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

    @field_validator("skills")
    @classmethod
    def _one_head_count_a_skill(cls, skills: Any) -> Any:
        if isinstance(skills, dict):
            counts: dict[str, int] = {}
            for skill, count in skills.items():
                if counts.setdefault(skill_key(skill), count) != count:
                    raise ValueError(f"gives two different head counts for {skill!r}")
        return skills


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


FollowUp = TaskCompleted | TaskCancelled | WorkerAccepted | WorkerDeclined
Command = Worker | WorkerRemoved | Task | FollowUp
Message = Location | Command

# What each topic carries. The first kind is the one whose `type` may be left out.
WORKER_KINDS: tuple[type[Command], ...] = (Worker, WorkerRemoved)
TASK_KINDS: tuple[type[Command], ...] = (
    Task,
    TaskCompleted,
    TaskCancelled,
    WorkerAccepted,
    WorkerDeclined,
)
