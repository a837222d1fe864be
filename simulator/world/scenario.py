"""What is simulated: the fleet, the demand, and how crews behave. Times are simulated seconds."""

import difflib
import tomllib
from importlib.resources import files
from pathlib import Path
from typing import Annotated, Any, Self, TypeVar

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationError, model_validator

from schemas.files.text import read_lines
from schemas.inputs import DEFAULT_FLEET
from schemas.limits import MAX_SKILLS
from schemas.refusal import UnusableInput
from schemas.values import Latitude, Longitude, NonNegative, Positive, Share, Skill

MAX_WORKERS = 2_000_000

_PRESETS = files("simulator") / "presets"
_N = TypeVar("_N", int, float)


def _ordered(span: tuple[_N, _N]) -> tuple[_N, _N]:
    if span[0] > span[1]:
        raise ValueError("should be [lowest, highest]")
    return span


_ORDERED = AfterValidator(_ordered)
# Half a day keeps every follow-up inside the 24 hours for which the service remembers a task.
_Seconds = Annotated[float, Field(gt=0, le=43_200)]
_Speed = Annotated[float, Field(gt=0, le=80)]
_Price = Annotated[float, Field(ge=0, le=1e9)]
_Count = Annotated[int, Field(ge=1, le=MAX_SKILLS)]
_Offset = Annotated[float, Field(ge=-5e6, le=5e6)]


