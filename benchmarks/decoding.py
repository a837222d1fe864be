"""What each spelling of a fix costs to decode: `python -m benchmarks.decoding`."""

import json
from collections.abc import Callable, Iterator
from typing import Any

from benchmarks.report import against, cpu_seconds, print_table
from schemas.locations import decode_fixes
from schemas.values import format_time

FIXES = 1000
"""In a batch."""
ROUNDS = 100
START_S = 1_772_355_600


def _untimed(i: int) -> dict[str, Any]:
    place = {"worker_id": f"w{i}", "lat": round(48 + i * 1e-6, 6), "lon": 11.123456}
    return place | {"speed_mps": 8.5, "heading": 270}


def _plain(i: int, **changes: Any) -> dict[str, Any]:
    fix = _untimed(i) | {"time": START_S + i / 8} | changes
    return {name: fix[name] for name in ("worker_id", "lat", "lon", "time", "speed_mps", "heading")}


def _traccar(i: int) -> dict[str, Any]:
    place = {"latitude": 48.1, "longitude": 11.1, "speed": 9.5, "course": 270, "valid": True}
    position = place | {"fixTime": format_time(START_S + i)}
    return {"position": position, "device": {"uniqueId": f"w{i}"}}


def _whole_traccar(i: int) -> dict[str, Any]:
    """With more of the fields that a server forwards, which the decoder has to skip."""
    fix, time = _traccar(i), format_time(START_S + i).replace("Z", ".000+00:00")
    attributes = {"ignition": True, "distance": 71.5, "totalDistance": 182554.45, "motion": True}
    fix["position"] |= {"id": 0, "attributes": attributes, "deviceId": i, "protocol": "gt06"}
    fix["position"] |= dict.fromkeys(("serverTime", "deviceTime", "fixTime"), time)
    fix["position"] |= {"altitude": 520.0, "address": None, "accuracy": 0.0, "network": None}
    fix["device"] |= {"id": i, "name": f"Van {i}", "status": "online", "lastUpdate": time}
    return fix


def _owntracks(i: int) -> dict[str, Any]:
    place = {"_type": "location", "topic": f"owntracks/w{i}/phone", "lat": 48.1, "lon": 11.1}
    return place | {"tst": START_S + i, "vel": 30, "cog": 270, "acc": 8}


SPELLINGS: dict[str, Callable[[int], dict[str, Any]]] = {
    "Unix seconds": _plain,
    "Unix milliseconds": lambda i: _plain(i, time=START_S * 1000 + i),
    "RFC 3339": lambda i: _plain(i, time=format_time(START_S + i / 8)),
    "RFC 3339 with an offset": lambda i: _plain(i, time=format_time(START_S + i)[:-1] + "+01:00"),
    "Numbers as strings": lambda i: {name: str(value) for name, value in _plain(i).items()},
    "No time": _untimed,
    "Under `timestamp`": lambda i: _untimed(i) | {"timestamp": START_S + i / 8},
    "Under another key": lambda i: _untimed(i) | {"recordedAt": START_S + i / 8},
    "One in 100 bad": lambda i: _plain(i) | ({} if i % 100 else {"lat": 91}),
    "Traccar": _traccar,
    "Traccar, 21 fields": _whole_traccar,
    "OwnTracks": _owntracks,
}
AT_MOST = {"RFC 3339": 1.5, "RFC 3339 with an offset": 1.5, "Traccar": 3, "Traccar, 21 fields": 3}


def _rows() -> Iterator[list[str]]:
    batches = {}
    for name, make in SPELLINGS.items():
        fixes = [make(i) for i in range(FIXES)]
        arrays = [fixes[start : start + 100] for start in range(0, FIXES, 100)]
        for size, records in ((1, fixes), (100, arrays)):
            batches[name, size] = [json.dumps(record).encode() for record in records]
    # In turns, so that a slow spell of the machine falls on all alike.
    best = dict.fromkeys(batches, float("inf"))
    for _ in range(ROUNDS):
        for case, payloads in batches.items():
            best[case] = min(best[case], cpu_seconds(decode_fixes, payloads, [0.0] * len(payloads)))
    for name in SPELLINGS:
        row = [name]
        for size in (1, 100):
            ratio = best[name, size] / best["Unix seconds", size]
            row.append(f"{best[name, size] / FIXES * 1e6:.2f} µs")
            row.append(against(ratio, at_most=AT_MOST[name]) if name in AT_MOST else f"{ratio:.2f}")
        yield row


if __name__ == "__main__":
    title = "Decoding: CPU time a fix, and against a fix in Unix seconds"
    print_table(title, ["Spelling", "One a record", "Ratio", "In arrays of 100", "Ratio"], _rows())
