"""Simulated events as the records that a real client would publish."""

from dataclasses import dataclass
from typing import Any, TypeVar

import msgspec
import numpy as np

from simulator.sphere import Floats
from simulator.world.bad_fixes import BadFixes
from simulator.world.crews import FollowUp
from simulator.world.demand import Request
from simulator.world.movement.interface import Fixes
from simulator.world.roster import Roster

Record = tuple[bytes, bytes]
"""A key and a JSON payload."""

_T = TypeVar("_T", float, Floats)

_encode = msgspec.json.Encoder().encode


@dataclass(slots=True)
class Clock:
    """Converts between simulated seconds and the Unix times that messages carry."""

    start: float
    speedup: float

    def simulated(self, now: float) -> float:
        # Stamps are rounded to a microsecond, and what is stamped `now` must be due at `now`.
        return (now - self.start + 1e-6) * self.speedup

    def stamp(self, time: _T) -> _T:
        stamp = np.rint(self.start * 1e6 + time / self.speedup * 1e6) / 1e6
        return stamp if isinstance(time, np.ndarray) else float(stamp)


class _Location(msgspec.Struct, tag="location", omit_defaults=True, gc=False):
    worker_id: str
    time: float
    lat: float
    lon: float
    speed_mps: float | None = None
    heading: float | None = None


class Wire:
    """Every message carries its `type` and `time`, so a record is also a line of a log."""

    def __init__(self, roster: Roster, clock: Clock, bad_fixes: BadFixes | None) -> None:
        self._roster, self._clock, self._bad_fixes = roster, clock, bad_fixes

    def workers(self) -> list[Record]:
        stamp = {"time": self._clock.stamp(0.0)}
        payloads = (
            _encode(profile | stamp) for profile in self._roster.profiles(self._clock.stamp)
        )
        return list(zip(self._roster.keys, payloads, strict=True))

    def fixes(self, fixes: Fixes) -> list[Record]:
        workers = fixes.worker.tolist()
        ids = [self._roster.ids[worker] for worker in workers]
        keys = [self._roster.keys[worker] for worker in workers]
        time, lat, lon = (c.tolist() for c in (self._clock.stamp(fixes.time), fixes.lat, fixes.lon))
        locations = map(_Location, ids, time, lat, lon, *map(_optional, fixes[-2:]))
        records = list(zip(keys, map(_encode, locations), strict=True))
        if self._bad_fixes:
            for added, row in enumerate(self._bad_fixes.victims(len(records)), 1):
                bad = self._bad_fixes.spoil(ids[row], time[row], lat[row], lon[row])
                records.insert(row + added, (keys[row], _encode(bad)))
        return records

    def task(self, request: Request, terms: dict[str, Any]) -> Record:
        skills = request.skills if max(request.skills.values()) > 1 else list(request.skills)
        fields = {"lat": request.lat, "lon": request.lon, "skills": skills}
        terms = {"priority": 1 if request.urgent else None, **terms}
        given = {name: value for name, value in terms.items() if value is not None}
        return self._about(request, "task", request.time, fields | given)

    def follow_up(self, message: FollowUp) -> Record:
        member = {} if message.worker is None else {"worker_id": self._roster.ids[message.worker]}
        return self._about(
            message.request, message.type, message.time, member | dict(message.fields)
        )

    def _about(self, request: Request, kind: str, time: float, fields: dict[str, Any]) -> Record:
        head = {"type": kind, "fleet": request.fleet, "task_id": request.task_id}
        return request.task_id.encode(), _encode(head | {"time": self._clock.stamp(time)} | fields)


def _optional(column: Floats) -> list[float | None]:
    values: list[float | None] = column.tolist()
    for row in np.flatnonzero(np.isnan(column)).tolist():
        values[row] = None
    return values
