"""A table's rows, as fixes."""

import itertools
import math
import re
from array import array
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import lru_cache

import numpy as np

from schemas.files.settings import ReadOptions
from schemas.files.tables.cells import is_text, quote, trim
from schemas.files.tables.clocks import TIME_OF_DAY, without_midnight
from schemas.files.tables.companions import find_companions
from schemas.files.tables.headings import column_key, summarise
from schemas.files.tables.table import HEAD_LINES, Row, Table
from schemas.refusal import UnusableInput
from simulator.traces.recording import Recording
from simulator.traces.tables.cells import (
    heading_columns,
    heading_reader,
    position_reader,
    speed_reader,
)
from simulator.traces.tables.columns import Layout, is_usual
from simulator.traces.tables.names import FREE_TEXT, NOT_VALID
from simulator.traces.tables.timing import TimeColumn, read_time_column

_LACKS_DATE = re.compile(rf"({TIME_OF_DAY.pattern}|\d\d?\.\d\d\.\d\d|\d{{6}})(Z|[+-][\d:]+)?")

_word = lru_cache(maxsize=256)(column_key)


@dataclass
class _Rows:
    """Rows with a position, held until the whole time column has been seen."""

    ids: dict[str, int] = field(default_factory=dict)
    times: dict[tuple[str, str], int] = field(default_factory=dict)  # with the row's zone
    codes: "array[int]" = field(default_factory=lambda: array("q"))  # line, id, time
    values: "array[float]" = field(default_factory=lambda: array("d"))  # lat, lon, speed, heading


def read_table(
    table: Table, default_id: str, layout: Layout, options: ReadOptions, into: Recording
) -> None:
    """Without a column of ids it is one vehicle, `default_id`."""
    table = _with_companions(table, layout)
    _note_columns(table, layout, into)
    rows = _read_rows(table, layout, into)
    line, vehicle, text = np.frombuffer(rows.codes, np.int64).reshape(-1, 3).T
    ids = [trim(cell) for cell in rows.ids]
    if "worker_id" not in table.columns:
        ids = [default_id]
    elif not layout.gives("worker_id") and _labels_a_track(table, ids, vehicle.tolist()):
        heading = quote(table.header[table.columns["worker_id"]])
        into.note(
            f"{heading} is mostly empty, so it is one vehicle; "
            "if not, pass --columns worker_id=NAME"
        )
        ids, vehicle = [default_id], np.zeros_like(vehicle)
    # Ids that differ only in their padding are one vehicle, also where its clock steps back.
    codes = {worker_id: code for code, worker_id in enumerate(ids)}
    vehicle = np.array([codes[worker_id] for worker_id in ids], np.int64)[vehicle]
    for worker_id, code in codes.items():
        if not is_text(worker_id):
            raise UnusableInput(
                f"{into.file} line {line[vehicle == code][0]}: the id {quote(worker_id)} is not "
                "UTF-8; name the file's encoding with --encoding, such as cp1251"
            )
    timed = any(trim(cell) for cell, _ in rows.times)
    if timed:
        places = [table.columns[name] for name in ("date", "time") if name in table.columns]
        headings = [table.header[at] for at in places] if table.header else []
        column = TimeColumn(headings, list(rows.times), text)
        time = read_time_column(column, vehicle, line, options, into)
    else:
        time = np.full(len(line), np.nan)
    if not layout.gives("worker_id") and _numbers_the_rows(table, ids, time.tolist()):
        into.note("id numbers the rows, so it is one vehicle; if not, pass --columns worker_id=id")
        ids = [default_id] * len(ids)
    values = iter(rows.values)
    for number, code, seconds, lat, lon, speed, heading in zip(
        line.tolist(), vehicle.tolist(), time.tolist(), values, values, values, values, strict=True
    ):
        if not (timed and math.isnan(seconds)):
            into.add(number, ids[code], seconds, lat, lon, speed, heading)


def _with_companions(table: Table, layout: Layout) -> Table:
    head = list(itertools.islice(table.rows, HEAD_LINES))
    found = find_companions(
        table.header, table.columns, lambda at: (row[at] for _, row in head if at < len(row))
    )
    columns = table.columns | {name: at for name, at in found.items() if not layout.gives(name)}
    return replace(table, columns=columns, rows=itertools.chain(head, table.rows))


