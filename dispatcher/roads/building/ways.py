"""The roads of a map as they are read, before they are joined."""

from array import array
from collections.abc import Iterable
from typing import NamedTuple

from dispatcher.roads.building.profiles import Profile
from dispatcher.roads.building.tags import Road, Tags, road


class Restriction(NamedTuple):
    """`ways` are the ids of from, of any via ways, and of to. Without via ways there is a node."""

    only: bool
    ways: tuple[int, ...]
    via_node: int | None


class Ways:
    """The ways that are open to a profile, with their points end to end in columns."""

    def __init__(self, profile: Profile) -> None:
        self.profile = profile
        self.ids, self.sizes = array("q"), array("q")
        self.roads: list[Road] = []
        self.name_numbers = array("i")
        self.names = {"": 0}
        self.points = array("q")
        """For each point its node's id, latitude and longitude. Angles are in 1e-7 degrees."""
        self.barriers: list[int] = []
        self.restrictions: list[Restriction] = []

    def add(self, way_id: int, tags: Tags, points: Iterable[tuple[int, ...]]) -> None:
        """`points` are rows as in `self.points`. One that lies off the globe is a gap."""
        if (found := road(tags, self.profile)) is None:
            return
        before = len(self.points)
        for point in points:
            self.points.extend(point)
        name = " ".join((tags.get("name") or tags.get("ref", "")).split())
        self.ids.append(way_id)
        self.sizes.append((len(self.points) - before) // 3)
        self.roads.append(found)
        self.name_numbers.append(self.names.setdefault(name, len(self.names)))
