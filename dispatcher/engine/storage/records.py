"""The stored form of the engine's state: one record for each fleet, worker and task.

A key is a JSON array: `["fleet", fleet]`, `["worker", fleet, id]` or `["task", fleet, id]`.
A value is a JSON object with `format` and one other field, which names what it holds.
Bookings and timers follow from the tasks. Positions are not stored.

A record has the lowest format whose readers would do right by it, so that releases can run side by
side until something new is used. Readers skip fields that they do not know. A new field needs a new
format unless losing it is harmless, here or in the structs of `tasks/`.
"""

from operator import attrgetter
from typing import Literal

import msgspec
from msgspec import Struct

from dispatcher.engine.tasks.lifecycle import Phase
from dispatcher.engine.tasks.request import Request
from dispatcher.engine.tasks.task import EndedTask, OpenTask
from schemas.outputs import ShortageReason
from schemas.refusal import CannotRun

FORMAT = 2
"""The newest. 2 adds all that `_needs_format_2` lists."""

Kind = Literal["fleet", "worker", "task"]
Key = tuple[Kind, str] | tuple[Kind, str, str]


class UnknownFormat(CannotRun):
    """A stored record is not one that this release can read."""


class Counters(Struct, gc=False):
    seq: int = 0
    tasks: int = 0


class Profile(Struct, frozen=True, omit_defaults=True, gc=False):
    skills: list[str]
    """Distinct, in the form in which they compare."""
    price: float
    available: bool = True
    station: tuple[float, float] | None = None
    first_position: tuple[float, float, float] | None = None
    """Lat, lon and time, for a moving worker to stand at until it has a fix."""
    shifts: str | None = None
    """As JSON."""
    meta: str | None = None
    """As JSON."""


Stored = Counters | Profile | OpenTask | EndedTask


class _Version(Struct, gc=False):
    format: int


class _Record(_Version, omit_defaults=True, gc=False):
    fleet: Counters | None = None
    worker: Profile | None = None
    open_task: OpenTask | None = None
    ended_task: EndedTask | None = None
    undecided: bool = False
    """The open task is new. It is stored as waiting, which every reader will try to serve."""


_FIELDS = {Counters: "fleet", Profile: "worker", OpenTask: "open_task", EndedTask: "ended_task"}
_PLAIN = Request("", 0.0, 0.0, (), 0.0)
_request_fields_of_2 = attrgetter(
    *Request.__struct_fields__[Request.__struct_fields__.index("minute_price") :]
)
_encode = msgspec.json.Encoder().encode
_decode_key = msgspec.json.Decoder(tuple[str, ...]).decode
_decode_record = msgspec.json.Decoder(_Record).decode


def encode(key: Key, stored: Stored | None) -> tuple[bytes, bytes | None]:
    """One record; a tombstone for None."""
    if stored is None:
        return _encode(key), None
    record: dict[str, object] = {"format": 2 if _needs_format_2(stored) else 1}
    if isinstance(stored, OpenTask) and stored.phase is Phase.NEW:
        stored, record["undecided"] = msgspec.structs.replace(stored, phase=Phase.WAITING), True
    record[_FIELDS[type(stored)]] = stored
    return _encode(key), _encode(record)


def _needs_format_2(stored: Stored) -> bool:
    if isinstance(stored, Profile):
        return bool(stored.first_position or stored.shifts or stored.meta)
    if not isinstance(stored, OpenTask):
        return False
    request, outcome = stored.request, stored.outcome
    return (
        _request_fields_of_2(request) != _request_fields_of_2(_PLAIN)
        or bool(stored.done or stored.original or stored.team_since is not None)
        or any(seat.state or seat.meta or seat.eta_s is not None for seat in outcome.seats)
        or any(lack.reason is ShortageReason.OFF_SHIFT for lack in outcome.missing or ())
    )


def decode(key: bytes, value: bytes) -> tuple[str, str, Stored]:
    """The fleet, id and content of one record. Raises `UnknownFormat`."""
    try:
        _, fleet, *rest = _decode_key(key)
        record = _decode_record(value)
        stored = record.worker or record.open_task or record.ended_task or record.fleet
        if record.open_task and record.undecided:
            record.open_task.phase = Phase.NEW
        if 1 <= record.format <= FORMAT and stored is not None:
            return fleet, "".join(rest), stored
    except ValueError:
        pass
    raise UnknownFormat(
        f"the state record {key[:200]!r} {_fault(value)}, and this release reads formats up to "
        f"{FORMAT}. Nothing was overwritten. Run the release that wrote it, or use another --prefix"
    )


def _fault(value: bytes) -> str:
    try:
        version = msgspec.json.decode(value, type=_Version).format
    except ValueError:
        return "has no format version"
    return "is damaged" if 1 <= version <= FORMAT else f"has format {version}"
