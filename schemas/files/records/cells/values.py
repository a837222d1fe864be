"""A column's cells, read as its field's values. Some spellings are clear only in company."""

import dataclasses
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

from pydantic_core import from_json

from schemas.files.dates import read_time, with_date_order
from schemas.files.numbers import agreed_mark, decimal_mark_of, mark_in, read_degrees
from schemas.files.records.cells import vocabulary as known
from schemas.files.records.cells.quantities import (
    read_amount,
    read_place,
    read_quantity,
    split_price,
)
from schemas.files.records.cells.shifts import read_shifts
from schemas.files.records.cells.skills import level_of, read_list
from schemas.files.records.cells.vocabulary import word_key
from schemas.files.records.columns.fields import Shape
from schemas.files.records.columns.layout import Column
from schemas.files.records.columns.names import NEGATED
from schemas.files.settings import DecimalMark, ReadOptions
from schemas.files.tables.cells import StoredNumber, is_text, quote, quote_some
from schemas.files.tables.clocks import (
    DAY_NUMBER,
    in_zone,
    lacks_zone,
    spell_day_number,
    split_zone,
    under_heading,
)
from schemas.files.tables.headings import column_key, without_remarks, words
from schemas.files.units import in_degrees, split_quantity, unit_key

Read = Callable[[str], Any]
"""Gives None for a cell that says nothing. Raises `ValueError`."""

_SMALL_NUMBERS = ("lat", "lon", "alpha")  # too small for a thousands mark


@dataclass(frozen=True)
class Context:
    """What holds for a whole table."""

    options: ReadOptions
    """With the decimal mark and the date order that the table shows."""
    meanings: Mapping[str, str]
    """From `--words`."""
    note: Callable[[str], None]

    def meant(self, cell: str) -> str:
        return self.meanings.get(word_key(cell), cell)


def settle(
    options: ReadOptions, columns: list[Column], cells: Mapping[int, set[str]], separator: str
) -> ReadOptions:
    """Add the decimal mark and the date order, where the table's cells show them."""
    numbers, small, times = set(), set(), set()
    for column in columns:
        typed = {cell for cell in cells[column.at] if type(cell) is not StoredNumber}
        if column.field.shape is Shape.TIME:
            times |= typed
        elif column.field.name in _SMALL_NUMBERS:
            small |= typed
        elif column.field.shape in (Shape.NUMBER, Shape.WHOLE_NUMBER):
            numbers |= {split_quantity(split_price(c)[0], column.field.units)[0] for c in typed}
    marks = set(map(decimal_mark_of, numbers))
    if marks <= {None}:
        marks = set(map(mark_in, small))
    if marks <= {None} and separator == "," and not any("," in cell for cell in numbers):
        marks = {DecimalMark.POINT}
    options = dataclasses.replace(options, decimal=options.decimal or agreed_mark(marks))
    return with_date_order(options, times)


def reader(column: Column, cells: set[str], context: Context) -> Read:
    """How to read each of the column's cells."""
    field = column.field
    make = _one_skill if column.skill else _BY_NAME.get(field.name) or _BY_SHAPE[field.shape]
    read = make(column, cells, context)
    empty = _empty_words(column)
    blank_is_no = field.shape is Shape.YES_NO and _is_ticked(cells)

    def checked(cell: str) -> Any:
        if not cell or cell.lower() in empty:
            return read("no") if blank_is_no else None
        if not is_text(cell):
            raise ValueError(
                "is not UTF-8; name the file's encoding with --encoding, such as cp1251"
            )
        if cell[0] in "#E" and known.ERROR.fullmatch(cell):
            raise ValueError("is a spreadsheet's error, or a formula that was never worked out")
        return read(cell)

    return checked


def _empty_words(column: Column) -> set[str]:
    """What stands for an empty cell. An id or a skill may have any name."""
    field = column.field
    if field.name == "skills":
        return known.NOTHING if column.guessed or column.claim.numbered or column.skill else set()
    if field.required or field.name == "fleet":
        return set()
    if field.shape is Shape.YES_NO:
        return known.BLANKS
    return known.NO_LIMIT if field.needs_unit or field.shape is Shape.TIME else known.NOTHING


def _is_ticked(cells: set[str]) -> bool:
    said = {word_key(cell) for cell in cells if cell.lower() not in known.BLANKS}
    return bool(said & known.TICKS) and all(known.YES_NO.get(key) for key in said)


def _cross_is_no(cells: set[str]) -> bool:
    """An x is a tick, unless it stands among real ones."""
    return bool(known.CHECK_MARKS.intersection(map(word_key, cells)))


def _yes_no(column: Column, cells: set[str], context: Context) -> Read:
    answers = known.YES_NO | ({"x": 0} if _cross_is_no(cells) else {})
    name = column_key(without_remarks(column.heading)).removeprefix("is")
    is_status = column.field.name == "available"
    negated = is_status and name in NEGATED.split()
    said = {answers.get(word_key(cell)) for cell in cells if cell}
    if is_status and "" in cells and said == {1} and not (negated or _is_ticked(cells)):
        context.note(f"a blank under {quote(column.heading)} counts as yes; write no where it is")

    def read(cell: str) -> bool:
        cell = context.meant(cell)
        if (answer := answers.get(word_key(cell))) is not None:
            return bool(answer) != negated
        if is_status:
            return _status(cell, known.WORKER_STATUS)
        raise ValueError("should be yes or no")

    return read


