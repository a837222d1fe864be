"""The OsmAnd protocol's query and form parameters."""

import re
from collections.abc import Iterable
from typing import Any

from schemas.inputs import Location
from schemas.refusal import Reason, Refusal
from schemas.trackers.formats import OSMAND_PARAMETERS
from schemas.trackers.time_keys import plain_key, time_key
from schemas.trackers.translation import check, translate

# Apps paste a time into their URL as it is, and in a URL "+" stands for a space.
_LOST_PLUS = re.compile(r"(?<=\d:\d\d:\d\d)(\.\d+)? (?=\d\d(:?\d\d)?$)")
_PLACE = (*OSMAND_PARAMETERS.paths["lat"], *OSMAND_PARAMETERS.paths["lon"])


def read_parameters(parameters: Iterable[tuple[str, Any]]) -> Location | None:
    """The fix, with no other parameter in it. None for a sign of life that has no position."""
    data = {plain_key(name): value for name, value in parameters}
    if (both := data.get("location")) is not None:
        if not isinstance(both, str) or both.count(",") != 1:
            raise Refusal(Reason.INVALID, "location should be LATITUDE,LONGITUDE", "location")
        data["lat"], data["lon"] = both.split(",")
    key = time_key(data)
    if key and isinstance(data[key], str):
        data[key] = _LOST_PLUS.sub(r"\1+", data[key])
    fields, names = translate(data, OSMAND_PARAMETERS)
    if key and "worker_id" in fields and not any(name in data for name in _PLACE):
        return None
    return check(fields, names)
