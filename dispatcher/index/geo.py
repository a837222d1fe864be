"""Distances and boxes on the sphere. Angles are in degrees."""

import math
from typing import TypeAlias

import numpy as np

from dispatcher.compiled import kernel, part

EARTH_RADIUS_M = 6_371_008.8
METRES_PER_DEGREE = EARTH_RADIUS_M * math.pi / 180

Box: TypeAlias = tuple[float, float, float, float]
"""South, west, north, east."""

Origin: TypeAlias = tuple[float, float, float, float]
"""Latitude, longitude, and the latitude's sine and cosine."""

# The haversine loses digits near the antipode, about 0.2 m at worst. Bounds allow for that.
_SLACK = 1e-7
_SMALL = 0.02  # radians


@part
def cosine(degrees: float) -> float:
    return math.cos(math.radians(degrees))


@part
def _sine(x: float) -> float:
    """Within a city a short series is as exact as the library's functions, and much quicker."""
    if abs(x) > _SMALL:
        return math.sin(x)
    square = x * x
    return x - x * square * (1 / 6 - square * (1 / 120 - square * (1 / 5040)))


@part
def _arcsine(x: float) -> float:
    if x > _SMALL:
        return math.asin(min(1.0, x))
    square = x * x
    series = 1 / 6 + square * (3 / 40 + square * (15 / 336 + square * (105 / 3456)))
    return x + x * square * series


@part
def _arc_m(lat_gap: float, lon_gap: float, cosines: float) -> float:
    across, along = _sine(math.radians(lat_gap) / 2), _sine(math.radians(lon_gap) / 2)
    return 2 * EARTH_RADIUS_M * _arcsine(math.sqrt(across * across + cosines * along * along))


@part
def origin_at(lat: float, lon: float) -> Origin:
    return lat, lon, math.sin(math.radians(lat)), cosine(lat)


@part
def distance_from_m(origin: Origin, lat: float, lon: float) -> float:
    """`distance_m`, for loops that measure from one place."""
    from_lat, from_lon, sin_from, cos_from = origin
    gap = math.radians(lat - from_lat)
    if abs(gap) > _SMALL:
        cos_lat = cosine(lat)
    else:
        cos_lat = max(0.0, cos_from * (1 - 2 * _sine(gap / 2) ** 2) - sin_from * _sine(gap))
    return float(np.rint(_arc_m(lat - from_lat, lon - from_lon, cos_from * cos_lat) * 1e6) / 1e6)


@part
def at_least_m(origin: Origin, lat: float, lon: float) -> float:
    """A quick bound from below on the distance: close within a city, and 0 beyond."""
    from_lat, from_lon, _, cos_from = origin
    across, along = abs(math.radians(lat - from_lat)), abs(math.radians(lon - from_lon))
    flat = math.sqrt(across * across + cos_from * max(0.0, cos_from - across) * along * along)
    return 0.999 * EARTH_RADIUS_M * flat - 1e-3 if max(across, along) < _SMALL else 0.0


@kernel
def distance_m(lat1: float, lon1: float, lat2: float, lon2: float) -> float:
    """The haversine distance, rounded to a micrometre so that equally distant workers tie."""
    return distance_from_m(origin_at(lat1, lon1), lat2, lon2)


@part
def distance_range_m(lat: float, lon: float, box: Box) -> tuple[float, float]:
    """Bounds, from below and above, on the distance to any point of `box`."""
    south, west, north, east = box
    off_centre = abs((lon - (west + east) / 2 + 180) % 360 - 180)
    half_width = (east - west) / 2
    near_m = _arc_m(
        max(0.0, south - lat, lat - north),
        max(0.0, off_centre - half_width),
        cosine(lat) * cosine(max(-south, north)),
    )
    far_m = _arc_m(
        max(lat - south, north - lat),
        min(180.0, off_centre + half_width),
        cosine(lat) * cosine(max(0.0, south, -north)),
    )
    return near_m * (1 - _SLACK) - 1e-3, far_m * (1 + _SLACK) + 1e-3


@part
def square_share(lat1: float, lon1: float, lat2: float, lon2: float) -> float:
    """Half the side of the least north-aligned square about point 1 that holds point 2.

    It is given as a share of their distance, from 0.707 on a diagonal to 1 on an axis. The square
    is drawn on the map that keeps distances and bearings from point 1.
    """
    east = math.sin(math.radians(lon2 - lon1)) * cosine(lat2)
    north = cosine(lat1) * math.sin(math.radians(lat2))
    north -= math.sin(math.radians(lat1)) * cosine(lat2) * cosine(lon2 - lon1)
    length = math.hypot(east, north)
    return max(abs(east), abs(north)) / length if length else 1.0


def boxes_around(lat: float, lon: float, radius_m: float) -> list[Box]:
    """Boxes that together hold the disc: two where it crosses the antimeridian, else one."""
    reach = (radius_m * (1 + _SLACK) + 1e-3) / METRES_PER_DEGREE
    south, north = lat - reach, lat + reach
    if south <= -90 or north >= 90:
        return [(max(south, -90.0), -180.0, min(north, 90.0), 180.0)]
    sine = math.sin(math.radians(reach)) / math.cos(math.radians(lat))
    half_width = math.degrees(math.asin(min(1.0, sine)))
    west, east = lon - half_width, lon + half_width
    if west <= -180:
        return [(south, -180.0, north, east), (south, west + 360, north, 180.0)]
    if east >= 180:
        return [(south, west, north, 180.0), (south, -180.0, north, east - 360)]
    return [(south, west, north, east)]