class _Table(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class HotSpot(_Table):
    """A place, given from the centre of the area, that draws `share` of all tasks."""

    east_m: _Offset
    north_m: _Offset
    radius_m: Annotated[float, Field(ge=0, le=1e6)]
    share: Share


class Surge(_Table):
    """A recurring spell in which tasks come `factor` times as often. Below 1 it is a lull."""

    start_s: NonNegative
    lasts_s: Annotated[float, Field(ge=1)]
    every_s: Annotated[float, Field(ge=1)] = 86_400
    factor: Annotated[float, Field(ge=0.001, le=1000)]


class Scenario(_Table):
    """One simulated operation. `docs/simulator.md` explains each field."""

    seed: Annotated[int, Field(ge=0)] = 1
    lat: Latitude = 30.2672
    lon: Longitude = -97.7431
    size_m: Annotated[float, Field(ge=1, le=1e7)] = 20_000

    workers: Annotated[int, Field(ge=1, le=MAX_WORKERS)] = 500
    fleet: Annotated[str, Field(min_length=1, max_length=200)] = DEFAULT_FLEET
    fleets: Annotated[int, Field(ge=1)] = 1
    skills: Annotated[dict[Skill, Positive], Field(max_length=MAX_SKILLS)] = {}
    numbered_skills: _Count = 12
    skills_per_worker: Annotated[tuple[_Count, _Count], _ORDERED] = (1, 3)
    price: Annotated[tuple[_Price, _Price], _ORDERED] = (1000, 3000)
    price_per_skill: _Price = 0
    off_duty_share: Share = 0
    shift_share: Share = 0
    shift_s: _Seconds = 43_200

    speed_mps: Annotated[tuple[_Speed, _Speed], _ORDERED] = (7, 16)
    stop_s: Annotated[tuple[_Seconds, _Seconds], _ORDERED] = (20, 240)
    gps_noise_m: Annotated[float, Field(ge=0, le=50)] = 4
    fix_interval_s: Annotated[float, Field(ge=1e-6)] = 10

    tasks_per_s: Annotated[float, Field(ge=0, le=1e6)] = 0.1
    steady: bool = False
    hot_spots: tuple[HotSpot, ...] = ()
    surges: tuple[Surge, ...] = ()
    skills_per_task: Annotated[tuple[_Count, _Count], _ORDERED] = (1, 3)
    pair_share: Share = 0
    urgent_share: Share = 0
    minute_price: _Price | None = None
    alpha: Share | None = None
    divert_price: _Price | None = None
    edit_share: Share = 0
    max_distance_m: Positive | None = None
    patience_s: _Seconds = 1800

    drive: bool = True
    work_s: Annotated[tuple[_Seconds, _Seconds], _ORDERED] = (240, 720)
    accept_within_s: _Seconds | None = None
    reply_s: Annotated[tuple[_Seconds, _Seconds], _ORDERED] = (2, 15)
    reports_progress: bool = False
    decline_share: Share = 0
    silent_share: Share = 0
    silent_s: _Seconds = 600

    @property
    def weight(self) -> dict[str, float | None]:
        """The field that each task gets. An `alpha` replaces a preset's `minute_price`."""
        return {"minute_price": self.minute_price} if self.alpha is None else {"alpha": self.alpha}

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.fleets > self.workers:
            raise ValueError(f"{self.fleets:,} fleets need at least as many workers")
        if sum(spot.share for spot in self.hot_spots) > 1 + 1e-9:
            raise ValueError("the shares of hot_spots should add up to at most 1")
        if self.decline_share + self.silent_share > 1:
            raise ValueError("decline_share and silent_share should add up to at most 1")
        if self.silent_share and self.accept_within_s is None:
            raise ValueError("silent_share needs accept_within_s, or a silent member is kept")
        return self

    def changed(self, **fields: Any) -> "Scenario":
        """A checked copy. Unless `tasks_per_s` is given too, demand scales with `workers`."""
        if "workers" in fields:
            fields.setdefault("tasks_per_s", self.tasks_per_s * fields["workers"] / self.workers)
        return _checked({**self.model_dump(), **fields}, "the scenario")


def presets() -> list[str]:
    """The names of the scenarios that come with the program."""
    return sorted(entry.name.removesuffix(".toml") for entry in _PRESETS.iterdir())


def load_scenario(name_or_path: str) -> Scenario:
    """A preset by its name, or a TOML file, whose `preset` key may name one to start from."""
    if name_or_path in presets():
        return _checked(_preset(name_or_path), name_or_path)
    known = ", ".join(presets())
    if not Path(name_or_path).exists():
        raise UnusableInput(f"the scenario {name_or_path!r} is not a file or a preset ({known})")
    fields = _read_toml(name_or_path)
    if (base := fields.pop("preset", None)) is not None:
        if base not in presets():
            raise UnusableInput(f"{name_or_path}: preset should be one of {known}, not {base!r}")
        fields = _preset(base) | fields
    return _checked(fields, name_or_path)


def _preset(name: str) -> dict[str, Any]:
    return tomllib.loads((_PRESETS / f"{name}.toml").read_text(encoding="utf-8"))


def _read_toml(path: str) -> dict[str, Any]:
    lines: list[bytes] = []
    size = 0
    for number, line in read_lines(path):
        if (size := size + len(line)) > 1 << 20:
            raise UnusableInput(f"{path}: a scenario may have at most 1 MiB")
        # Blank lines go back in, so that a syntax error names the right line.
        lines += [b""] * (number - 1 - len(lines)) + [line.rstrip(b"\r\n")]
    try:
        return tomllib.loads(b"\n".join(lines).decode())
    except (ValueError, RecursionError) as error:
        raise UnusableInput(f"{path} is not valid TOML: {error}") from None


def _checked(fields: dict[str, Any], source: str) -> Scenario:
    try:
        return Scenario.model_validate(fields)
    except ValidationError as error:
        first = error.errors()[0]
    key = ".".join(map(str, first["loc"]))
    problem = first["msg"].removeprefix("Value error, ")
    if first["type"] == "extra_forbidden":
        near = difflib.get_close_matches(key, Scenario.model_fields, n=1)
        problem = "is not a known key" + (f"; did you mean {near[0]}?" if near else "")
    elif first["type"] == "missing":
        problem = "is missing"
    elif first["type"] == "tuple_type":
        problem = "should be a list"
    elif key:
        problem = problem[max(problem.find("should"), 0) :]
    raise UnusableInput(f"{source}: {key!r} {problem}" if key else f"{source}: {problem}")
