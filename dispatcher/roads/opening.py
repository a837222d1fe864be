"""The ways to get roads: from a file, or generated."""

import logging
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TypeAlias

from dispatcher.roads.building.assembly import assemble
from dispatcher.roads.building.profiles import CAR, Profile, profile_named
from dispatcher.roads.building.town import Town
from dispatcher.roads.files.cache import cache_path, keep
from dispatcher.roads.files.formats import ROAD_FILE, format_of
from dispatcher.roads.files.road_file import read_road_file, write_road_file
from dispatcher.roads.graph import RoadMap, UnusableMap
from dispatcher.roads.roads import Roads

Progress: TypeAlias = Callable[[str], None]

_log = logging.getLogger(__name__)


def open_roads(
    path: str | os.PathLike[str],
    profile: str | None = None,
    progress: Progress | None = None,
    traffic_factor: float = 1.0,
) -> Roads:
    """Open a road file, or an extract, which is built once and cached. Raises `UnusableMap`.

    Without a `profile`, a road file keeps its own and an extract is built for cars.
    """
    path, wanted = Path(path), profile_named(profile or CAR.name)
    with _refusing(path, "read"):
        found = format_of(path)
        road_map = (
            read_road_file(path) if found == ROAD_FILE else _cached(path, found, wanted, progress)
        )
    if profile and road_map.profile != profile:
        raise UnusableMap(
            f"{path} was built for the {road_map.profile} profile, not {profile}; "
            f"build another with `dispatcher roads build --profile {profile}`"
        )
    return Roads(road_map, traffic_factor)


def generate_town(
    lat: float,
    lon: float,
    size_m: float = 12_000,
    seed: int = 1,
    profile: str | None = None,
    traffic_factor: float = 1.0,
) -> Roads:
    """A square town around a place, with a river from west to east and a bridge every 3 km."""
    town = Town(lat, lon, size_m, seed)
    return Roads(town.road_map(profile_named(profile or CAR.name)), traffic_factor)


def build_road_file(
    extract: Path, out: Path, profile: str = CAR.name, progress: Progress | None = None
) -> RoadMap:
    """Raises `UnusableMap`, and then leaves `out` as it was."""
    with _refusing(extract, "read"):
        if (found := format_of(extract)) == ROAD_FILE:
            raise UnusableMap(f"{extract} is already built; give it to --roads as it is")
    with _refusing(out, "write"):
        if out.exists() and (not out.is_file() or out.samefile(extract)):
            what = "the extract itself" if out.is_file() else "not a file"
            raise UnusableMap(f"{out} is {what}; name another file to write")
        if not out.parent.is_dir():
            raise UnusableMap(f"cannot write {out}: there is no folder {out.parent}")
        road_map = _build(extract, found, profile_named(profile), progress)
        write_road_file(road_map, out)
    return road_map


def _build(path: Path, found: str, profile: Profile, progress: Progress | None) -> RoadMap:
    from dispatcher.roads.building.extract import read_extract

    show = progress or (lambda _: None)
    ways = read_extract(path, found, profile, show)
    show(f"joining {len(ways.ids):,} roads")
    return assemble(ways, str(path))


def _cached(path: Path, found: str, profile: Profile, progress: Progress | None) -> RoadMap:
    cached = cache_path(path, profile.name)
    with suppress(OSError, UnusableMap):
        return read_road_file(cached)
    road_map = _build(path, found, profile, progress)
    try:
        keep(road_map, cached)
    except OSError as error:
        _log.warning(
            "cannot write to %s (%s), so %s is built again at each start; "
            "set XDG_CACHE_HOME, or use `dispatcher roads build`",
            *(cached.parent, error.strerror, path),
        )
    return road_map


@contextmanager
def _refusing(path: Path, verb: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise UnusableMap(f"cannot {verb} {path}: {error.strerror}") from None
