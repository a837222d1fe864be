"""Traces in CSV and TSV."""

import itertools
import math
import re
from array import array
from dataclasses import dataclass, field

import numpy as np

from schemas.files.numbers import mark_in, read_degrees, read_number
from schemas.files.settings import ReadOptions
from schemas.files.tables import NoHeader, Table, column_key, is_text, open_table, quote, trim
from schemas.files.text import Lines
from schemas.refusal import UnusableInput
from simulator.traces.columns import SPEED_UNITS, Layout, is_usual
from simulator.traces.recording import NotATrace, Recording
from simulator.traces.timing import TIME_OF_DAY, read_time_column

_LACKS_DATE = re.compile(rf"({TIME_OF_DAY.pattern}|\d\d?\.\d\d\.\d\d|\d{{6}})(Z|[+-][\d:]+)?")
_NOT_VALID = ("false", "0", "no", "v", "invalid")


@dataclass
class _Rows:
    """Rows with a position, held until the whole time column has been seen."""

    ids: dict[str, int] = field(default_factory=dict)
    times: dict[str, int] = field(default_factory=dict)
    codes: "array[int]" = field(default_factory=lambda: array("q"))  # line, id, time
    values: "array[float]" = field(default_factory=lambda: array("d"))  # lat, lon, speed, heading


def read_delimited(
    lines: Lines, default_id: str, layout: Layout, options: ReadOptions, into: Recording
) -> None:
    """Read a table. Without a column of ids it is one vehicle, `default_id`."""
    try:
        table = open_table(
            lines, into.file, layout.recognise, layout.needed, has_header=layout.needs_header
        )
    except NoHeader as error:
        remedy = "; say which is which with --columns, such as worker_id=1,time=2,lat=3,lon=4"
        raise NotATrace(f"{error}{remedy if 'no column' in str(error) else ''}") from None
    _note_guesses(table, layout, into)
    rows = _read_rows(table, into)
    line, vehicle, text = np.frombuffer(rows.codes, np.int64).reshape(-1, 3).T
    ids = [trim(cell) for cell in rows.ids]
    if "worker_id" not in table.columns:
        ids = [default_id]
    for code, worker_id in enumerate(ids):
        if not is_text(worker_id):
            raise UnusableInput(
                f"{into.file} line {line[vehicle == code][0]}: the id {quote(worker_id)} is not "
                "UTF-8; name the file's encoding with --encoding, such as cp1251"
            )
    timed = any(map(trim, rows.times))
    if timed:
        time = read_time_column(list(rows.times), text, vehicle, line, options, into)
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


def _note_guesses(table: Table, layout: Layout, into: Recording) -> None:
    if not table.header:
        return
    for name in ("worker_id", "time", "lat", "lon"):
        if name in table.columns and not layout.gives(name):
            cell = table.header[table.columns[name]]
            if not is_usual(name, cell):
                into.note(f"{quote(cell)} is taken for {name}; if it is not, pass --columns")
    if "worker_id" not in table.columns:
        into.note("no column names the vehicle, so it is one; else pass --columns worker_id=NAME")
    if not table.columns.keys() & {"time", "date"}:
        into.note("no column is known to hold the time; if one does, pass --columns time=NAME")


def _read_rows(table: Table, into: Recording) -> _Rows:
    rows, columns = _Rows(), table.columns
    speed_name = next((name for name in reversed(SPEED_UNITS) if name in columns), "speed_mps")
    unit = SPEED_UNITS[speed_name]
    # A field without a column reads the empty cell that is put at the end of each row.
    at_id, at_time, at_date, at_lat, at_lon, at_speed, at_heading, at_valid = (
        columns.get(name, -1)
        for name in ("worker_id", "time", "date", "lat", "lon", speed_name, "heading", "valid")
    )
    width = max(columns.values()) + 1
    for number, cells in table.rows:
        if table.overflows(cells):
            into.skip("more values than the header has columns", number)
            continue
        cells += [""] * max(1, width + 1 - len(cells))
        try:
            lat, lon = _degrees(cells[at_lat], "NS"), _degrees(cells[at_lon], "EW")
        except ValueError:
            example = f"{quote(cells[at_lat])}, {quote(cells[at_lon])}"
            into.skip("position missing or not a number", number, example)
            continue
        if cells[at_valid] and cells[at_valid].strip().lower() in _NOT_VALID:
            into.skip("marked invalid by the device", number)
            continue
        time = cells[at_time]
        if at_date >= 0 and (at_time < 0 or _LACKS_DATE.fullmatch(trim(time))):
            time = f"{cells[at_date]} {time}"
        vehicle = rows.ids.setdefault(cells[at_id], len(rows.ids))
        rows.codes.extend((number, vehicle, rows.times.setdefault(time, len(rows.times))))
        speed = _optional(cells[at_speed]) * unit
        rows.values.extend((lat, lon, speed, _optional(cells[at_heading])))
    return rows


def _degrees(cell: str, hemispheres: str) -> float:
    try:
        return float(cell)
    except ValueError:
        return read_degrees(trim(cell), hemispheres)


def _optional(cell: str) -> float:
    try:
        return float(cell) if cell else math.nan
    except ValueError:
        pass
    try:
        return read_number(cell, mark_in(cell))
    except ValueError:
        return math.nan


def _numbers_the_rows(table: Table, ids: list[str], time: list[float]) -> bool:
    """A bare `id` that never repeats while time moves on counts fixes, not vehicles."""
    return (
        "worker_id" in table.columns
        and column_key(table.header[table.columns["worker_id"]]) == "id"
        and len(ids) == len(time) > 2
        and all(map(str.isdigit, ids))
        and all(before < after for before, after in itertools.pairwise(time))
    )
