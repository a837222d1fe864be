"""Prepares a recording to be sped up, looped or played live without upsetting the service.

The service measures speed on the times it is sent, so on a fast clock any long step is a jump.
A step of under a kilometre never is: long steps are therefore cut up by interpolated fixes.
Functions here take and give fixes sorted by worker, then time.
"""

import numpy as np

from schemas.refusal import UnusableInput
from simulator.sphere import Floats, course, travel
from simulator.world.movement.interface import SAFE_SPEED_MPS, SAFE_STEP_M, Fixes

_MAX_ADDED = 20_000_000


def by_worker(fixes: Fixes) -> Fixes:
    return fixes.take(np.lexsort((fixes.time, fixes.worker)))


def without_glitches(fixes: Fixes) -> Fixes:
    """Drop fixes at 0, 0, and each that leaps away from two neighbours that agree."""
    fixes = fixes.take((fixes.lat != 0) | (fixes.lon != 0))

    def leaps(apart: int) -> Floats:
        early, late = slice(None, -apart), slice(apart, None)
        way = course(fixes.lat[early], fixes.lon[early], fixes.lat[late], fixes.lon[late])
        allowed_m = np.maximum(1000, 100 * (fixes.time[late] - fixes.time[early]))
        excess_m: Floats = np.hypot(*way) - allowed_m
        return excess_m

    keep, step = np.ones(len(fixes.time), np.bool_), leaps(1) > 0
    keep[1:-1] = ~(step[:-1] & step[1:] & (leaps(2) <= 0) & (fixes.worker[:-2] == fixes.worker[2:]))
    return fixes.take(keep)


def without_lulls(fixes: Fixes, longest_s: float) -> Fixes:
    """Shorten the spells in which no vehicle reports, such as the years between two files."""
    instants, index = np.unique(fixes.time, return_inverse=True)
    gaps = np.diff(instants, prepend=instants[0])
    return fixes._replace(time=np.cumsum(np.minimum(gaps, longest_s))[index])


def padded(fixes: Fixes, *, from_start: bool, until: float, go_back: bool) -> Fixes:
    """Give each vehicle a closing fix at `until`: where it ended or, to `go_back`, began."""
    firsts = np.flatnonzero(np.diff(fixes.worker, prepend=-1))
    lasts = np.flatnonzero(np.diff(fixes.worker, append=-1))
    opening = firsts[(fixes.time[firsts] > 0) & from_start]
    closing = firsts if go_back else lasts[fixes.time[lasts] < until]
    parts = [_resting(fixes.take(opening), 0), fixes, _resting(fixes.take(closing), until)]
    return by_worker(Fixes.joined(parts))


def bridged(fixes: Fixes, speedup: float, longest_gap_s: float) -> Fixes:
    """Add fixes until no step is a jump at `speedup`, and no gap is over `longest_gap_s`."""
    east, north = course(fixes.lat[:-1], fixes.lon[:-1], fixes.lat[1:], fixes.lon[1:])
    length_m, gap_s = np.hypot(east, north), np.diff(fixes.time)
    too_fast = length_m * speedup > SAFE_SPEED_MPS * gap_s
    pieces = np.maximum(too_fast * length_m / SAFE_STEP_M, gap_s / longest_gap_s)
    added = (np.ceil(pieces) - 1).clip(0).astype(np.int64) * (np.diff(fixes.worker) == 0)
    if added.sum() > _MAX_ADDED:
        raise UnusableInput(
            f"playing this trace needs {added.sum():,} interpolated fixes, and the limit is "
            f"{_MAX_ADDED:,}; play a shorter part of it, or use --out"
        )
    step = np.repeat(np.arange(len(added)), added)
    share = (np.arange(len(step)) - (np.cumsum(added) - added)[step] + 1) / (added[step] + 1)
    lat, lon = travel(fixes.lat[step], fixes.lon[step], east[step] * share, north[step] * share)
    time, unknown = fixes.time[step] + gap_s[step] * share, np.full(len(step), np.nan)
    between = Fixes(fixes.worker[step], time, lat.round(6), lon.round(6), unknown, unknown)
    return Fixes._make(
        np.insert(old, step + 1, new) for old, new in zip(fixes, between, strict=True)
    )


def _resting(fixes: Fixes, time: float) -> Fixes:
    unknown = np.full(len(fixes.time), np.nan)
    return fixes._replace(
        time=np.full(len(unknown), float(time)), speed_mps=unknown, heading=unknown
    )
