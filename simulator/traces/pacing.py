"""Times for fixes that have none."""

import numpy as np

from simulator.sphere import Floats, course

START_S = 1_767_225_600.0  # 2026-01-01T00:00:00Z; fixed, so that a file always gives the same log
PACE_MPS = 10.0
# Half the speed at which the service suspects a jump, unless told otherwise.
_MAX_SPEED_MPS = 50.0


def fill_times(time: Floats, lat: Floats, lon: Floats, start: float) -> Floats:
    """Fill the NaNs among one vehicle's times, given in the order of travel.

    Between two known times the fixes are spread by distance, and stay NaN if that would take an
    implausible speed. Before the first and after the last, the vehicle keeps a steady pace.
    """
    legs_m = np.hypot(*course(lat[:-1], lon[:-1], lat[1:], lon[1:]))
    paced = np.concatenate(([0.0], np.cumsum(np.maximum(1.0, np.round(legs_m / PACE_MPS)))))
    known = np.flatnonzero(~np.isnan(time))
    if not len(known):
        return start + paced
    filled: Floats = paced + np.interp(paced, paced[known], time[known] - paced[known])
    travelled_m = np.concatenate(([0.0], np.cumsum(legs_m)))
    too_fast = np.diff(travelled_m[known]) > _MAX_SPEED_MPS * np.diff(time[known])
    gap = np.searchsorted(known, np.arange(len(time)))
    filled[np.concatenate(([False], too_fast, [False]))[gap] | (filled < 0)] = np.nan
    return np.where(np.isnan(time), filled.round(3), time)
