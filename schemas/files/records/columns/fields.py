"""The fields that a column can fill, taken from the messages' models, and how a heading fits."""

import re
from dataclasses import dataclass
from enum import IntEnum, StrEnum
from functools import cache, cached_property
from typing import Any, NamedTuple

from schemas.files.records.columns.names import ORDINALS, TASK_NAMES, WORKER_NAMES, Names
from schemas.files.tables.clocks import ZONE_COLUMNS, split_zone
from schemas.files.tables.headings import column_key, split_unit, without_remarks, words
from schemas.files.units import DURATION, LATITUDE, LENGTH, LONGITUDE, SHARE, Units
from schemas.inputs import Task, Worker

Kind = type[Worker] | type[Task]

_UNITS_BY_ENDING = {"m": LENGTH, "s": DURATION, "lat": LATITUDE, "lon": LONGITUDE, "alpha": SHARE}
_TABLES_ONLY = ("position", "north_south", "east_west", "time_zone", "status", "head_count")
_ORDINAL = "|".join(ORDINALS.split())
_LETTERED = re.compile(r"[ _-]([a-h]|one|two|three|four|i+)$", re.IGNORECASE)
_ONE_OF_SEVERAL = re.compile(rf"(?:{_ORDINAL})?(.+?)(?:{_ORDINAL}|(?:no)?\d+)?")


class Shape(StrEnum):
    """What a field holds, as JSON Schema names it."""

    TEXT = "string"
    NUMBER = "number"
    WHOLE_NUMBER = "integer"
    YES_NO = "boolean"
    TIME = "date-time"
    LIST = "array"
    JSON = "object"


class Fit(IntEnum):
    """How surely a heading means a field. See `Names`."""

    GIVEN = 0
    USUAL = 1
    GUESSED = 2
    ENDING = 3
    RELATED = 4


class Claim(NamedTuple):
    """A heading's fit to a field. The lesser claim is the better."""

    fit: Fit
    rank: int
    """The name's place among the field's names."""
    loose: bool
    """Whether something had to be taken off the heading."""
    unit: float | None = None
    numbered: bool = False


@dataclass(frozen=True, eq=False)
class Field:
    """A field of the message, a key of its `meta`, or something that only tables have."""

    name: str
    shape: Shape = Shape.TEXT
    names: Names = Names()
    required: bool = False

    @cached_property
    def units(self) -> Units:
        return _UNITS_BY_ENDING.get(self.name.rpartition("_")[2], {})

    @property
    def needs_unit(self) -> bool:
        return self.name.endswith(("_m", "_s"))

    @property
    def is_meta(self) -> bool:
        return self.name.startswith("meta.")

    @property
    def takes_several(self) -> bool:
        return self.is_meta or self.shape is Shape.LIST or self.name == "available"

    @cached_property
    def known(self) -> dict[str, tuple[Fit, int]]:
        own = [column_key(self.name), *([column_key(self.name[:-2])] * self.needs_unit)]
        rows = {
            Fit.USUAL: own + self.names.usual.split(),
            Fit.GUESSED: self.names.guessed.split(),
            Fit.RELATED: self.names.related.split(),
        }
        pairs = [(name, (fit, rank)) for fit in rows for rank, name in enumerate(rows[fit])]
        return dict(reversed(pairs))

    def claim(self, heading: str) -> Claim | None:
        # `Fleet #` is a fleet number, and no fleet.
        whole = column_key(re.sub(r"#\W*$", "no", heading[:100]))
        name = split_zone(heading)[0] if self.shape is Shape.TIME else heading
        stem, unit = split_unit(name, self.units)
        if whole == column_key(self.name):
            return Claim(Fit.USUAL, 0, False, 1)
        for loose, key in enumerate((whole, stem)):
            if key in self.known:
                return Claim(*self.known[key], bool(loose), unit)
        bare = column_key(_LETTERED.sub("", without_remarks(name)))
        several = _ONE_OF_SEVERAL.fullmatch(bare) if self.shape is Shape.LIST else None
        if several and several[1] in self.known:
            return Claim(*self.known[several[1]], True, unit, numbered=True)
        last = "".join(words(name)[-1:])
        for rank, ending in enumerate(self.names.endings.split()):
            if stem.endswith(ending) and (len(ending) > 4 or ending == last or unit):
                return Claim(Fit.ENDING, rank, True, unit)
        if set(words(name)) & set(self.names.related.split()):
            return Claim(Fit.RELATED, 0, True, unit)
        return None


def id_field(kind: Kind) -> str:
    return "worker_id" if kind is Worker else "task_id"


@cache
def fields_of(kind: Kind) -> dict[str, Field]:
    """A field that the model gains is read by its type, and in the unit that its name ends with."""
    names = (WORKER_NAMES if kind is Worker else TASK_NAMES) | {"time_zone": Names(ZONE_COLUMNS)}
    schema = kind.model_json_schema(mode="serialization")["properties"]
    fields = {
        name: Field(name, _shape(schema[name]), names.get(name, Names()), about.is_required())
        for name, about in kind.model_fields.items()
        if name != "type"  # in a table it is more likely the type of vehicle or of job
    }
    extra = [name for name in names if name in _TABLES_ONLY or name.startswith("meta.")]
    return fields | {name: Field(name, names=names[name]) for name in extra}


def _shape(schema: dict[str, Any]) -> Shape:
    first = next(iter(schema.get("anyOf") or schema.get("oneOf") or [schema]))
    if first.get("format") == Shape.TIME:
        return Shape.TIME
    if first.get("type") == Shape.LIST and first["items"].get("type") != Shape.TEXT:
        return Shape.JSON
    return Shape(first.get("type", Shape.JSON))
