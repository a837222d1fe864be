"""One row's cells, turned into the fields of its message."""

import dataclasses
from collections import defaultdict
from typing import Any

from schemas.files.records.assembly import join_columns
from schemas.files.records.columns.fields import Fit
from schemas.files.records.columns.layout import Column, Layout
from schemas.files.records.columns.notes import Remarks
from schemas.files.records.record import Record
from schemas.files.settings import NeedsFlag
from schemas.files.tables.cells import quote
from schemas.files.tables.table import Row, Table
from schemas.inputs import Task
from schemas.refusal import UnusableInput

Readings = list[tuple[Column, dict[str, Any]]]
"""For each column, each distinct cell's value, or its `ValueError`."""

_INHERITED = ("fleet", "status", "available")


@dataclasses.dataclass
class RowReader:
    """Reads the rows of one table, whose columns have been read."""

    table: Table
    name: str
    layout: Layout
    readings: Readings
    remarks: Remarks

    def read(self, rows: list[Row]) -> list[Record]:
        records: list[Record] = []
        id_field, above = self.layout.id_field, dict[str, Any]()
        for number, cells in rows:
            record = self._read_row(number, cells)
            fields = record.fields
            # Cells that were merged, or left blank to spare the eye, go on from the row above.
            if fields.keys() - {"available"} == {"skills"} and id_field in above:
                fields |= {key: above[key] for key in (id_field, *_INHERITED) if key in above}
            above = dict(fields)
            if fields.pop("status", True):
                records.append(record)
            else:
                flag = f"{self.layout.flag} status=-"
                self.remarks.add(
                    f"left out, as its status is ended; to keep it, pass {flag}", number
                )
        return records

    def _read_row(self, number: int, cells: list[str]) -> Record:
        place, problem = f"{self.table.counted_in} {number}", None
        if self.table.overflows(cells):
            problem = (
                "the row has more values than the header has columns; "
                f"put quotes around any value that contains {self.table.separator!r}"
            )
        cells = cells + [""] * (self.readings[-1][0].at + 1 - len(cells))
        zone = next((v[cells[c.at]] for c, v in self.readings if c.field.name == "time_zone"), None)
        values = defaultdict(list)
        for column, readings in self.readings:
            cell = cells[column.at]
            try:
                value = self._value(column, readings[cell], zone)
            except ValueError as error:
                problem = problem or self._judge(column, cell, error, number)
                continue
            if value is not None and column.field.name != "time_zone":
                values[column.field.name].append(value)
        fields = join_columns(values, self.layout.id_field)
        self._apply_head_count(fields, number)
        return Record(place, fields, problem)

    def _value(self, column: Column, value: Any, zone: object) -> Any:
        if isinstance(value, ValueError):
            raise value.with_traceback(None)
        if column.skill and value:
            skill, level = value
            counted = level > 1 and self.layout.kind is Task
            return [f"{skill}:{level}" if counted else skill] if level else None
        return value(zone if isinstance(zone, str) else None) if callable(value) else value

    def _judge(self, column: Column, cell: str, error: ValueError, number: int) -> str | None:
        """The row's problem. A cell that the row can do without gets a note instead."""
        field, claim = column.field, column.claim
        vital = field.required or field.name in ("lat", "lon")
        vital |= field.name == "position" and self.layout.kind is Task
        # Under `Time`, a job list is likely to have a time of day, and the field decides little.
        doubtful = column.guessed or field.is_meta or field.name in ("time", "status", "time_zone")
        # A `Duration` may be kept for people to read. A limit on the team always counts.
        doubtful |= claim.fit is Fit.USUAL and claim.rank > 0 and not field.name.startswith("max_")
        if isinstance(error, NeedsFlag) and (vital or not column.guessed):
            place = f"{self.table.counted_in} {number}"
            raise UnusableInput(f"{self.name} {place}: {field.name} {quote(cell)} {error}")
        if vital or not doubtful:
            return f"{field.name} {quote(cell)} {error}"
        self.remarks.add(
            f"the cell under {quote(column.heading)} is ignored, as it {error}; "
            f"to ignore the column, pass {self.layout.flag} {field.name}=-",
            number,
            cell,
        )
        return None

    def _apply_head_count(self, fields: dict[str, Any], number: int) -> None:
        count, skills = fields.pop("head_count", 1), fields.get("skills", [])
        if count != 1 and len(skills) == 1 and count in range(1, 1001):
            fields["skills"] = [f"{skills[0]}:{count:g}"]
        elif count != 1:
            self.remarks.add(
                "the head count is ignored, as it should be a whole number for a single skill; "
                "write skills such as medic:2|driver",
                number,
            )
