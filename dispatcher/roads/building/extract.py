"""Reads an OpenStreetMap extract."""

from collections.abc import Callable, Iterator
from itertools import islice, product
from pathlib import Path
from typing import Any

import numpy as np
import osmium
from osmium.filter import KeyFilter, TagFilter
from osmium.osm import NODE, RELATION, WAY

from dispatcher.roads.building.profiles import Profile
from dispatcher.roads.building.tags import blocks, turn_rule
from dispatcher.roads.building.ways import Restriction, Ways
from dispatcher.roads.graph import UnusableMap

MAX_POINTS = 20_000_000


def read_extract(
    path: Path, osmium_format: str, profile: Profile, progress: Callable[[str], None]
) -> Ways:
    # Osmium would download a name that looks like a URL. An absolute path never does.
    file, ways = osmium.io.File(path.absolute(), osmium_format), Ways(profile)
    try:
        for count in _read(file, ways):
            progress(f"reading {path.name}: {count:,} roads")
            if len(ways.points) > 3 * MAX_POINTS:
                break
    except (RuntimeError, ValueError, IndexError, osmium.InvalidLocationError) as error:
        cause = ascii(str(error)[:200])[1:-1]
        raise UnusableMap(f"{path} is damaged ({cause}); download it again") from None
    if len(ways.points) > 3 * MAX_POINTS:
        raise UnusableMap(
            f"{path} has more than {MAX_POINTS:,} road points; cut out your area with "
            "`osmium extract`"
        )
    return ways


def _read(file: osmium.io.File, ways: Ways) -> Iterator[int]:
    """Nodes get a pass of their own, since some exports put them after the ways."""
    yield 0
    locations = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
    locations.ignore_errors()
    for node in _objects(file, NODE, locations, KeyFilter("barrier")):
        if blocks(_tags(node), ways.profile):
            ways.barriers.append(node.id)

    roads, turns = KeyFilter("highway"), TagFilter(("type", "restriction"))
    roads.enable_for(WAY)
    turns.enable_for(RELATION)
    for count, found in enumerate(_objects(file, WAY | RELATION, roads, turns, locations)):
        if found.is_way():
            ways.add(found.id, _tags(found), _points(found))
        elif rule := turn_rule(_tags(found), ways.profile):
            ways.restrictions += _restrictions(rule == "only", found.members)
        if count % 2000 == 0:
            yield len(ways.ids)
    _place_new_nodes(file, ways)


def _objects(file: osmium.io.File, kinds: Any, *handlers: Any) -> Iterator[Any]:
    with osmium.io.Reader(file, kinds) as reader:
        yield from osmium.OsmFileIterator(reader, *handlers)


def _tags(found: Any) -> dict[str, str]:
    """Counted off, since the end of the list is a C++ exception, which costs more than the tags."""
    tags = found.tags
    return dict(islice(tags, len(tags)))


def _points(way: Any) -> Iterator[tuple[int, int, int]]:
    for node in way.nodes:
        location = node.location
        yield node.ref, location.y, location.x


def _restrictions(only: bool, members: Any) -> Iterator[Restriction]:
    """Several, if the relation names several ways to come from or to go to."""
    listed = [(member.role, member.type, member.ref) for member in members]
    starts, via_nodes, via_ways, ends = (
        [ref for role, kind, ref in listed if (role, kind) == wanted]
        for wanted in (("from", "w"), ("via", "n"), ("via", "w"), ("to", "w"))
    )
    if len(via_nodes) == (0 if via_ways else 1):
        for start, end in product(starts, ends):
            yield Restriction(only, (start, *via_ways, end), via_nodes[0] if via_nodes else None)


def _place_new_nodes(file: osmium.io.File, ways: Ways) -> None:
    """An editor gives what it has not uploaded negative ids, which osmium's index leaves out."""
    points = np.frombuffer(ways.points, np.int64).reshape(-1, 3)
    if len(new := np.flatnonzero(points[:, 0] < 0)):
        placed = {n.id: (n.location.y, n.location.x) for n in _objects(file, NODE) if n.id < 0}
        for row in new:
            points[row, 1:] = placed.get(points[row, 0], points[row, 1:])
