"""A table of workers or tasks, turned into the fields of their messages."""

import dataclasses
from collections.abc import Callable, Iterator
from typing import Any

from schemas.files.records import leftovers
from schemas.files.records.assembly import join_rows, nest_meta
from schemas.files.records.cells.context import Context, settle
from schemas.files.records.cells.quantities import NoUnit
from schemas.files.records.cells.skills import find_skill_columns, ticked_columns, with_head_counts
from schemas.files.records.cells.values import reader
from schemas.files.records.cells.vocabulary import TOTALS, word_key
from schemas.files.records.columns.fields import Fit
from schemas.files.records.columns.layout import Column, Layout
from schemas.files.records.columns.notes import Remarks, describe, point_out
from schemas.files.records.record import Record
from schemas.files.records.rows import Readings, RowReader
from schemas.files.settings import NeedsFlag, ReadOptions
from schemas.files.tables.cells import quote, quote_some, trim
from schemas.files.tables.headings import column_key, heading_at
from schemas.files.tables.table import MAX_COLUMNS, Row, Table
from schemas.inputs import Task
from schemas.refusal import UnusableInput

_FREE_CELLS = 100_000


def read_table(
    table: Table,
    name: str,
    layout: Layout,
    options: ReadOptions,
    words: str | None,
    note: Callable[[str], None],
) -> list[Record]:
    """Each worker or task in the table, good or bad. `note` is told whatever was assumed."""
    rows = [(number, [trim(cell) for cell in cells]) for number, cells in table.rows]
    if not table.header:
        table, rows = _with_header(table, rows, layout)
    header = table.header[:MAX_COLUMNS]
    columns, passed = layout.columns(header)
    _refuse_twins(columns, passed, name)
    remarks = Remarks(table.counted_in)
    rows = list(_data_rows(rows, table, columns, remarks))
    cells = _cells_by_column(rows, len(header))
    columns, passed = layout.columns(header, ticked_columns(columns, cells, len(rows)))
    columns += leftovers.companions(header, columns, cells, layout)
    columns, unclear = find_skill_columns(header, columns, cells, layout)
    columns += leftovers.more_skills(header, columns, cells, layout)
    columns.sort(key=lambda column: column.at)
    header = [heading_at(header, at) if any(cells[at]) else name for at, name in enumerate(header)]
    if not any(column.field.name == "skills" for column in columns):
        raise UnusableInput(
            f"{name} has no column for skills, nor a column of ticks for each; it has "
            f"{quote_some(header)}; say which it is with {layout.flag} skills=NAME"
        )
    # Each row is read at the header's width, so a small file could otherwise take hours.
    if len(columns) * len(rows) > 10 * sum(len(row) for _, row in rows) + _FREE_CELLS:
        raise UnusableInput(f"{name} has rows far shorter than its header; is it the right file?")
    notes: list[str] = []
    joined = leftovers.join_times(header, columns, rows, cells, notes.append)
    columns = [column for column in columns if column.at not in joined]
    header = ["" if at in joined else heading for at, heading in enumerate(header)]
    pairs = (item.partition("=") for item in (words.split(",") if words else ()))
    meanings = {word_key(word.strip()): meaning.strip() for word, _, meaning in pairs}
    context = Context(settle(options, columns, cells, table.separator), meanings, notes.append)
    try:
        readings = _read_columns(columns, cells, context, layout)
    except NeedsFlag as error:
        raise UnusableInput(f"{name}: {error}") from None
    noted, columns = joined | {c.at for c in columns}, [column for column, _ in readings]
    passed += *leftovers.likely_statuses(header, columns, cells, layout), *unclear
    for text in (*describe(header, columns, layout), *notes):
        note(text)
    for text in point_out(header, columns, passed, noted, layout):
        note(text)
    records = RowReader(table, name, layout, readings, remarks).read(rows)
    records = list(join_rows(records, layout.id_field, note))
    free = "price" in layout.fields and all(column.field.name != "price" for column in columns)
    for record in records:
        _finish(record, layout, free, remarks)
    for text in remarks:
        note(text)
    return records


