"""The keys under which senders put a fix's time."""

import re
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

# Best first: the time of the fix itself, then of its report. Case and punctuation do not count.
TIME_KEYS = (
    "time",
    *("fix_time", "fix_timestamp", "gps_time", "gps_timestamp", "gps_datetime"),
    *("position_time", "location_time", "location_timestamp"),
    *("timestamp", "tst", "ts", "isotst", "datetime"),
    *("timestamp_ms", "timestamp_millis", "time_ms", "ts_ms", "epoch", "epoch_ms"),
    *("unix_time", "unix_timestamp", "timestamp_utc", "time_utc", "utc_time", "datetime_utc"),
    *("recorded_at", "recorded_at_time", "measured_at", "captured_at", "observed_at", "located_at"),
    *("event_time", "reported_at", "device_time", "created_at"),
)
_LONGEST = 32


def plain_key(key: str) -> str:
    """`fixTime`, `FIX_TIME` and `@fix-time` are one key."""
    return re.sub(r"[\W_]", "", key.lower())


_RANKS = {plain_key(key): rank for rank, key in enumerate(TIME_KEYS)}


def time_key(data: Mapping[str, Any]) -> str | None:
    """The best key of `data` that has a time, readable or not."""
    if not is_null(data.get("time")):
        return "time"
    keys = tuple(data)
    # Only a small record is worth remembering, or safe to.
    small = len(keys) <= 64 and len("".join(keys)) <= 1024
    for key in (_remembered if small else _ranked)(keys):
        if not is_null(value := data[key]) and value != "":
            return key
    return None


def is_null(value: Any) -> bool:
    return value is None or (type(value) is str and len(value) == 4 and value.lower() == "null")


def _ranked(keys: tuple[str, ...]) -> list[str]:
    ranks = {key: _RANKS.get(plain_key(key), -1) for key in keys if len(key) <= _LONGEST}
    ranks.pop("device_time", None)  # a field of a `location`, which has a rule of its own
    return sorted((key for key in ranks if ranks[key] >= 0), key=ranks.__getitem__)


_remembered = lru_cache(256)(_ranked)
