"""Columns that complete another, known by their cells where their names do not tell."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence

from schemas.files.tables.clocks import HALF_DAY
from schemas.files.tables.headings import column_key
from schemas.files.units import SOUTH_OR_WEST, spelled

SIDES = {
    "north_south": spelled((1, "n north ne nw"), (SOUTH_OR_WEST, "s south se sw")),
    "east_west": spelled((1, "e east ne se"), (SOUTH_OR_WEST, "w west nw sw")),
}
# The field; the one that it may follow, or else a part of its name; and what its cells look like.
_COMPANIONS = (
    ("north_south", "lat", "hem", r"([ns]|north|south)\.?"),
    ("east_west", "lon", "hem", r"([ew]|east|west)\.?"),
    # Unless it is named so, a column of these is more likely the vehicle's heading.
    *((side, "", "hem", r"[ns]\W?[ew]") for side in SIDES),
    ("time_zone", "time", "offset", r"(utc|gmt)? ?[+-]\d\d:?\d\d"),
    ("half_day", "time", "ampm", HALF_DAY.pattern),
)


def find_companions(
    header: Sequence[str], places: Mapping[str, int], cells: Callable[[int], Iterable[str]]
) -> dict[str, int]:
    """The places of more fields, among the columns that are not yet read."""
    found: dict[str, int] = {}
    keys = [column_key(heading) for heading in header[:1000]]
    for name, follows, hint, pattern in _COMPANIONS:
        named = [at for at, key in enumerate(keys) if hint in key]
        for at in (places[follows] + 1, *named) if follows in places else named:
            if name not in places and at < len(header) and at not in places.values():
                said = {cell.strip().lower() for cell in cells(at)} - {"", "-"}
                if said and all(re.fullmatch(pattern, cell) for cell in said):
                    found.setdefault(name, at)
    return found
