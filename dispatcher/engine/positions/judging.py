"""Which fixes can be trusted: the filter, compiled, and the sentences for what it refuses."""

import numpy as np

from dispatcher.compiled import kernel, part
from dispatcher.engine.config import EngineConfig
from dispatcher.index.arrays import Bytes, Floats, Ints
from dispatcher.index.geo import distance_m
from schemas.fixes import FixBatch
from schemas.refusal import Reason, Refusal
from schemas.values import format_time

MAX_AHEAD_S = 60.0
MIN_JUMP_M = 1000.0
GPS_ERA_S = 1024 * 7 * 86_400.0
# A receiver that is an era out may upload late as well.
ERA_TOLERANCE_S = 86_400.0

ACCEPTED, NULL_ISLAND, FUTURE, LATE, JUMP, NO_ROOM = range(6)
REASONS = {
    NULL_ISLAND: Reason.NULL_ISLAND,
    FUTURE: Reason.FUTURE,
    LATE: Reason.LATE,
    JUMP: Reason.JUMP,
    NO_ROOM: Reason.OVER_LIMIT,
}

# A track's columns: the fix held, then the latest jump, which a second fix may yet confirm.
# A time of minus infinity means that there is none.
LAT, LON, TIME, JUMP_LAT, JUMP_LON, JUMP_TIME = range(6)


@part
def _is_jump(
    lat: float, lon: float, to_lat: float, to_lon: float, seconds: float, max_speed_mps: float
) -> bool:
    # Nearly every step is short: 0.008 degrees, along both axes together, are under 900 m.
    if seconds == np.inf or abs(lat - to_lat) + abs(lon - to_lon) < 0.008:
        return False
    metres = distance_m(lat, lon, to_lat, to_lon)
    return bool(metres > MIN_JUMP_M and metres > max_speed_mps * seconds)


@kernel
def judge(
    tracks: Floats,
    slots: Ints,
    lats: Floats,
    lons: Floats,
    times: Floats,
    arrivals: Floats,
    max_speed_mps: float,
) -> tuple[Bytes, Floats]:
    """Take fixes into their tracks, in order. Returns each one's verdict and corrected time."""
    verdicts = np.zeros(len(slots), np.uint8)
    corrected = times.copy()
    for i in range(len(slots)):
        lat, lon, time = lats[i], lons[i], times[i]
        eras = np.rint((arrivals[i] - time) / GPS_ERA_S)
        if eras >= 1 and abs(arrivals[i] - time - eras * GPS_ERA_S) <= ERA_TOLERANCE_S:
            time = corrected[i] = time + eras * GPS_ERA_S
        if lat == 0 and lon == 0:
            verdicts[i] = NULL_ISLAND
        elif time > arrivals[i] + MAX_AHEAD_S:
            verdicts[i] = FUTURE
        elif slots[i] < 0:
            verdicts[i] = NO_ROOM
        else:
            verdicts[i] = _follow(tracks[slots[i]], lat, lon, time, max_speed_mps)
    return verdicts, corrected


@part
def _follow(track: Floats, lat: float, lon: float, time: float, max_speed_mps: float) -> int:
    if time < track[TIME]:
        return LATE
    if _is_jump(track[LAT], track[LON], lat, lon, time - track[TIME], max_speed_mps):
        first_lat, first_lon, apart_s = track[JUMP_LAT], track[JUMP_LON], time - track[JUMP_TIME]
        # The same fix delivered twice is not a second opinion.
        repeated = apart_s == 0 and first_lat == lat and first_lon == lon
        if (
            apart_s == np.inf
            or repeated
            or _is_jump(first_lat, first_lon, lat, lon, abs(apart_s), max_speed_mps)
        ):
            track[JUMP_LAT], track[JUMP_LON], track[JUMP_TIME] = lat, lon, time
            return JUMP
    track[LAT], track[LON], track[TIME], track[JUMP_TIME] = lat, lon, time, -np.inf
    return ACCEPTED


def explain(verdict: int, fixes: FixBatch, i: int, config: EngineConfig) -> Refusal:
    """Why fix `i` became a dead letter."""
    worker = f"worker {fixes.worker_ids[i]!r}"
    if verdict == NULL_ISLAND:
        field, detail = "lat", f"lat and lon of {worker} are 0, 0: its receiver has no position"
    elif verdict == FUTURE:
        field = "time"
        detail = (
            f"time {format_time(fixes.time[i])} of {worker} is more than {MAX_AHEAD_S:g} s ahead "
            f"of its arrival at {format_time(fixes.arrival[i])}; check the device's clock"
        )
    elif verdict == JUMP:
        field = "lat"
        detail = (
            f"lat {fixes.lat[i]}, lon {fixes.lon[i]} would move {worker} over 1 km at more than "
            f"{config.max_speed_mps:g} m/s (--max-speed); a second fix that agrees makes it true"
        )
    else:
        field = "worker_id"
        detail = (
            f"worker_id {fixes.worker_ids[i]!r} has no profile, and the limit of "
            f"{config.max_unknown_workers:,} such positions is reached (--max-unknown-workers)"
        )
    return Refusal(REASONS[verdict], detail, field)
