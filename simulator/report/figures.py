"""A finished report. Its fields are those of `--json`."""

from pydantic import BaseModel

from schemas.values import Time


class Summary(BaseModel):
    since: Time | None
    until: Time | None
    tasks: int
    got_a_team: int
    workers: int
    utilisation: float | None
    mean_team_price: float | None
    mean_distance_m: float | None


class Outcomes(BaseModel):
    priority: str
    tasks: int
    completed: int
    cancelled: int
    expired: int
    assigned: int
    waiting: int
    scheduled: int


class Durations(BaseModel):
    priority: str
    tasks: int
    median_s: float
    p90_s: float
    longest_s: float


class WorkerUse(BaseModel):
    fleet: str
    worker_id: str
    name: str | None
    teams: int
    busy_s: float
    utilisation: float | None


class ScarceSkill(BaseModel):
    fleet: str
    skill: str
    tasks: int
    waited_s: float
    main_reason: str


class Releases(BaseModel):
    reason: str
    members: int


class Step(BaseModel):
    since: Time
    until: Time
    mean_busy_workers: float
    mean_waiting_tasks: float


class Figures(BaseModel):
    summary: Summary
    outcomes: list[Outcomes]
    time_to_team: list[Durations]
    time_to_arrival: list[Durations]
    time_to_expected_arrival: list[Durations]
    scarce_skills: list[ScarceSkill]
    workers: list[WorkerUse]
    releases: list[Releases]
    timeline: list[Step]
    notes: list[str]
