"""Which column of a trace holds what: the usual names, and `--columns`."""

import re
from dataclasses import dataclass, field

from schemas.files.numbers import read_degrees
from schemas.files.tables.cells import quote
from schemas.files.tables.clocks import split_zone
from schemas.files.tables.headings import column_key, match_columns, split_unit
from schemas.files.tables.mapping import parse_mapping
from schemas.files.tables.table import Wanted
from schemas.files.units import DURATION, SPEED
from schemas.refusal import UnusableInput
from simulator.traces.tables.names import ENDINGS, NAMES, UNIT_BY_NAME, UNITS, WEAK_NAMES

_NO_COLUMN = "-"
_ANY_UNIT = {**DURATION, **{name: 1.0 for units in UNITS.values() for name in units}}
_WITH_UNIT_OR_ZONE = (*UNITS, "time", "date")
_MAY_HAVE_STEM = re.compile(
    "|".join(name for field in _WITH_UNIT_OR_ZONE for name in NAMES[field] if len(name) > 1)
).search


@dataclass(frozen=True)
class Layout:
    """What `--columns` says: fields by column name, by position from 0, or with no column."""

    named: dict[str, str] = field(default_factory=dict)
    placed: dict[str, int] = field(default_factory=dict)
    unwanted: set[str] = field(default_factory=set)
    units: dict[str, float] = field(default_factory=dict)
    """As in `speed_kmh=4`."""

    @classmethod
    def parse(cls, text: str | None) -> "Layout":
        layout = cls()
        for name, column in parse_mapping(text, "--columns"):
            known = next(iter(_match_usual([name])), None)
            if known is None or layout.gives(known):
                raise UnusableInput(
                    f"--columns has {quote(name)}, where it takes each of these at most once: "
                    f"{', '.join(NAMES)}, or a speed with its unit, such as speed_kmh; "
                    "write - for a column to pass over"
                )
            if unit := unit_in(known, name):
                layout.units[known] = unit
            if isinstance(column, int):
                layout.placed[known] = column
            elif column == _NO_COLUMN:
                layout.unwanted.add(known)
            else:
                layout.named[known] = column
        return layout

    @property
    def wanted(self) -> Wanted:
        needed = list(dict.fromkeys(["lat", "lon", *self.named, *self.placed]))
        return Wanted(self._recognise, needed, self._needs_header, lambda t: len(t.columns))

    def gives(self, name: str) -> bool:
        return name in self.named or name in self.placed or name in self.unwanted

    @property
    def _needs_header(self) -> bool:
        return bool(self.named) or not {"lat", "lon"} <= self.placed.keys()

    def _recognise(self, cells: list[str]) -> dict[str, int]:
        """The fields that a line places: as a header or, if none is needed, as a row."""
        given = {name: at for name, at in self.placed.items() if at < len(cells)}
        if not self._needs_header:
            return {name: at for name, at in given.items() if _fits(name, cells[at])}
        given |= match_columns(cells, {name: [column_key(c)] for name, c in self.named.items()})
        free = ["" if at in given.values() else cell for at, cell in enumerate(cells)]
        usual = _match_usual(free)
        keys, stems = [column_key(cell) for cell in free], list(map(_stem, free))
        for name, endings in ENDINGS.items():
            if name in usual and keys[usual[name]] not in WEAK_NAMES:
                continue
            fits = (
                [at for at, key in enumerate(each) if key.endswith(ending)]
                for each in (keys, stems)
                for ending in endings
            )
            if only := next((fitting for fitting in fits if len(fitting) == 1), None):
                usual[name] = only[0]
        for name, side in (("lat", "north_south"), ("lon", "east_west")):
            if usual.get(side, -1) == usual.get(name):  # `Latitude N/S` has 48.1N
                del usual[side]
        return {name: at for name, at in usual.items() if not self.gives(name)} | given


def is_usual(name: str, cell: str) -> bool:
    """Whether a column has one of a field's usual names, rather than one that ends like it."""
    return name in _match_usual([cell])


def unit_in(name: str, heading: str) -> float | None:
    """The worth of the unit that a field's heading gives, if it gives one."""
    units = UNITS.get(name, {})
    stem, worth = split_unit(heading, units)
    by_name = UNIT_BY_NAME.get(stem) or SPEED.get(column_key(heading))
    return worth or (by_name if units is SPEED else None)


def _match_usual(cells: list[str]) -> dict[str, int]:
    """By the whole name, or else by the name without its unit or zone."""
    usual = match_columns(cells, NAMES)
    stems = ["" if at in usual.values() else _stem(cell) for at, cell in enumerate(cells)]
    usual = match_columns(stems, {name: NAMES[name] for name in _WITH_UNIT_OR_ZONE}) | usual
    # Of several speeds, one that names its unit is the surest. `Knots` is such a name, `ms` is not.
    for at, cell in enumerate(cells):
        key = column_key(cell)
        is_speed = (len(key) > 2 and key in SPEED) or (key and _stem(cell) in NAMES["speed"])
        if is_speed and unit_in("speed", cell):
            return usual | {"speed": at}
    return usual


def _stem(cell: str) -> str:
    key = column_key(cell)
    if not _MAY_HAVE_STEM(key):
        return key  # the rest is slow, and most cells of a line that is no header end here
    if (speed := split_unit(cell, SPEED))[1]:
        return speed[0]
    return split_unit(split_zone(cell)[0], _ANY_UNIT)[0]


def _fits(name: str, cell: str) -> bool:
    try:
        if name in ("lat", "lon"):
            read_degrees(cell, "NS" if name == "lat" else "EW")
    except ValueError:
        return False
    return True
