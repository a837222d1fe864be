"""A column's cells, read as its field's values. Some spellings are clear only in company."""

from collections.abc import Callable
from functools import partial
from typing import Any

from pydantic_core import from_json

from schemas.files.dates import read_time
from schemas.files.numbers import read_degrees
from schemas.files.records.cells import vocabulary as known
from schemas.files.records.cells.context import Context, Read
from schemas.files.records.cells.priorities import priority
from schemas.files.records.cells.quantities import (
    read_amount,
    read_place,
    read_quantity,
    split_price,
)
from schemas.files.records.cells.shifts import read_shifts
from schemas.files.records.cells.skills import read_list
from schemas.files.records.cells.words import is_ticked, one_skill, task_status, yes_no
from schemas.files.records.columns.fields import Shape
from schemas.files.records.columns.layout import Column
from schemas.files.tables.cells import is_text, quote, quote_some
from schemas.files.tables.clocks import (
    DAY_NUMBER,
    in_zone,
    lacks_zone,
    spell_day_number,
    split_zone,
    under_heading,
)
from schemas.files.tables.companions import SIDES
from schemas.files.tables.headings import column_key
from schemas.files.units import in_degrees, unit_key


def reader(column: Column, cells: set[str], context: Context) -> Read:
    """How to read each of the column's cells."""
    field = column.field
    make = one_skill if column.skill else _BY_NAME.get(field.name) or _BY_SHAPE[field.shape]
    read = make(column, cells, context)
    empty = _empty_words(column)
    blank_is_no = field.shape is Shape.YES_NO and is_ticked(cells)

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


def _degrees(column: Column, cells: set[str], context: Context) -> Read:
    sides = "NS" if column.field.name == "lat" else "EW"
    return lambda cell: in_degrees(read_degrees(cell, sides), column.claim.unit)


def _hemisphere(column: Column, cells: set[str], context: Context) -> Read:
    def read(cell: str) -> float:
        if sign := SIDES[column.field.name].get(unit_key(cell)):
            return sign
        raise ValueError(f"should be {column.field.name.replace('_', ' or ')}")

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
    Shape.YES_NO: yes_no,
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
    "priority": priority,
    "head_count": _number,
    "status": task_status,
    "shifts": _shifts,
}
