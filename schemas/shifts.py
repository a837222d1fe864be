"""When a worker is on duty: single shifts and weekly ones."""

import math
from collections.abc import Iterator, Sequence
from datetime import date, datetime, timedelta
from typing import Annotated, Any, NamedTuple, Self
from zoneinfo import ZoneInfo

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    Tag,
    model_validator,
)

from schemas.values import Time

MAX_SHIFTS = 100

_DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_DAY_S = 86_400
_HORIZON_DAYS = 11
_LAST_DAY = date.max.toordinal() - 2


def _parse_day(value: object) -> str:
    name = value.strip().lower() if isinstance(value, str) else ""
    for day in _DAYS:
        if len(name) >= 3 and day.startswith(name):
            return day[:3]
    raise ValueError("should be a day of the week, such as mon")


def _parse_clock(value: object) -> str:
    hours, _, minutes = value.strip().partition(":") if isinstance(value, str) else ("", "", "")
    minutes = minutes.removesuffix(":00")
    if hours.isdecimal() and minutes.isdecimal() and len(hours) <= 2 == len(minutes):
        clock = f"{int(hours):02}:{int(minutes):02}"
        if int(minutes) < 60 and clock <= "24:00":
            return clock
    raise ValueError("should be a time of day, such as 22:00")


def _check_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise ValueError("should be a time zone, such as Europe/Berlin") from None
    return name


_Clock = Annotated[str, BeforeValidator(_parse_clock)]


class _Shift(BaseModel):
    model_config = ConfigDict(
        frozen=True, use_attribute_docstrings=True, validate_by_name=True, serialize_by_alias=True
    )


class SingleShift(_Shift):
    """One spell of duty."""

    # Or a weekly shift would fit both branches of the schema's `oneOf`.
    model_config = ConfigDict(json_schema_extra={"not": {"required": ["days"]}})

    from_: Time = Field(alias="from")
    """When it starts."""
    until: Time
    """When it ends."""

    @model_validator(mode="after")
    def _ends_after_it_starts(self) -> Self:
        if self.until <= self.from_:
            raise ValueError("should have its until after its from")
        return self


class WeeklyShift(_Shift):
    """Duty on the same days of every week, by the clocks of one zone."""

    days: list[Annotated[str, BeforeValidator(_parse_day)]] = Field(min_length=1, max_length=7)
    """The days on which it starts: `mon` to `sun`."""
    from_: _Clock = Field(alias="from")
    """The time of day at which it starts, such as `22:00`."""
    until: _Clock
    """The time of day at which it ends. If that is not after `from`, it is on the next day."""
    zone: Annotated[str, Field(max_length=64), AfterValidator(_check_zone)] = "UTC"
    """An IANA time zone."""


def _kind(shift: Any) -> str:
    weekly = isinstance(shift, WeeklyShift)
    if isinstance(shift, dict):
        weekly = "days" in shift or ":" in str(shift.get("from"))[:3]
    return "<weekly>" if weekly else "<single>"


Shift = Annotated[
    Annotated[SingleShift, Tag("<single>")] | Annotated[WeeklyShift, Tag("<weekly>")],
    Discriminator(_kind),
]
Shifts = Annotated[list[Shift], Field(max_length=MAX_SHIFTS)]


class Duty(NamedTuple):
    """Whether a worker is on duty at some moment, and until when it is known to stay so."""

    on: bool
    until: float


def duty_at(shifts: Sequence[SingleShift | WeeklyShift], now: float) -> Duty:
    """Shifts that touch or overlap count as one."""
    weekly = [shift for shift in shifts if isinstance(shift, WeeklyShift)]
    single = [(shift.from_, shift.until) for shift in shifts if isinstance(shift, SingleShift)]

    def weekly_spans(time: float) -> list[tuple[float, float]]:
        return sorted(span for shift in weekly for span in _spans(shift, time))

    spans = sorted(single + weekly_spans(now))
    end = _end_of_run(spans, now)
    if end == now:
        return Duty(False, min((start for start, _ in spans if start > now), default=math.inf))
    while (later := _end_of_run(sorted(single + weekly_spans(end)), end)) > end:
        if _end_of_run(weekly_spans(end), end) > end + 8 * _DAY_S:
            return Duty(True, math.inf)  # weekly shifts with no gap in a week never have one
        end = later
    return Duty(True, end)


def _end_of_run(spans: list[tuple[float, float]], end: float) -> float:
    for start, until in spans:
        if start <= end:
            end = max(end, until)
    return end


def _spans(shift: WeeklyShift, now: float) -> Iterator[tuple[float, float]]:
    """The shift's spells around and after `now`.

    A time that the clocks skip is read by the clock from before they changed, and one that they
    repeat is the first of the two.
    """
    zone, today = ZoneInfo(shift.zone), date(1970, 1, 1).toordinal() + int(now // _DAY_S)
    start, until = (
        timedelta(hours=int(clock[:2]), minutes=int(clock[3:]))
        for clock in (shift.from_, shift.until)
    )
    until += timedelta(days=until <= start)
    for day in range(today - 2, min(today + _HORIZON_DAYS, _LAST_DAY)):
        if _DAYS[(day - 1) % 7][:3] in shift.days:
            midnight = datetime.fromordinal(day).replace(tzinfo=zone)
            yield (midnight + start).timestamp(), (midnight + until).timestamp()
