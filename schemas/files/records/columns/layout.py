"""Which column of a roster or a job list holds what."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass

from schemas.files.records.columns.fields import Claim, Field, Fit, Kind, fields_of, id_field
from schemas.files.records.columns.names import SHEET_NAMES
from schemas.files.tables.cells import quote
from schemas.files.tables.headings import column_key, match_columns, split_unit, words
from schemas.files.tables.mapping import parse_mapping
from schemas.files.tables.table import MAX_COLUMNS, Table, Wanted
from schemas.inputs import Worker
from schemas.refusal import UnusableInput

_NO_COLUMN = "-"
_MAIN_FIELDS = {"skills", "price", "lat", "lon"}


@dataclass(frozen=True)
class Column:
    """A column, and the field that it fills or might."""

    at: int
    heading: str
    field: Field
    claim: Claim
    skill: str | None = None
    """Set if the column stands for one skill, and its cells say who has or needs it."""

    @property
    def guessed(self) -> bool:
        return self.claim.fit >= Fit.GUESSED


class Layout:
    """Goes by the columns' names, after what `--worker-columns` or `--task-columns` says."""

    def __init__(self, kind: Kind, mapping: str | None) -> None:
        self.kind, self.id_field, self.fields = kind, id_field(kind), fields_of(kind)
        self.flag = "--worker-columns" if kind is Worker else "--task-columns"
        pairs = [(*self._field(name), at) for name, at in parse_mapping(mapping, self.flag)]
        self.settled = {field.name for field, _, _ in pairs}
        self._given = [pair for pair in pairs if pair[2] != _NO_COLUMN]
        given = [field.name for field, _, _ in self._given]
        for field, _, _ in self._given:
            if given.count(field.name) > 1 and not field.takes_several:
                raise UnusableInput(f"{self.flag} gives {field.name} twice; it takes one column")
        names = (
            name for f in self.fields.values() for name in (*f.known, *f.names.endings.split())
        )
        # Most cells of a line that is no header fail this, which spares them the rest.
        self._may_be_name = re.compile("|".join(sorted(set(names)))).search
        self.by_position = {self.id_field, "skills"} <= set(given) and all(
            isinstance(at, int) for _, _, at in self._given
        )

    @property
    def wanted(self) -> Wanted:
        place = [] if self.kind is Worker else ["lat", "lon"]
        given = [_label(field, at) for field, _, at in self._given]
        needed = [name for name in (self.id_field, *place) if name not in self.settled]
        return Wanted(self._recognise, needed + given, not self.by_position, self._suits)

    def columns(
        self, header: list[str], ticked: Collection[int] = ()
    ) -> tuple[list[Column], list[Column]]:
        """The columns to read, and those that might have been.

        A `ticked` column holds no ids, names or places: under `Driver`, ticks are a skill.
        """
        chosen = list(self._given_columns(header))
        taken = {column.at for column in chosen}
        best: dict[str, Column] = {}
        passed = []
        for column in sorted(self._claims(header), key=lambda each: each.claim[:3]):
            field = column.field
            if column.at in taken and not field.is_meta:
                continue
            is_text = field.is_meta or field.name in (self.id_field, "position")
            if column.at in ticked and (field.is_meta or (is_text and column.guessed)):
                continue
            first = best.get(field.name, column)
            if column.claim.fit is Fit.RELATED or not _goes_with(column, first):
                passed.append(column)
                continue
            best[field.name] = first
            chosen.append(column)
            if not field.is_meta:
                taken.add(column.at)
        if not any(column.field.name == self.id_field for column in chosen):
            guess = Claim(Fit.GUESSED, 0, True)
            named = [column for column in chosen if column.field.name == "meta.name"]
            chosen += [Column(c.at, c.heading, self.fields[self.id_field], guess) for c in named]
        if {"lat", "lon"} <= {column.field.name for column in chosen}:
            chosen, passed = (
                [c for c in cs if c.field.name != "position"] for cs in (chosen, passed)
            )
        return sorted(chosen, key=lambda column: column.at), passed

    def _field(self, name: str) -> tuple[Field, float | None]:
        if re.fullmatch(r"meta\.\w{1,64}", name):
            return self.fields.get(name) or Field(name), None
        claims = [(claim, f) for f in self.fields.values() if (claim := f.claim(name))]
        claim, field = min(claims, key=lambda pair: pair[0][:3], default=(None, None))
        if claim is None or field is None or claim.fit is not Fit.USUAL:
            raise UnusableInput(
                f"{self.flag} has {quote(name)}, where it takes these: {', '.join(self.fields)}; "
                "write - for a column to pass over"
            )
        return field, claim.unit

    def _given_columns(self, header: list[str]) -> Iterator[Column]:
        for field, unit, where in self._given:
            if (at := _find(header, where)) is not None:
                # `max_distance_m=Range (km)` names the field, and leaves the unit to the heading.
                own = split_unit(header[at], field.units)[1]
                worth = unit if unit not in (None, 1) else own or unit
                yield Column(at, header[at], field, Claim(Fit.GIVEN, 0, False, worth))

    def _claims(self, header: list[str]) -> Iterator[Column]:
        for at, heading in enumerate(header[:MAX_COLUMNS]):
            if self._may_be_name(column_key(heading.replace("#", "no"))):
                for field in self.fields.values():
                    if field.name not in self.settled and (claim := field.claim(heading)):
                        yield Column(at, heading, field, claim)

    def _recognise(self, cells: list[str]) -> dict[str, int]:
        given = {_label(field, at): _find(cells, at) for field, _, at in self._given}
        placed = {name: at for name, at in given.items() if at is not None}
        if not self.by_position:
            placed = {column.field.name: column.at for column in self.columns(cells)[0]} | placed
        if "position" in placed:
            placed = dict.fromkeys(("lat", "lon"), placed["position"]) | placed
        return placed

    def _suits(self, table: Table) -> int:
        """A roster and a job list can have the same columns, so a sheet's name counts most."""
        named = {word.removesuffix("s") for word in words(table.sheet)}
        own_id = table.header and column_key(table.header[table.columns.get(self.id_field, 0)])
        hints = SHEET_NAMES[self.id_field].split()
        return (
            100 * ("skills" in table.columns)
            + 50 * bool(named.intersection(hints))
            + 10 * str(own_id).startswith(tuple(hints))
            + len(_MAIN_FIELDS & table.columns.keys())
        )


def _label(field: Field, where: str | int) -> str:
    return f"{field.name}={where + 1 if isinstance(where, int) else where}"


def _find(header: list[str], where: str | int) -> int | None:
    if isinstance(where, int):
        return where if where < len(header) else None
    return match_columns(header, {where: [column_key(where)]}).get(where)


def _goes_with(column: Column, first: Column) -> bool:
    """Whether a column is read beside the best one for its field."""
    if column is first:
        return True
    if not column.field.takes_several:
        return False
    same_name = column.claim[:2] == first.claim[:2]
    return not column.guessed or same_name or column.field.name == "available"