def _note_columns(table: Table, layout: Layout, into: Recording) -> None:
    if not table.header:
        return
    places = {name: [at] for name, at in sorted(table.columns.items(), key=lambda pair: pair[1])}
    places |= {"heading": heading_columns(table, layout)} if "heading" in places else {}
    if summary := summarise(table.header, places):
        into.summarise(summary)
    for name in ("worker_id", "time", "lat", "lon", "speed"):
        if name in table.columns and not layout.gives(name):
            cell = table.header[table.columns[name]]
            if not is_usual(name, cell):
                into.note(f"{quote(cell)} is taken for {name}; if it is not, pass --columns")
    if "worker_id" not in table.columns and not layout.gives("worker_id"):
        into.note("no column names the vehicle, so it is one; else pass --columns worker_id=NAME")
    if not table.columns.keys() & {"time", "date"} and not layout.gives("time"):
        into.note("no column is known to hold the time; if one does, pass --columns time=NAME")


def _read_rows(table: Table, layout: Layout, into: Recording) -> _Rows:
    rows, columns = _Rows(), table.columns
    position, heading = position_reader(table, layout), heading_reader(table, layout)
    speed = speed_reader(table, layout, into)
    at_id, at_time, at_date, at_zone, at_half = (
        columns.get(name, -1) for name in ("worker_id", "time", "date", "time_zone", "half_day")
    )
    marks = [(columns[name], words) for name, words in NOT_VALID.items() if name in columns]
    width = max(len(table.header[:1000]), max(columns.values()) + 1)
    for number, cells in _aligned(table, into):
        # A field without a column reads the empty cell that is put at the end of each row.
        cells += [""] * max(1, width + 1 - len(cells))
        try:
            lat, lon = position(cells)
        except ValueError:
            example = f"{quote(cells[columns['lat']])}, {quote(cells[columns['lon']])}"
            into.skip("position missing or not a number", number, example)
            continue
        if marks and any(_word(cells[at]) in words for at, words in marks):
            into.skip("marked invalid by the device", number)
            continue
        time = f"{cells[at_time]} {cells[at_half]}" if cells[at_half] else cells[at_time]
        if at_date >= 0 and (at_time < 0 or _LACKS_DATE.fullmatch(trim(time))):
            day = without_midnight(cells[at_date]) if at_time >= 0 else cells[at_date]
            time = f"{day} {time}"
        vehicle = rows.ids.setdefault(cells[at_id], len(rows.ids))
        moment = rows.times.setdefault((time, cells[at_zone]), len(rows.times))
        rows.codes.extend((number, vehicle, moment))
        rows.values.extend((lat, lon, speed(cells), heading(cells)))
    return rows


def _aligned(table: Table, into: Recording) -> Iterator[Row]:
    """Rows whose cells stand under their headings. An unquoted address is put together again."""
    texts = [at for at, cell in enumerate(table.header) if column_key(cell).endswith(FREE_TEXT)]
    at_lat, at_lon = table.columns["lat"], table.columns["lon"]
    # Between two such columns there is no telling which of them took the extra values.
    sure = texts and not any(texts[0] < at < texts[-1] for at in table.columns.values())
    for number, cells in table.rows:
        if table.overflows(cells):
            if sure:
                first, last = texts[0], texts[0] + len(cells) - len(table.header)
                cells[first : last + 1] = [table.separator.join(cells[first : last + 1])]
            # With no points in the position, the extra commas may be decimal ones.
            if not (sure and "." in cells[at_lat] and "." in cells[at_lon]):
                into.skip("more values than the header has columns", number)
                continue
            into.note(
                f"values past the header's are taken for part of {quote(table.header[first])}"
            )
        yield number, cells


def _labels_a_track(table: Table, ids: list[str], vehicle: list[int]) -> bool:
    """A logger puts its track's `name` on the first row alone."""
    empty = sum(not ids[code] for code in vehicle)
    is_name = column_key(table.header[table.columns["worker_id"]]) == "name"
    return bool(empty) and (empty == len(vehicle) or (is_name and 2 * empty >= len(vehicle)))


def _numbers_the_rows(table: Table, ids: list[str], time: list[float]) -> bool:
    """A bare `id` that never repeats while time moves on counts fixes, not vehicles."""
    return (
        "worker_id" in table.columns
        and column_key(table.header[table.columns["worker_id"]]) == "id"
        and len(ids) == len(time) > 2
        and all(map(str.isdigit, ids))
        and all(before < after for before, after in itertools.pairwise(time))
    )
