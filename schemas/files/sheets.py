"""Rows of a table of workers or tasks, turned into the fields of their messages."""

import difflib
import logging
import re
from collections.abc import Iterator
from typing import Any

from schemas.files.numbers import (
    agreed_mark,
    decimal_mark_of,
    mark_in,
    read_degrees,
    read_number,
)
from schemas.files.settings import DecimalMark, ReadOptions
from schemas.files.tables import (
    Table,
    column_key,
    is_text,
    match_columns,
    open_table,
    quote,
    trim,
)
from schemas.files.text import Lines
from schemas.inputs import Task, Worker
from schemas.refusal import UnusableInput

_log = logging.getLogger(__name__)

_OTHER_NAMES = {
    "worker_id": ("worker", "id"),
    "task_id": ("task", "id"),
    "lat": ("latitude",),
    "lon": ("longitude", "lng", "long"),
    "skills": ("skill", "requiredskills"),
}
_DEGREES = {"lat": "NS", "lon": "EW"}
_NUMBERS = ("price", "alpha", "priority", "max_distance_m", "accept_within_s", "duration_s")
_LIST_MARKS = re.compile(r"[|;,\n]")
_QUOTED_LIST = re.compile(r"""\[\s*+(["'].*["'])?\s*\]|\{\s*+["'].*\}""", re.DOTALL)
_HEAD_COUNT = re.compile(r"(.*[^:]): ?(\d{1,3}|1000)", re.ASCII)


def read_sheet(
    lines: Lines, name: str, options: ReadOptions, kind: type[Worker] | type[Task]
) -> Iterator[tuple[str, dict[str, Any]]]:
    """Yield each row's place and fields. Times stay text, to be read as a column."""
    names = {
        field: (column_key(field), *_OTHER_NAMES.get(field, ()))
        for field in kind.model_fields
        if field != "type"  # in a sheet it is more likely the type of vehicle or of job
    }
    needed = [field for field, info in kind.model_fields.items() if info.is_required()]
    table = open_table(lines, name, lambda header: match_columns(header, names), needed)
    _check_header(table, name, {column_key(field): field for field in names})
    rows = []
    for number, cells in table.rows:
        if table.overflows(cells):
            raise UnusableInput(
                f"{name} line {number} has more values than the header has columns; "
                f"put quotes around any value that contains {table.separator!r}"
            )
        row = {field: trim(cells[at]) for field, at in table.columns.items() if at < len(cells)}
        if [trim(cell) for cell in cells] != table.header:  # files joined with `cat` repeat it
            rows.append((number, row))
            if not row.get(needed[0]):
                break  # it will be refused, so junk costs no more than this
    mark = options.decimal or _decimal_mark([row for _, row in rows], table.separator)
    for number, row in rows:
        fields = {}
        for field, cell in row.items():
            try:
                if cell or field == "skills":
                    fields[field] = _read_cell(field, cell, mark, kind)
            except ValueError as error:
                raise UnusableInput(
                    f"{name} line {number}: {field} {quote(cell)} {error}"
                ) from None
        yield f"line {number}", fields


def _check_header(table: Table, name: str, fields: dict[str, str]) -> None:
    absent = [key for key, field in fields.items() if field not in table.columns]
    used = {column_key(table.header[position]) for position in table.columns.values()}
    for position, cell in enumerate(table.header[:200]):
        if position in table.columns.values():
            continue
        if column_key(cell) in used:
            raise UnusableInput(f"{name} has two columns named {quote(cell)}; remove one")
        if close := difflib.get_close_matches(column_key(cell), absent, 1, 0.8):
            _log.warning("%s: column %s is ignored; is it %s?", name, quote(cell), fields[close[0]])


def _decimal_mark(rows: list[dict[str, str]], separator: str) -> DecimalMark | None:
    marks = {decimal_mark_of(cell) for cell in {row.get(f, "") for row in rows for f in _NUMBERS}}
    if marks <= {None}:
        marks = {mark_in(row.get(field, "")) for row in rows for field in (*_DEGREES, "alpha")}
    commas = any("," in row.get(field, "") for row in rows for field in _NUMBERS)
    if marks <= {None} and separator == "," and not commas:
        return DecimalMark.POINT
    return agreed_mark(marks)


def _read_cell(field: str, cell: str, mark: DecimalMark | None, kind: type) -> Any:
    if not is_text(cell):
        raise ValueError("is not UTF-8; name the file's encoding with --encoding, such as cp1251")
    if field in _DEGREES:
        return read_degrees(cell, _DEGREES[field])
    if field in _NUMBERS:
        return read_number(cell, mark)
    if field not in ("skills", "exclude"):
        return cell
    items = _read_list(cell)
    return _with_head_counts(items) if kind is Task and field == "skills" else items


def _read_list(cell: str) -> list[str]:
    """Split `a|b`, and also `['a', 'b']` and `{'a': 2}`, which is how pandas writes them."""
    if _QUOTED_LIST.fullmatch(cell):
        cell = re.sub(r"""(["'])((?:(?!\1).){0,256})\1""", r"\2", cell[1:-1])
    return [item for item in map(trim, _LIST_MARKS.split(cell)) if item]


def _with_head_counts(items: list[str]) -> list[str] | dict[str, int]:
    """`medic:2` asks for two medics. `ISO:9001` is past any head count, so it is a skill."""
    matches = [_HEAD_COUNT.fullmatch(item) for item in items]
    if not any(matches):
        return items
    counts: dict[str, int] = {}
    for item, match in zip(items, matches, strict=True):
        skill, count = (match[1].strip(), int(match[2])) if match else (item, 1)
        if counts.setdefault(skill, count) != count:
            raise ValueError(f"gives two different head counts for {quote(skill)}")
    return counts
