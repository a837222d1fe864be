"""Which messages a record holds, and the format of each."""

from typing import Any

from schemas.refusal import Reason, Refusal
from schemas.trackers import formats
from schemas.trackers.formats import Format

_OWNTRACKS_PLACES = ("location", "transition", "waypoint")  # the kinds that have lat and lon
_Object = dict[str, Any]


def unpack(data: Any) -> list[Any] | None:
    """The messages of a record that is an array or a batch. None if it is one message."""
    if not isinstance(data, dict):
        return data if isinstance(data, list) else None
    if data.get("type") == "FeatureCollection":
        if not isinstance(features := data.get("features"), list):
            raise Refusal(Reason.INVALID, "features should be an array", "features")
        return features
    if is_overland(data):
        # A phone that is far behind with its uploads adds where it is now.
        return [*data["locations"], *filter(None, [data.get("current")])]
    if isinstance(data.get("location"), list) and _is_osmand(data):
        sender = {name: data.get(name) for name in formats.OSMAND_JSON.paths["worker_id"]}
        return [sender | {"location": location} for location in data["location"]]
    return None


def format_of(data: _Object, within: Any = None) -> Format | None:
    """None for a message that is in order, but tells of something other than a position.

    `within` is the record that it was unpacked from, if any.
    """
    if is_owntracks(data):
        # A transition at a beacon has no position.
        if data["_type"] == "location" or (data["_type"] == "transition" and "lat" in data):
            return formats.OWNTRACKS if within is None else formats.OWNTRACKS_IN_ARRAY
        return None
    if data.get("type") == "Feature":
        if not is_overland(within):
            return formats.GEOJSON
        # Visits, trips and the app's own events are sent after the fact, from an earlier place.
        given = data.get("properties")
        is_event = isinstance(given, dict) and ("action" in given or given.get("type") == "trip")
        return None if is_event else formats.OVERLAND
    if "worker_id" in data:
        return formats.PLAIN
    if "device" in data and "position" in data:
        return formats.TRACCAR
    if _is_osmand(data):
        return None if _is_sign_of_life(data["location"]) else formats.OSMAND_JSON
    if _is_tile38(data):
        return _tile38_format(data) if data["command"].lower() == "set" else None
    return formats.PLAIN


def is_from_tracker(data: _Object) -> bool:
    """Whether a message with no `type` is in one of the trackers' formats."""
    return (
        "_type" in data
        or "position" in data
        or is_overland(data)
        or _is_osmand(data)
        or _is_tile38(data)
    )


def could_be_fix(data: Any) -> bool:
    """A quick test that no fix of any format fails."""
    return type(data) is dict and (
        ("lat" in data and "lon" in data and ("worker_id" in data or "_type" in data))
        or ("position" in data and "device" in data)
        or ("geometry" in data and "type" in data)
        or (type(data.get("location")) is dict and "coords" in data["location"])
        or ("command" in data and "id" in data)
    )


def is_overland(data: Any) -> bool:
    return type(data) is dict and type(data.get("locations")) is list and _is_unnamed(data)


def is_owntracks(data: _Object) -> bool:
    # Some serialisers put a class's name in `_type`. Beside `worker_id` that is an unknown field.
    kind = data.get("_type")
    return kind in _OWNTRACKS_PLACES if "worker_id" in data else isinstance(kind, str)


def _is_osmand(data: _Object) -> bool:
    return isinstance(data.get("location"), dict | list) and _is_unnamed(data)


def _is_sign_of_life(location: Any) -> bool:
    """Whether it has a time and no position, in its place or any other."""
    return (
        isinstance(location, dict)
        and "timestamp" in location
        and location.keys().isdisjoint(("coords", "coordinates", "lat", "latitude"))
    )


def _is_unnamed(data: _Object) -> bool:
    """Whether it is in no format that could have such a field among those it ignores."""
    return data.keys().isdisjoint(("worker_id", "_type", "position", "geometry", "lat"))


def _is_tile38(data: _Object) -> bool:
    return isinstance(data.get("command"), str) and ("key" in data or "hook" in data)


def _tile38_format(data: _Object) -> Format:
    if "point" in data:
        return formats.TILE38_LAT_LON
    is_feature = isinstance(data.get("object"), dict) and data["object"].get("type") == "Feature"
    return formats.TILE38_FEATURE if is_feature else formats.TILE38_POINT
