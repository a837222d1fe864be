"""The streets of the service's own map: to draw, and to find by name."""

from collections import defaultdict

from dispatcher.roads.roads import Roads
from dispatcher.web.api.route import Call, Parameters, Reply
from dispatcher.web.console.overview import Words
from dispatcher.web.console.viewport import Window
from schemas.values import Latitude, Longitude

_MOST_FOUND = 8
# Enough for the side streets of a dense city, for as long as they can be told apart on a screen.
_MOST_POINTS = 45_000


class _Name(Parameters):
    text: Words = ""
    """Words of the street's name."""
    lat: Latitude | None = None
    """With `lon`: of streets that share a name, the one nearest to here comes first."""
    lon: Longitude | None = None
    """See `lat`."""


class Streets(Reply):
    """The streets in a viewport. The wider it is, the fewer of the small ones."""

    lines: dict[str, list[list[float]]]
    """By class of road. Each line is lat, lon, lat, lon and so on. Empty without `--roads`."""


class FoundStreets(Reply):
    """Streets by name, the best match first."""

    streets: list[tuple[str, float, float]]
    """Each one's name, and the lat and lon of a place on it."""


async def get_streets(call: Call, asked: Window) -> Streets:
    """Read the streets in a viewport"""
    roads = call.backend.view.roads
    return Streets(lines=await call.backend.in_thread(lambda: _lines(roads, asked)))


async def find_streets(call: Call, asked: _Name) -> FoundStreets:
    """Find a street by its name"""
    roads = call.backend.view.roads
    if roads is None:
        return FoundStreets(streets=[])
    near = None if asked.lat is None or asked.lon is None else (asked.lat, asked.lon)
    found = await call.backend.in_thread(lambda: roads.find(asked.text, _MOST_FOUND, near))
    return FoundStreets(streets=list(found))


def _lines(roads: Roads | None, asked: Window) -> dict[str, list[list[float]]]:
    lines, box = defaultdict(list), (asked.south, asked.west, asked.north, asked.east)
    for line in roads.streets(box, _MOST_POINTS) if roads else ():
        lines[line.road_class].append(line.points.round(6).ravel().tolist())
    return lines
