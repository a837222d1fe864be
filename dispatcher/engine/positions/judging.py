"""Which fixes can be trusted: the filter, compiled, and the sentences for what it refuses."""

from typing import NamedTuple

import numpy as np

from dispatcher.compiled import kernel, part
from dispatcher.engine.config import EngineConfig
from dispatcher.index.arrays import Bytes, Floats, Ints
from dispatcher.index.geo import distance_m
from schemas.fixes.batch import FixBatch
from schemas.refusal import Reason, Refusal
from schemas.values import format_time

MAX_AHEAD_S = 60.0
MIN_JUMP_M = 1000.0
GPS_ERA_S = 1024 * 7 * 86_400.0
# A receiver that is an era out may upload late as well.
ERA_TOLERANCE_S = 86_400.0
# A receiver that stands still drifts at up to a few km/h; a person walks at 1.4 m/s.
MOVING_MPS = 1.0

# From NULL_ISLAND on, a verdict is a dead letter.
ACCEPTED, LATE, INACCURATE, NULL_ISLAND, FUTURE, JUMP, NO_ROOM = range(7)
REASONS = {
    LATE: Reason.LATE,
    INACCURATE: Reason.INACCURATE,
    NULL_ISLAND: Reason.NULL_ISLAND,
    FUTURE: Reason.FUTURE,
    JUMP: Reason.JUMP,
    NO_ROOM: Reason.OVER_LIMIT,
}

# A track's columns: the fix held, then the latest jump, which a second fix may yet confirm.
# A time of minus infinity means that there is none. SEEN is the time of the fix or of its latest
# heartbeat. Speed, heading and accuracy are NaN if unknown, and so is the heading at rest.
TIME, SEEN, HEADING, FRESH_UNTIL, LAT, LON, SPEED, ACCURACY = range(8)
JUMP_LAT, JUMP_LON, JUMP_TIME = range(8, 11)
SUMMARY = FRESH_UNTIL + 1
"""So many of the first columns are all that is asked of a track once its fix is judged."""


class Rules(NamedTuple):
    max_fix_age_s: float
    max_parked_age_s: float
    max_inaccuracy_m: float
    max_speed_mps: float
    unread_before: float


class _Fix(NamedTuple):
    lat: float
    lon: float
    time: float
    arrival: float
    speed_mps: float
    heading: float
    accuracy_m: float
    device_time: float


@kernel
def judge(
    tracks: Floats, slots: Ints, columns: tuple[Floats, ...], rules: Rules
) -> tuple[Bytes, Floats]:
    """Take fixes, in the columns of `_Fix`, into their tracks, in order.

    Returns each one's verdict and, if it is accepted, the summary of its track as it left it.
    """
    lats, lons, times, arrivals, speeds, headings, accuracies, device_times = columns
    verdicts = np.zeros(len(slots), np.uint8)
    summaries = np.empty((len(slots), SUMMARY))
    for i in range(len(slots)):
        arrival = arrivals[i]
        time, sent = _in_era(times[i], arrival), _in_era(device_times[i], arrival)
        fix = _Fix(lats[i], lons[i], time, arrival, speeds[i], headings[i], accuracies[i], sent)
        if fix.lat == 0 and fix.lon == 0:
            verdicts[i] = NULL_ISLAND
        elif time > arrival + MAX_AHEAD_S:
            verdicts[i] = FUTURE
        elif slots[i] < 0:
            verdicts[i] = NO_ROOM
        else:
            track = tracks[slots[i]]
            verdicts[i] = _follow(track, fix, rules)
            for column in range(SUMMARY):
                summaries[i, column] = track[column]
    return verdicts, summaries


@part
def _in_era(time: float, arrival: float) -> float:
    if arrival - time >= GPS_ERA_S - ERA_TOLERANCE_S:
        eras = np.rint((arrival - time) / GPS_ERA_S)
        if abs(arrival - time - eras * GPS_ERA_S) <= ERA_TOLERANCE_S:
            return float(time + eras * GPS_ERA_S)
    return time


