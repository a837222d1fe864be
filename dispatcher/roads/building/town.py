"""An invented town: a grid of streets, cut in two by a river that few of them cross."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby, product
from typing import TypeAlias

import numpy as np

from dispatcher.index.arrays import Floats
from dispatcher.index.geo import METRES_PER_DEGREE
from dispatcher.roads.building.assembly import assemble
from dispatcher.roads.building.profiles import Profile
from dispatcher.roads.building.ways import Ways
from dispatcher.roads.graph import RoadMap, wrapped

Way: TypeAlias = tuple[dict[str, str], list[int]]

BLOCK_M = 160.0
SIZES_M = (1000, 200_000)

_HALF_RIVER_M = 150.0
_MAIN_EVERY = 6
_MAINS_PER_BRIDGE = 3
_MISSING_SHARE = 0.1
_WORDS = (
    "Alder Ash Aspen Beech Birch Cedar Cherry Chestnut Elm Fir Hazel Holly Juniper Larch Laurel "
    "Linden Maple Oak Olive Pine Poplar Rowan Spruce Walnut Willow Abbey Bakery Barn Brewery "
    "Castle Chapel College Dairy Forge Foundry Garden Granary Harbour Kiln Library Market Meadow "
    "Mill Orchard Quarry School Station Tannery Theatre Tower Vineyard Well"
)
_PREFIXES = ("", "Old ", "New ", "Upper ", "Lower ", "Little ", "Great ")


class Town:
    """Rows of streets follow the river's bends, less so the farther they are from it."""

    def __init__(self, lat: float, lon: float, size_m: float, seed: int) -> None:
        if not SIZES_M[0] <= size_m <= SIZES_M[1]:
            raise ValueError(f"a town should be {SIZES_M[0]:,} to {SIZES_M[1]:,} m wide")
        if abs(lat) + size_m / METRES_PER_DEGREE > 89:
            raise ValueError("a town should lie at least a degree from the pole")
        self._centre, self._seed = (lat, lon), seed
        random = np.random.default_rng([seed, 0])
        self._half = half = round(size_m / 2 / BLOCK_M)
        self._phase = random.uniform(0, 2 * math.pi, 2)

        # An even number of rows, with the river between the middle two, and an odd one of columns.
        offsets = np.arange(half) * BLOCK_M + _HALF_RIVER_M + 40
        north, east = np.meshgrid(
            np.concatenate([-offsets[::-1], offsets]),
            np.arange(-half, half + 1) * BLOCK_M,
            indexing="ij",
        )
        east = east + 90 * np.sin(north / 900 + self._phase[0]) + random.normal(0, 9, east.shape)
        north = north + self._bend_m(east) * (0.25 + 0.75 * np.exp(-((north / 3000) ** 2)))
        self._ids = np.arange(1, north.size + 1).reshape(north.shape)
        north = north + random.uniform(-15, 15, north.shape)
        self.nodes = self._degrees(north.ravel(), east.ravel())
        """Latitude and longitude. The node with id `n` is in row `n - 1`."""

    def river(self) -> list[tuple[float, float]]:
        """Its outline: along one bank, and back along the other."""
        east = np.linspace(-1, 1, 4 * self._half) * (self._half + 2) * BLOCK_M
        bend = self._bend_m(east)
        north = np.concatenate([bend + _HALF_RIVER_M, bend[::-1] - _HALF_RIVER_M])
        outline = self._degrees(north, np.concatenate([east, east[::-1]])).round(6)
        return list(map(tuple, outline.tolist()))

    def ways(self) -> Iterator[Way]:
        """Tags as in OpenStreetMap, and node ids."""
        random, half = np.random.default_rng([self._seed, 1]), self._half
        words = random.permutation(_WORDS.split())
        names = [prefix + word for prefix, word in product(_PREFIXES, words)]
        for row, ids in enumerate(self._ids):
            from_bank = row - half if row >= half else half - 1 - row
            name = f"{names[row % len(names)]} Street"
            if from_bank == 0:
                name = "North Quay" if row == half else "South Quay"
            yield from _street(name, from_bank, ids.tolist(), random)
        for column, ids in enumerate(self._ids.T):
            name, number = names[column % len(names)], column - half
            yield from _street(f"{name} Avenue", number, ids[half:].tolist(), random)
            yield from _street(f"{name} Road", number, ids[:half].tolist(), random)
            if number % (_MAIN_EVERY * _MAINS_PER_BRIDGE) == 0:
                tags = {"highway": "primary", "bridge": "yes", "name": f"{name} Bridge"}
                yield tags, ids[half - 1 : half + 1].tolist()

    def road_map(self, profile: Profile) -> RoadMap:
        ways, units = Ways(profile), np.rint(self.nodes * 1e7).astype(np.int64).tolist()
        for number, (tags, ids) in enumerate(self.ways()):
            ways.add(number, tags, ((each, *units[each - 1]) for each in ids))
        return replace(assemble(ways, "the town"), from_openstreetmap=False, water=[self.river()])

    def _bend_m(self, east: Floats) -> Floats:
        long, short = self._phase
        return np.asarray(450 * np.sin(east / 1500 + long) + 110 * np.sin(east / 560 + short))

    def _degrees(self, north: Floats, east: Floats) -> Floats:
        lat, lon = self._centre
        lats = lat + north / METRES_PER_DEGREE
        lons = lon + east / METRES_PER_DEGREE / np.cos(np.radians(lats))
        return np.column_stack([lats, wrapped(lons)])


def _street(name: str, number: int, ids: list[int], random: np.random.Generator) -> Iterator[Way]:
    """Main roads run right through. Side streets have gaps, and some are one-way."""
    if number % _MAIN_EVERY == 0:
        large = number % (_MAIN_EVERY * _MAINS_PER_BRIDGE) == 0
        yield {"highway": "primary" if large else "secondary", "name": name}, ids
        return
    one_way = {2: "yes", 4: "-1"}.get(number % _MAIN_EVERY, "no")
    tags = {"highway": "residential", "name": name, "oneway": one_way}
    present = random.random(len(ids) - 1) > (_MISSING_SHARE if one_way == "no" else 0)
    for is_there, group in groupby(range(len(present)), present.__getitem__):
        if is_there:
            blocks = list(group)
            yield tags, ids[blocks[0] : blocks[-1] + 2]
