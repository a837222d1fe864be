"""A message to the fields of a `location`, by the table of its format."""

from typing import Any

from schemas.decoding import validate
from schemas.inputs import Location
from schemas.refusal import Reason, Refusal
from schemas.trackers.formats import ANY_TIME, KEY, Format
from schemas.trackers.time_keys import is_null, time_key
from schemas.values import parse_number, parse_time

_Fields = dict[str, Any]
_Names = dict[str, str]
# The most that each may be. A value outside 0 to that is unknown, and the position still counts.
_READINGS = {"speed_mps": 1e300, "heading": 360, "accuracy_m": 1e300}


class MarkedInvalid(Refusal):
    """The message is in order, and says that its receiver has no position."""


def translate(data: _Fields, form: Format, key: bytes | None = None) -> tuple[_Fields, _Names]:
    """A message's `location` fields, and its sender's names for them.

    The id, position and time are still unchecked.
    """
    for path in form.objects:
        _object(data, path)
    fields, names = _gather(data, form, key)
    if form.point:
        fields["lon"], fields["lat"] = _point(data, form.point)
    if data.get("_type") == "transition" and names["worker_id"] in (KEY, "topic"):
        # OwnTracks publishes these one level below the device's own topic.
        topic = fields["worker_id"]
        fields["worker_id"] = topic.removesuffix("/event") if isinstance(topic, str) else topic
    if "valid" in fields and _says_no(fields.pop("valid")):
        detail = f"{names['valid']} is false: the device marked the fix invalid"
        raise MarkedInvalid(Reason.INVALID, detail, names["valid"])
    _drop_unknowns(fields)
    if "speed_mps" in fields:
        fields["speed_mps"] *= form.speed_units.get(names["speed_mps"], 1)
    elif form.at_rest and _at(data, form.at_rest[0]) == form.at_rest[1]:
        fields["speed_mps"] = 0.0
    return fields, names


def check(fields: _Fields, names: _Names) -> Location:
    """Raises a `Refusal` that calls the field at fault what its sender does."""
    try:
        return validate(fields, (Location,))
    except Refusal as refusal:
        if refusal.field not in names:
            raise
        name = names[refusal.field]
        raise Refusal(refusal.reason, name + refusal.detail[len(refusal.field) :], name) from None


def _gather(data: _Fields, form: Format, key: bytes | None) -> tuple[_Fields, _Names]:
    """The first value that each field has. Empty text counts only if there is no other."""
    fields: _Fields = {}
    names = form.names.copy()
    holder: Any = data
    held = ""
    for name, path, parent, step in form.lookups:
        if name in fields and fields[name] != "":
            continue
        if parent != held:
            holder, held = _at(data, parent), parent
        if type(holder) is not dict:
            continue
        if step == ANY_TIME:
            step = time_key(holder) or "time"
            path = path.replace(ANY_TIME, step)
        value = _text(key) if path is KEY else holder.get(step)
        if value is not None:
            fields[name], names[name] = value, path
    return fields, names


def _at(data: Any, path: str) -> Any:
    for step in path.split(".") if path else ():
        data = data.get(step) if type(data) is dict else None
    return data


def _object(data: _Fields, path: str) -> _Fields:
    value = _at(data, path)
    if not isinstance(value, dict):
        raise Refusal(Reason.INVALID, f"{path} should be a JSON object", path)
    return value


def _point(data: _Fields, path: str) -> list[Any]:
    geometry = _object(data, path)
    if geometry.get("type") != "Point":
        raise Refusal(Reason.INVALID, f"{path}.type should be Point", f"{path}.type")
    if data.get("properties") is not None:
        _object(data, "properties")
    place, path = geometry.get("coordinates"), f"{path}.coordinates"
    if not isinstance(place, list) or len(place) < 2:
        raise Refusal(Reason.INVALID, f"{path} should be [longitude, latitude]", path)
    return place[:2]


def _drop_unknowns(fields: _Fields) -> None:
    for name in ("type", "time"):
        if name in fields and is_null(fields[name]):
            del fields[name]
    for name, most in _READINGS.items():
        value = fields.get(name, 0)
        try:
            if type(value) is not float and type(value) is not int:
                value = fields[name] = parse_number(value)
            if not 0 <= value <= most:
                del fields[name]
        except ValueError:
            del fields[name]
    if "device_time" in fields:
        try:
            fields["device_time"] = parse_time(fields["device_time"])
        except ValueError:
            del fields["device_time"]


def _text(key: bytes | None) -> str | None:
    try:
        return key.decode() if key else None
    except UnicodeDecodeError:
        return None


def _says_no(value: Any) -> bool:
    return value.lower() in ("false", "0") if isinstance(value, str) else value == 0
