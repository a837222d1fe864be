"""Units as headers and cells spell them, each with its worth in metres, seconds or degrees."""

import math
import re
import unicodedata
from collections.abc import Mapping

Units = Mapping[str, float]


def spelled(*rows: tuple[float, str]) -> dict[str, float]:
    """A table from rows of a value and its spellings, which spaces separate."""
    return {spelling: value for value, spellings in rows for spelling in spellings.split()}


LENGTH = spelled(
    (1, "m meter meters metre metres mtr mtrs"),
    (1000, "km kms kilometer kilometers kilometre kilometres"),
    (1609.344, "mi mile miles"),
    (1852, "nm nmi nauticalmiles"),
    (0.3048, "ft foot feet"),
    (0.9144, "yd yds yard yards"),
)
DURATION = spelled(
    (0.001, "ms millis milliseconds"),
    (1, "s sec secs second seconds"),
    (60, "m min mins minute minutes minuten mmss"),
    (3600, "h hr hrs hour hours std stunden hmm hhmm hmmss hhmmss"),
    (86_400, "d day days"),
)
SPEED = spelled(
    (1, "ms mps msec ms1 meterspersecond metrespersecond"),
    (1000 / 3600, "kmh kmhr kph kmph kmh1 kmhour kmperhour kilometersperhour kilometresperhour"),
    (1852 / 3600, "kn kt kts knot knots"),
    (0.44704, "mph mih mihr mileshour milesperhour"),
    (0.3048, "fts fps ftsec feetpersecond"),
    (0.01, "cms"),
    (0.001, "mms"),
)
SHARE = spelled((0.01, "pct percent"))
ANGLE = spelled(
    (1, "deg degree degrees dd decimal decimaldegrees wgs84"),
    (180 / math.pi, "rad radians"),
    (1e-6, "e6 microdegrees"),
    (1e-7, "e7"),
    (180 / 2**31, "semicircles"),
)
SOUTH_OR_WEST = -math.inf
"""No factor: it makes degrees negative, whether or not they were written so."""
LATITUDE = ANGLE | spelled(
    (1, "n ns north degn degreesn degreesnorth"),
    (SOUTH_OR_WEST, "s south degs degreess degreessouth"),
    (-1, "southpositive positivesouth"),
)
LONGITUDE = ANGLE | spelled(
    (1, "e ew east dege degreese degreeseast"),
    (SOUTH_OR_WEST, "w west degw degreesw degreeswest"),
    (-1, "westpositive positivewest"),
)
COMPASS = {
    point: 22.5 * step
    for step, point in enumerate(
        re.findall(r"\w+", "n nne ne ene e ese se sse s ssw sw wsw w wnw nw nnw")
    )
} | spelled((0, "north"), (90, "east"), (180, "south"), (270, "west"))

_QUANTITY = re.compile(r"(.*\d)\s*([^\d\s.,][^\d]*)", re.DOTALL)


def unit_key(text: str) -> str:
    """The form in which units compare: `km/h` is `kmh`."""
    text = unicodedata.normalize("NFKC", text[:100]).casefold().replace("%", "pct")
    return "".join(filter(str.isalnum, text))


def split_quantity(cell: str, units: Units) -> tuple[str, float | None]:
    """The number in `36 km/h`, still as text, and its unit's worth. Else the cell, and None."""
    match = _QUANTITY.fullmatch(cell) if len(cell) < 64 else None
    worth = units.get(unit_key(match[2])) if match else None
    return (match[1], worth) if match and worth else (cell, None)


def in_degrees(value: float, worth: float | None) -> float:
    """Apply a unit of `LATITUDE` or `LONGITUDE`."""
    if worth is None or worth == 1:
        return value
    if worth == SOUTH_OR_WEST:
        return -abs(value)
    return -value if worth == -1 else round(value * worth, 9)
