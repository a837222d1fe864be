"""Notices a task whose lat and lon look swapped."""

import math

from dispatcher.compiled import kernel
from dispatcher.engine.deciding.search.query import Query
from dispatcher.index.arrays import Floats, SmallInts
from dispatcher.index.geo import METRES_PER_DEGREE
from dispatcher.index.workers import WorkerIndex

_FAR_M = 50_000.0
_AMONG_M = 25_000.0


def swap_hint(index: WorkerIndex, query: Query, nearest_m: float = math.inf) -> str | None:
    """A sentence, if no worker is near the task but one would be with its lat and lon swapped.

    `nearest_m` is the distance of any worker, where one is known: it saves a scan.
    """
    if nearest_m <= _FAR_M or abs(query.lon) > 90:
        return None
    columns = index.lat, index.lon, index.fresh_until, index.fleet
    if not _looks_swapped(*columns, query.fleet, query.lat, query.lon, query.now):
        return None
    return (
        f"lat and lon may be swapped: no worker is within {_FAR_M / 1000:g} km of the task, "
        f"but lat {query.lon}, lon {query.lat} lies among the fleet"
    )


@kernel
def _looks_swapped(
    lats: Floats,
    lons: Floats,
    fresh_until: Floats,
    fleets: SmallInts,
    fleet: int,
    lat: float,
    lon: float,
    now: float,
) -> bool:
    # A flat map is close enough for a hint, and needs no trigonometry in the loop.
    squeeze, swapped_squeeze = math.cos(math.radians(lat)), math.cos(math.radians(lon))
    far, among = (_FAR_M / METRES_PER_DEGREE) ** 2, (_AMONG_M / METRES_PER_DEGREE) ** 2
    found = False
    for row in range(len(fleets)):
        if fleets[row] == fleet and fresh_until[row] >= now:
            if (lats[row] - lat) ** 2 + ((lons[row] - lon) * squeeze) ** 2 <= far:
                return False
            found |= (lats[row] - lon) ** 2 + ((lons[row] - lat) * swapped_squeeze) ** 2 <= among
    return found
