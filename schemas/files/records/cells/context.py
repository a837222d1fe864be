"""What holds for a whole table, and so for each of its cells."""

import dataclasses
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from schemas.files.dates import with_date_order
from schemas.files.numbers import agreed_mark, decimal_mark_of, mark_in
from schemas.files.records.cells.quantities import (
    split_price,
)
from schemas.files.records.cells.vocabulary import word_key
from schemas.files.records.columns.fields import Shape
from schemas.files.records.columns.layout import Column
from schemas.files.settings import DecimalMark, ReadOptions
from schemas.files.tables.cells import StoredNumber
from schemas.files.units import split_quantity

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
