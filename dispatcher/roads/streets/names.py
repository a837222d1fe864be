"""Finds a street by its name."""

import math
import re
import unicodedata
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from dispatcher.index.geo import METRES_PER_DEGREE
from dispatcher.roads.graph import RoadMap, wrapped

# Letters that Unicode does not take apart into a plain one and a mark.
_PLAIN = str.maketrans(
    {"ø": "o", "ł": "l", "đ": "d", "ð": "d", "þ": "th", "æ": "ae", "œ": "oe", "\u0131": "i"}
)
_SAME_STREET_M = 2000.0
_LONGEST_QUERY = 200


class Street(NamedTuple):
    name: str
    lat: float
    lon: float


def _folded(text: str) -> str:
    """Words without case or accents, each after a space."""
    letters = unicodedata.normalize("NFKD", text).casefold().translate(_PLAIN)
    bare = "".join(each for each in letters if not unicodedata.combining(each))
    return "".join(f" {word}" for word in re.findall(r"\w+", bare))


class Names:
    def __init__(self, road_map: RoadMap) -> None:
        self._map = road_map
        names = road_map.names.tobytes().decode(errors="replace").split("\n")
        used = np.unique(road_map.segment_name).tolist()
        self._names = [(_folded(names[each]), names[each], each) for each in used if each]

    def find(self, text: str, limit: int, near: tuple[float, float] | None) -> list[Street]:
        """Names that hold every word of `text`. Whole words, and then short names, come first."""
        words = set(_folded(text[:_LONGEST_QUERY]).split())
        matches = self._names if words else []
        for word in words:
            matches = [entry for entry in matches if word in entry[0]]

        def rank(entry: tuple[str, str, int]) -> tuple[int, int, str]:
            padded = entry[0] + " "
            fit = sum((f" {word}" in padded) + (f" {word} " in padded) for word in words)
            return -fit, len(padded), entry[1]

        ranked = sorted(matches, key=rank)
        found = (each for _, name, number in ranked for each in self._places(name, number, near))
        return list(islice(found, limit))

    def _places(self, name: str, number: int, near: tuple[float, float] | None) -> Iterator[Street]:
        """A place on each street of this name, the nearest first. Towns repeat their names."""
        graph, segments = self._map.graph, np.flatnonzero(self._map.segment_name == number)
        middle = (graph.first_point[segments] + graph.first_point[segments + 1]) // 2
        at = (graph.points[middle - 1, :2].astype(np.float64) + graph.points[middle, :2]) / 2
        scale = METRES_PER_DEGREE * np.array([1, math.cos(math.radians(graph.lat))])
        start = wrapped(np.subtract(near, (graph.lat, graph.lon))) if near else np.median(at, 0)
        while len(at):
            nearest = at[np.hypot(*((at - start) * scale).T).argmin()]
            yield Street(name, *self._map.degrees(nearest[None])[0].tolist())
            at = at[np.hypot(*((at - nearest) * scale).T) > _SAME_STREET_M]
