"""Readers for columns of words: yes and no, statuses, skills' ticks and priorities."""

from collections.abc import Mapping

from schemas.files.records.cells import vocabulary as known
from schemas.files.records.cells.context import Context, Read
from schemas.files.records.cells.quantities import (
    read_amount,
)
from schemas.files.records.cells.skills import level_of
from schemas.files.records.cells.vocabulary import word_key
from schemas.files.records.columns.layout import Column
from schemas.files.records.columns.names import NEGATED
from schemas.files.tables.cells import quote
from schemas.files.tables.headings import column_key, without_remarks, words


def is_ticked(cells: set[str]) -> bool:
    said = {word_key(cell) for cell in cells if cell.lower() not in known.BLANKS}
    return bool(said & known.TICKS) and all(known.YES_NO.get(key) for key in said)


def _cross_is_no(cells: set[str]) -> bool:
    """An x is a tick, unless it stands among real ones."""
    return bool(known.CHECK_MARKS.intersection(map(word_key, cells)))


def yes_no(column: Column, cells: set[str], context: Context) -> Read:
    answers = known.YES_NO | ({"x": 0} if _cross_is_no(cells) else {})
    name = column_key(without_remarks(column.heading)).removeprefix("is")
    is_status = column.field.name == "available"
    negated = is_status and name in NEGATED.split()
    said = {answers.get(word_key(cell)) for cell in cells if cell}
    if is_status and "" in cells and said == {1} and not (negated or is_ticked(cells)):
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


def task_status(column: Column, cells: set[str], context: Context) -> Read:
    statuses = known.TASK_STATUS | {"yes": 1, "no": 0}
    return lambda cell: _status(context.meant(cell), statuses)


def one_skill(column: Column, cells: set[str], context: Context) -> Read:
    cross_is_no = _cross_is_no(cells)

    def read(cell: str) -> tuple[str | None, int]:
        level = level_of(context.meant(cell))
        if level is None:
            raise ValueError(f"under {quote(column.heading)} should be a tick, yes or no")
        return column.skill, 0 if cross_is_no and word_key(cell) == "x" else level

    return read


def priority(column: Column, cells: set[str], context: Context) -> Read:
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
