"""Readers for columns of words: yes and no, statuses, and skills' ticks."""

from collections.abc import Mapping

from schemas.files.records.cells import vocabulary as known
from schemas.files.records.cells.context import Context, Read
from schemas.files.records.cells.skills import level_of
from schemas.files.records.cells.vocabulary import word_key
from schemas.files.records.columns.layout import Column
from schemas.files.records.columns.names import NEGATED
from schemas.files.tables.cells import quote
from schemas.files.tables.headings import column_key, without_remarks, words

_HEDGES = set(known.HEDGES.split())


def is_ticked(cells: set[str]) -> bool:
    said = {word_key(cell) for cell in cells if cell.lower() not in known.BLANKS}
    return bool(said & known.TICKS) and all(known.YES_NO.get(key) for key in said)


def _cross_is_no(cells: set[str]) -> bool:
    """An x is a tick, unless it stands among real ones."""
    return bool(known.CHECK_MARKS.intersection(map(word_key, cells)))


def _answers(cells: set[str]) -> Mapping[str, float]:
    return known.YES_NO | ({"x": 0} if _cross_is_no(cells) else {})


def yes_no(column: Column, cells: set[str], context: Context) -> Read:
    answers = _answers(cells)
    is_status = column.field.name == "available"
    negated = is_status and _is_negated(column, known.WORKER_STATUS)
    said = {answers.get(word_key(cell)) for cell in cells - known.BLANKS}
    if is_status and cells & known.BLANKS and said == {1} and not (negated or is_ticked(cells)):
        context.note(
            f"a blank or a dash under {quote(column.heading)} counts as yes; write no where it is"
        )

    def read(cell: str) -> bool:
        cell = context.meant(cell)
        if (answer := answers.get(word_key(cell))) is not None:
            return bool(answer) != negated
        if is_status:
            return _status(cell, known.WORKER_STATUS)
        raise ValueError("should be yes or no")

    return read


def _is_negated(column: Column, statuses: Mapping[str, float]) -> bool:
    """Whether a yes under this heading means off duty, or ended."""
    name = column_key(without_remarks(column.heading)).removeprefix("is")
    return name in NEGATED.split() or status_in(column.heading, statuses) is False


def status_in(text: str, statuses: Mapping[str, float]) -> bool | None:
    """A phrase such as `Sick leave` goes by the worst of its words. `Not` turns a single one."""
    first, *rest = words(text) or [""]
    if (whole := statuses.get(word_key(text))) is not None:
        return bool(whole)
    if first == "not" and (turned := statuses.get("".join(rest))) is not None:
        return not turned
    hedged = _HEDGES.intersection((first, *rest))
    # `Sick until Friday` is still sick.
    if statuses.get(first) == 0 and not hedged - {"until", "to"}:
        return False
    return False if statuses.get("".join(rest[-1:])) == 0 and not hedged else None


def _status(cell: str, statuses: Mapping[str, float]) -> bool:
    if (status := status_in(cell, statuses)) is None:
        raise ValueError("is no known status; say what it means, such as --words Seconded=no")
    return status


def task_status(column: Column, cells: set[str], context: Context) -> Read:
    """Whether a job is still to do. In `--words`, yes says that it is."""
    own = statuses = known.TASK_STATUS | {"yes": 1, "no": 0}
    if _is_negated(column, known.TASK_STATUS):
        own = statuses | {word: not yes for word, yes in _answers(cells).items()}
    return lambda cell: _status(meant := context.meant(cell), own if meant is cell else statuses)


def one_skill(column: Column, cells: set[str], context: Context) -> Read:
    cross_is_no = _cross_is_no(cells)

    def read(cell: str) -> tuple[str | None, int]:
        level = level_of(context.meant(cell))
        if level is None:
            raise ValueError(f"under {quote(column.heading)} should be a tick, yes or no")
        return column.skill, 0 if cross_is_no and word_key(cell) == "x" else level

    return read