@part
def _follow(track: Floats, fix: _Fix, rules: Rules) -> int:
    if fix.time < track[TIME]:
        return LATE
    in_place = fix.lat == track[LAT] and fix.lon == track[LON]
    if in_place and fix.time == track[TIME]:
        _take_heartbeat(track, fix)
    elif _is_outdone(track, fix, rules):
        return INACCURATE
    elif _is_lone_jump(track, fix, rules):
        return JUMP
    else:
        # The fix that a heartbeat repeats may have come before this process began to read.
        was_missed = track[TIME] == -np.inf and fix.time < rules.unread_before
        _hold(track, fix, in_place)
        if was_missed:
            _take_heartbeat(track, fix)
    at_rest = track[SPEED] < MOVING_MPS
    track[FRESH_UNTIL] = track[SEEN] + (rules.max_parked_age_s if at_rest else rules.max_fix_age_s)
    track[JUMP_TIME] = -np.inf
    if at_rest:
        track[HEADING] = np.nan
    return ACCEPTED


@part
def _hold(track: Floats, fix: _Fix, in_place: bool) -> None:
    track[LAT], track[LON], track[TIME], track[SEEN] = fix.lat, fix.lon, fix.time, fix.time
    track[HEADING], track[ACCURACY] = fix.heading, fix.accuracy_m
    track[SPEED] = 0.0 if in_place and np.isnan(fix.speed_mps) else fix.speed_mps


@part
def _take_heartbeat(track: Floats, fix: _Fix) -> None:
    """A tracker in a tunnel repeats its last fix too, so only one that was not moving counts."""
    moving = track[SPEED] >= MOVING_MPS or fix.speed_mps >= MOVING_MPS
    if not moving and track[SEEN] < fix.device_time <= fix.arrival + MAX_AHEAD_S:
        track[SEEN], track[SPEED] = fix.device_time, 0.0


@part
def _is_outdone(track: Floats, fix: _Fix, rules: Rules) -> bool:
    """Whether the fix is coarse, and the one held is better. One that gave no accuracy is."""
    if not fix.accuracy_m > rules.max_inaccuracy_m or track[ACCURACY] >= fix.accuracy_m:
        return False
    if fix.arrival <= track[SEEN] + rules.max_fix_age_s:
        return True
    # A parked position lasts for hours, but not against a fix that shows it to be wrong.
    return bool(
        fix.arrival <= track[FRESH_UNTIL]
        and distance_m(track[LAT], track[LON], fix.lat, fix.lon) <= fix.accuracy_m
    )


@part
def _is_lone_jump(track: Floats, fix: _Fix, rules: Rules) -> bool:
    """Whether it is a jump that the one before does not confirm. If so, it is noted."""
    # Leaving a coarse position for the true one is no movement.
    slack_m = track[ACCURACY] if track[ACCURACY] > rules.max_inaccuracy_m else 0.0
    if not _is_jump(track[LAT], track[LON], fix, fix.time - track[TIME], slack_m, rules):
        return False
    first_lat, first_lon, apart_s = track[JUMP_LAT], track[JUMP_LON], fix.time - track[JUMP_TIME]
    # The same fix delivered twice is not a second opinion.
    repeated = apart_s == 0 and first_lat == fix.lat and first_lon == fix.lon
    alone = apart_s == np.inf or repeated
    if alone or _is_jump(first_lat, first_lon, fix, abs(apart_s), 0.0, rules):
        track[JUMP_LAT], track[JUMP_LON], track[JUMP_TIME] = fix.lat, fix.lon, fix.time
        return True
    return False


@part
def _is_jump(
    lat: float, lon: float, fix: _Fix, seconds: float, slack_m: float, rules: Rules
) -> bool:
    # Nearly every step is short: 0.008 degrees, along both axes together, are under 900 m.
    if seconds == np.inf or abs(lat - fix.lat) + abs(lon - fix.lon) < 0.008:
        return False
    metres = distance_m(lat, lon, fix.lat, fix.lon) - slack_m
    return bool(metres > MIN_JUMP_M and metres > rules.max_speed_mps * seconds)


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
