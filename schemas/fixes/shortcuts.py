"""Decoders for the usual spellings of a fix, several times quicker than the `Location` model.

With the checks in `to_columns`, they take nothing that the model refuses. Whatever they turn down
goes to the model, which reads the odd spelling or words the error.
"""

from collections.abc import Callable, Sequence
from math import nan
from typing import Annotated, Any, Literal

import msgspec
from msgspec import Meta

from schemas.limits import MAX_MESSAGE_BYTES, MAX_TEXT_LENGTH
from schemas.trackers import KNOT_MPS
from schemas.trackers.time_keys import time_key
from schemas.values import END_S, parse_time

# float is listed only to be turned down later: msgspec would otherwise take 7.0 for the id 7.
_Id = (
    Annotated[str, Meta(min_length=1, max_length=MAX_TEXT_LENGTH)]
    | Annotated[int, Meta(ge=-(2**63), le=2**63 - 1)]
    | float
)
_Latitude = Annotated[float, Meta(ge=-90, le=90)]
_Longitude = Annotated[float, Meta(ge=-180, le=180)]
_Time = Annotated[float, Meta(ge=0)] | str


class Fix(msgspec.Struct, gc=False):
    """A `location` with its time, and any other fields beside."""

    worker_id: _Id
    lat: _Latitude
    lon: _Longitude
    time: _Time
    speed_mps: float | None = nan
    heading: float | None = nan
    accuracy_m: float | None = nan
    device_time: _Time | None = nan
    type: Literal["location"] | None = None
    valid: Literal[True] | None = None
    _type: None = None


class _BareFix(Fix, forbid_unknown_fields=True):
    """It may lack a time, since it has no other field that could be one."""

    time: _Time | None = nan  # type: ignore[assignment]


class _StampedFix(Fix, forbid_unknown_fields=True, rename={"time": "timestamp"}):
    time: _Time


class _TraccarPosition(msgspec.Struct, gc=False, rename="camel"):
    fix_time: _Time
    latitude: _Latitude
    longitude: _Longitude
    speed: float = nan
    course: float = nan
    accuracy: float = nan
    device_time: _Time | None = nan
    valid: Literal[True] = True


class _TraccarDevice(msgspec.Struct, gc=False, rename="camel"):
    unique_id: _Id


class _Traccar(msgspec.Struct, gc=False):
    position: _TraccarPosition
    device: _TraccarDevice
    type: Literal["location"] | None = None
    worker_id: msgspec.UnsetType = msgspec.UNSET
    _type: msgspec.UnsetType = msgspec.UNSET

    def fix(self) -> Fix:
        at = self.position
        return Fix(
            self.device.unique_id,
            at.latitude,
            at.longitude,
            at.fix_time,
            at.speed * KNOT_MPS,
            at.course,
            at.accuracy,
            nan if at.device_time == at.fix_time else at.device_time,
        )


_Shortcut = Callable[[bytes], Any]
"""Gives a `Fix`, or a list of them."""
_TURNED_DOWN = (ValueError, msgspec.DecodeError, RecursionError, OverflowError)

_bare: _Shortcut = msgspec.json.Decoder(_BareFix | list[_BareFix], strict=False).decode
_timed: _Shortcut = msgspec.json.Decoder(Fix | list[Fix], strict=False).decode
_stamped: _Shortcut = msgspec.json.Decoder(_StampedFix | list[_StampedFix], strict=False).decode
_decode_traccar = msgspec.json.Decoder(_Traccar | list[_Traccar], strict=False).decode
_decode_objects = msgspec.json.Decoder(dict[str, Any] | list[dict[str, Any]]).decode


def _traccar(payload: bytes) -> Fix | list[Fix]:
    read: _Traccar | list[_Traccar] = _decode_traccar(payload)
    return [each.fix() for each in read] if isinstance(read, list) else read.fix()


def _timed_otherwise(payload: bytes) -> Fix | list[Fix]:
    if b'"time"' in payload:
        raise ValueError  # so that the quicker ones get their turn
    read = _decode_objects(payload)
    return list(map(_with_time, read)) if isinstance(read, list) else _with_time(read)


def _with_time(data: dict[str, Any]) -> Fix:
    key = time_key(data)
    data["time"] = data[key] if key else 0
    fix = msgspec.convert(data, Fix, strict=False)
    if not key:
        fix.time = nan
    return fix


# In the order of their cost, by a key that a record must hold for them to be worth trying.
_SHORTCUTS: dict[bytes, list[_Shortcut]] = {
    b'"worker_id"': [_bare, _timed, _stamped, _timed_otherwise],
    b'"fixTime"': [_traccar],
}


def read_records(payloads: Sequence[bytes | None]) -> tuple[list[Fix | list[Fix]], list[int]]:
    """The fixes of each record, and the positions of the records that were turned down."""
    records: list[Fix | list[Fix]] = []
    turned_down = []
    usual: _Shortcut | None = _bare  # a record is most often spelled like the one before
    for payload in payloads:
        if (
            payload
            and len(payload) <= MAX_MESSAGE_BYTES
            and (payload.isascii() or _is_utf8(payload))
        ):
            try:
                if usual:
                    records.append(usual(payload))
                    continue
            except _TURNED_DOWN:
                pass
            usual, read = _try_others(payload, usual)
            if usual:
                records.append(read)
                continue
        turned_down.append(len(records))
        records.append([])
    return records, turned_down


def _try_others(payload: bytes, tried: _Shortcut | None) -> tuple[_Shortcut | None, Any]:
    for key, shortcuts in _SHORTCUTS.items():
        for shortcut in shortcuts if key in payload else ():
            try:
                if shortcut is not tried:
                    return shortcut, shortcut(payload)
            except _TURNED_DOWN:
                pass
    return None, []


def _is_utf8(payload: bytes) -> bool:
    """msgspec does not check the text of the fields that it skips."""
    try:
        payload.decode()
    except UnicodeDecodeError:
        return False
    return True


def convert(fields: dict[str, Any]) -> Fix | None:
    """A fix from parsed fields, checked in full. None leaves them to the model."""
    try:
        fix = msgspec.convert(fields, _BareFix, strict=False)
        time: Any = fix.time
        if type(time) is str or (time is not None and time >= END_S):
            fix.time = parse_time(time)
    except _TURNED_DOWN:
        return None
    return None if type(fix.worker_id) is float else fix
