"""Distances and directions on the globe, for arrays. Angles are degrees."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
_Values = Floats | float

_EARTH_RADIUS_M = 6_371_008.8


def course(lat1: _Values, lon1: _Values, lat2: _Values, lon2: _Values) -> tuple[Floats, Floats]:
    """The way from the first point to the second, as metres east and north at the first."""
    a, b, turn = np.radians(lat1), np.radians(lat2), np.radians(lon2 - lon1)
    east = np.cos(b) * np.sin(turn)
    north = np.cos(a) * np.sin(b) - np.sin(a) * np.cos(b) * np.cos(turn)
    up = np.sin(a) * np.sin(b) + np.cos(a) * np.cos(b) * np.cos(turn)
    length_m = _EARTH_RADIUS_M * np.arctan2(np.hypot(east, north), up)
    bearing = np.arctan2(east, north)
    return length_m * np.sin(bearing), length_m * np.cos(bearing)


def travel(lat: _Values, lon: _Values, east_m: _Values, north_m: _Values) -> tuple[Floats, Floats]:
    """Where a course leads along its great circle: the inverse of `course`."""
    start, arc = np.radians(lat), np.hypot(east_m, north_m) / _EARTH_RADIUS_M
    bearing = np.arctan2(east_m, north_m)
    north, up = np.sin(arc) * np.cos(bearing), np.cos(arc)
    x = up * np.cos(start) - north * np.sin(start)
    y = np.sin(arc) * np.sin(bearing)
    z = up * np.sin(start) + north * np.cos(start)
    east_of_greenwich = lon + np.degrees(np.arctan2(y, x))
    return np.degrees(np.arctan2(z, np.hypot(x, y))), (east_of_greenwich + 180) % 360 - 180
