"""Columns of hemispheres, known by their cells where their names do not tell."""

from collections.abc import Callable, Iterable, Mapping, Sequence

from schemas.files.tables.headings import column_key

_SIDES = {
    "north_south": ("lat", {"n", "s", "north", "south"}),
    "east_west": ("lon", {"e", "w", "east", "west"}),
}


def find_hemispheres(
    header: Sequence[str], places: Mapping[str, int], cells: Callable[[int], Iterable[str]]
) -> dict[str, int]:
    """An unread column of N and S counts if it follows the latitude, or is named a hemisphere."""
    found: dict[str, int] = {}
    named = [at for at, heading in enumerate(header[:1000]) if "hem" in column_key(heading)]
    for side, (degrees, letters) in _SIDES.items():
        if degrees in places and side not in places:
            for at in (places[degrees] + 1, *named):
                if at < len(header) and at not in places.values():
                    said = set(map(column_key, cells(at))) - {""}
                    if said and said <= letters:
                        found.setdefault(side, at)
    return found