def _with_header(table: Table, rows: list[Row], layout: Layout) -> tuple[Table, list[Row]]:
    """Where columns are given by number, the first row is a header if it is unlike the next."""
    first, second, *_ = [cells for _, cells in rows[:2]] + [[], []]
    numbers = [any(cell[-1:].isdigit() for cell in cells) for cells in (first, second)]
    named = any(layout.fields[layout.id_field].claim(cell) for cell in first[:MAX_COLUMNS])
    if not numbers[0] and (numbers[1] or named):
        return dataclasses.replace(table, header=first), rows[1:]
    width = max((len(cells) for _, cells in rows), default=0)
    return dataclasses.replace(table, header=[""] * width), rows


def _refuse_twins(columns: list[Column], passed: list[Column], name: str) -> None:
    read = {(column.field.name, column_key(column.heading)) for column in columns}
    for column in passed:
        twin = (column.field.name, column_key(column.heading)) in read
        if twin and column.claim.fit is Fit.USUAL and column.field.name != "time_zone":
            raise UnusableInput(f"{name} has two columns named {quote(column.heading)}; remove one")


def _data_rows(
    rows: list[Row], table: Table, columns: list[Column], remarks: Remarks
) -> Iterator[Row]:
    """Leave out what a report puts among its rows: its header again, titles and totals."""
    skills = {column.at for column in columns if column.field.name == "skills"}
    for number, cells in rows:
        if cells == table.header:
            continue
        at, text = next(((at, cell) for at, cell in enumerate(cells) if cell), (0, ""))
        alone = at not in skills and len(table.header) > 2 and not any(cells[at + 1 :])
        if column_key(text) in TOTALS and not any(
            cell for each, cell in enumerate(cells) if each in skills and each != at
        ):
            remarks.add("passed over, as a total", number, text)
        elif alone and at == 0 and (" " in text or text.startswith("#")):
            remarks.add("passed over, as a title or a remark", number, text)
        else:
            yield number, cells


def _cells_by_column(rows: list[Row], width: int) -> dict[int, set[str]]:
    cells: dict[int, set[str]] = {at: set() for at in range(width)}
    for _, row in rows:
        for column, cell in zip(cells.values(), row, strict=False):
            column.add(cell)
    for at in range(min((len(row) for _, row in rows), default=width), width):
        cells[at].add("")
    return cells


def _read_columns(
    columns: list[Column], cells: dict[int, set[str]], context: Context, layout: Layout
) -> Readings:
    readings = []
    for column in columns:
        read, values = reader(column, cells[column.at], context), dict[str, Any]()
        for cell in cells[column.at]:
            try:
                values[cell] = read(cell)
            except ValueError as error:
                values[cell] = error.with_traceback(None)
        said = [value for value in values.values() if value is not None]
        if said and all(isinstance(value, NoUnit) for value in said):
            unit = "km" if column.field.name.endswith("_m") else "min"
            context.note(
                f"column {quote(column.heading)} is ignored, as it has no unit; give one, such as "
                f"{layout.flag} {column.field.name[:-1]}{unit}={column.at + 1}"
            )
            column = dataclasses.replace(column, claim=column.claim._replace(fit=Fit.RELATED))
        readings.append((column, values))
    return [pair for pair in readings if pair[0].claim.fit is not Fit.RELATED]


def _finish(record: Record, layout: Layout, free: bool, remarks: Remarks) -> None:
    fields = record.fields
    fields.setdefault("skills", [])
    if free:
        fields["price"] = 0
    try:
        if nest_meta(fields):
            remarks.add("texts are cut short, to fit the 4 KiB of meta", record.place)
        if layout.kind is Task:
            fields["skills"] = with_head_counts(fields["skills"])
    except ValueError as error:
        record.problem = record.problem or str(error)
