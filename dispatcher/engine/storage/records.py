"""The stored form of the engine's state: one record for each fleet, worker and task.

A key is a JSON array: `["fleet", fleet]`, `["worker", fleet, id]` or `["task", fleet, id]`.
A value is a JSON object with `format` and one other field, which names what it holds.
Bookings and timers follow from the tasks. Positions are not stored.

A change that format 1 readers would misread, here or in the structs of `tasks/task.py`, needs a new
format number and a reader for the old one.
"""

from typing import Literal

import msgspec
from msgspec import Struct

from dispatcher.engine.tasks.task import EndedTask, OpenTask
from schemas.refusal import CannotRun

FORMAT = 1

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


Stored = Counters | Profile | OpenTask | EndedTask


class _Version(Struct, gc=False):
    format: int


class _Record(_Version, omit_defaults=True, gc=False):
    fleet: Counters | None = None
    worker: Profile | None = None
    open_task: OpenTask | None = None
    ended_task: EndedTask | None = None


_FIELDS = {Counters: "fleet", Profile: "worker", OpenTask: "open_task", EndedTask: "ended_task"}
_encode = msgspec.json.Encoder().encode
_decode_key = msgspec.json.Decoder(tuple[str, ...]).decode
_decode_record = msgspec.json.Decoder(_Record).decode


def encode(key: Key, stored: Stored | None) -> tuple[bytes, bytes | None]:
    """One record; a tombstone for None."""
    if stored is None:
        return _encode(key), None
    return _encode(key), _encode({"format": FORMAT, _FIELDS[type(stored)]: stored})


def decode(key: bytes, value: bytes) -> tuple[str, str, Stored]:
    """The fleet, id and content of one record. Raises `UnknownFormat`."""
    try:
        _, fleet, *rest = _decode_key(key)
        record = _decode_record(value)
        stored = record.worker or record.open_task or record.ended_task or record.fleet
        if record.format == FORMAT and stored is not None:
            return fleet, "".join(rest), stored
    except ValueError:
        pass
    raise UnknownFormat(
        f"the state record {key[:200]!r} {_fault(value)}, and this release reads format {FORMAT}. "
        "Nothing was overwritten. Run the release that wrote it, or use another --prefix"
    )


def _fault(value: bytes) -> str:
    try:
        version = msgspec.json.decode(value, type=_Version).format
    except ValueError:
        return "has no format version"
    return "is damaged" if version == FORMAT else f"has format {version}"
