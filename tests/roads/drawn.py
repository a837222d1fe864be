"""Maps drawn as text. A letter is a node; a column is 100 m, and so is a row."""

import math
from xml.sax.saxutils import quoteattr

import pytest

from dispatcher.roads.opening import open_roads

METRES_PER_DEGREE = 6_371_008.8 * math.pi / 180
# 10 m/s for a car, so a column takes 10 s.
STREET = {"highway": "residential", "maxspeed": "45"}


def _tags(tags):
    return "".join(f"<tag k={quoteattr(k)} v={quoteattr(v)}/>" for k, v in tags.items() if v)


class Drawing:
    """`ways` maps a run of letters to the tags by which it differs from `STREET`.

    A restriction is its from, via and to, and its tags. A single letter is a node.
    """

    def __init__(self, picture, ways, nodes=None, turns=(), origin=(41.0, -8.0)):
        self.ways, self.nodes, self.turns, self.origin = ways, nodes or {}, turns, origin
        self.cells = {
            letter: (row, column)
            for row, line in enumerate(picture.split("\n"))
            for column, letter in enumerate(line)
            if letter.isalpha()
        }

    def at(self, letter, north_m=0, east_m=0):
        (row, column), (lat, lon) = self.cells[letter], self.origin
        east = (100 * column + east_m) / METRES_PER_DEGREE / math.cos(math.radians(lat))
        return lat + (north_m - 100 * row) / METRES_PER_DEGREE, (lon + east + 180) % 360 - 180

    def elements(self):
        """The nodes, the ways and the relations, as XML."""
        number = {way: i + 1 for i, way in enumerate(self.ways)}

        def member(role, name):
            kind, ref = ("node", ord(name)) if len(name) == 1 else ("way", number.get(name, 999))
            return f'<member type="{kind}" ref="{ref}" role="{role}"/>'

        nodes = [
            '<node id="{}" lat="{:.7f}" lon="{:.7f}">'.format(ord(letter), *self.at(letter))
            + f"{_tags(self.nodes.get(letter, {}))}</node>"
            for letter in self.cells
        ]
        ways = [
            f'<way id="{number[way]}">'
            + "".join(f'<nd ref="{ord(letter)}"/>' for letter in way)
            + f"{_tags(STREET | tags)}</way>"
            for way, tags in self.ways.items()
        ]
        relations = [
            f'<relation id="{i + 1}">{member("from", start)}'
            + "".join(member("via", each) for each in via)
            + f"{member('to', end)}{_tags({'type': 'restriction'} | tags)}</relation>"
            for i, (start, *via, end, tags) in enumerate(self.turns)
        ]
        return nodes, ways, relations

    def xml(self, elements=None):
        body = "\n".join(line for kind in elements or self.elements() for line in kind)
        return f'<?xml version="1.0"?>\n<osm version="0.6">\n{body}\n</osm>\n'

    def write(self, path):
        path.write_text(self.xml(), encoding="utf-8")
        return path

    def open(self, folder, profile=None, **options):
        self.roads = open_roads(self.write(folder / "drawn.osm"), profile, **options)
        return self

    def journey(self, start, end, heading=math.nan):
        """The seconds, and whether they are estimated. An end is a letter or a place."""
        start, end = (self.at(each) if isinstance(each, str) else each for each in (start, end))
        seconds, estimated = self.roads.toward(*end).times([start[0]], [start[1]], [heading])
        return seconds[0], estimated[0]

    def seconds(self, start, end, heading=math.nan):
        seconds, estimated = self.journey(start, end, heading)
        assert not estimated
        return seconds


def about(seconds):
    return pytest.approx(seconds, rel=0.002, abs=0.05)


def village():
    """A little of everything. The road file in `files/` was built from it."""
    picture = """
    a b c  d
    e f g  h
    i j k  l
    """
    ways = {
        "abc": {"name": "Rua de São João"},
        "cd": {"highway": "primary", "bridge": "yes", "name": "Große Brücke"},
        "ef": {},
        "fg": {"oneway": "yes"},
        "ijkl": {"name": "Rua Nova"},
        "aei": {"highway": "service"},
        "bf": {},
        "fj": {},
        "cgk": {},
        "dhl": {"highway": "tertiary", "maxspeed": "90"},
    }
    return Drawing(picture, ways, turns=[("ef", "f", "bf", {"restriction": "no_left_turn"})])