def _status(cell: str, statuses: Mapping[str, float]) -> bool:
    """A phrase such as `Sick leave` goes by the worst of its words. `Not` turns a single one."""
    first, *rest = words(cell) or [""]
    if (whole := statuses.get(word_key(cell))) is not None:
        return bool(whole)
    if first == "not" and (turned := statuses.get("".join(rest))) is not None:
        return not turned
    if 0 in (statuses.get(word) for word in (first, *rest[-1:])) and "not" not in (first, *rest):
        return False
    raise ValueError("is no known status; say what it means, such as --words Seconded=no")


def _task_status(column: Column, cells: set[str], context: Context) -> Read:
    statuses = known.TASK_STATUS | {"yes": 1, "no": 0}
    return lambda cell: _status(context.meant(cell), statuses)


def _one_skill(column: Column, cells: set[str], context: Context) -> Read:
    cross_is_no = _cross_is_no(cells)

    def read(cell: str) -> tuple[str | None, int]:
        level = level_of(context.meant(cell))
        if level is None:
            raise ValueError(f"under {quote(column.heading)} should be a tick, yes or no")
        return column.skill, 0 if cross_is_no and word_key(cell) == "x" else level

    return read


def _number(column: Column, cells: set[str], context: Context) -> Read:
    unit = column.claim.unit or (None if column.field.needs_unit else 1)
    return partial(read_quantity, units=column.field.units, unit=unit, mark=context.options.decimal)


def _price(column: Column, cells: set[str], context: Context) -> Read:
    parts = {cell: split_price(cell) for cell in cells}
    for at, what in ((1, "currencies"), (2, "periods")):
        examples = {
            part[at]: cell for cell, part in sorted(parts.items()) if part[at] not in ("", None)
        }
        if len(examples) > 1:
            mixed = quote_some(list(examples.values()), 3)
            context.note(f"{quote(column.heading)} mixes {what} ({mixed}), and none is converted")
    return lambda cell: read_amount(parts[cell][0], context.options.decimal)


def _priority(column: Column, cells: set[str], context: Context) -> Read:
    sign = -1 if known.ONE_IS_FIRST.search(column.heading[:100]) else 1
    if sign < 0:
        context.note(f"{quote(column.heading)} puts 1 first, so its numbers are made negative")

    def read(cell: str) -> float:
        meant = context.meant(cell)
        # In `1 - Critical` the number is a rank, so the word decides.
        name = "".join(word for word in words(meant.replace("(", " ")) if not word.isdigit())
        for key in (word_key(meant), name, name.replace("priority", "").removeprefix("p")):
            if key in known.PRIORITIES:
                return known.PRIORITIES[key]
        try:
            return read_amount(meant, context.options.decimal) * (sign if meant is cell else 1)
        except ValueError:
            raise ValueError(
                "should be a number, or a word such as low, normal, high, urgent or critical; "
                "say what it means, such as --words Red=critical"
            ) from None

    return read


def _degrees(column: Column, cells: set[str], context: Context) -> Read:
    sides = "NS" if column.field.name == "lat" else "EW"
    return lambda cell: in_degrees(read_degrees(cell, sides), column.claim.unit)


def _hemisphere(column: Column, cells: set[str], context: Context) -> Read:
    sides = column.field.name.split("_")

    def read(cell: str) -> int:
        for sign, side in zip((1, -1), sides, strict=True):
            if unit_key(cell) in (side, side[0]):
                return sign
        raise ValueError(f"should be {' or '.join(sides)}")

    return read


def _place(column: Column, cells: set[str], context: Context) -> Read:
    key = column_key(column.heading).replace("lng", "lon")
    return partial(read_place, lon_first=0 <= key.find("lon") < key.find("lat"))


def _time(column: Column, cells: set[str], context: Context) -> Read:
    days = {cell: spell_day_number(cell) for cell in cells if DAY_NUMBER.fullmatch(cell)}
    if days:
        context.note(f"the numbers under {quote(column.heading)} are read as a spreadsheet's days")
    texts = (days.get(cell, cell) for cell in cells)
    options = under_heading(column.heading, texts, context.options, context.note)
    fixed = split_zone(column.heading)[1] is not None

    def read(cell: str) -> Callable[[str | None], float]:
        """The row may yet name a zone."""
        text = days.get(cell, cell)
        return lambda zone: read_time(
            text, in_zone(zone, options) if zone and not fixed and lacks_zone(text) else options
        )

    return read


def _shifts(column: Column, cells: set[str], context: Context) -> Read:
    own = split_zone(column.heading)[1]
    if not (own or context.options.timezone):
        context.note(f"hours under {quote(column.heading)} with no zone are UTC; see --timezone")

    def read(cell: str, zone: str | None) -> Any:
        if cell.startswith("["):
            return _json(cell)
        named = own or zone
        options = in_zone(named, context.options) if named else context.options
        return read_shifts(cell, options.timezone or "UTC")

    return lambda cell: partial(read, cell)


def _json(cell: str) -> Any:
    try:
        return from_json(cell) if cell.startswith(("{", "[")) else str(cell)
    except ValueError:
        return cell


def _always(read: Read) -> Callable[[Column, set[str], Context], Read]:
    return lambda column, cells, context: read


_BY_SHAPE = {
    Shape.TEXT: _always(str),
    Shape.NUMBER: _number,
    Shape.WHOLE_NUMBER: _number,
    Shape.YES_NO: _yes_no,
    Shape.TIME: _time,
    Shape.LIST: _always(read_list),
    Shape.JSON: _always(_json),
}
_BY_NAME = {
    "lat": _degrees,
    "lon": _degrees,
    "north_south": _hemisphere,
    "east_west": _hemisphere,
    "position": _place,
    "price": _price,
    "minute_price": _price,
    "divert_price": _price,
    "priority": _priority,
    "head_count": _number,
    "status": _task_status,
    "shifts": _shifts,
}
