"""A program that turns the workbook on its input into JSON: a line for each sheet.

It runs apart because calamine makes room for the whole rectangle that a sheet's cells span, and
aborts its process if it cannot: two cells far apart ask for gigabytes. It imports nothing of ours,
so that it starts at once.
"""

import contextlib
import io
import json
import re
import sys
import zipfile
from datetime import timedelta
from typing import Any

from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

MAX_CELLS = 5_000_000
MAX_MEMORY_MIB = 1024
TOO_MANY_CELLS = 3  # the exit status

# calamine gives an error, and a formula that was never worked out, as an empty cell, which would
# pass for "no limit" or "available". These make them text first.
_MADE_TEXT = (
    (rb"(<(?:\w+:)?c [^<>]{0,200}?\bt=)([\"'])e\2", rb'\1"str"'),
    (
        rb'<c( r="\w+")(?![^<>]{0,200}\bt="str")[^<>]{0,200}>'
        rb"<f\b[^<>]{0,200}(?:/>|>[^<]*+</f>)(?:<v ?/>|<v></v>)?</c>",
        rb'<c\1 t="str"><v>#FORMULA!</v></c>',
    ),
    (rb' office:string-value="" calcext:value-type="error"', b""),
)


def main(wanted: list[str]) -> None:
    """`wanted` has sheets' names in lower case, or their numbers. Without any, all that show."""
    with contextlib.suppress(ImportError, ValueError, OSError):  # not every system can
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (MAX_MEMORY_MIB << 20,) * 2)
    content, spanned = _with_errors_as_text(sys.stdin.buffer.read())
    workbook = CalamineWorkbook.from_filelike(content)
    names = {name.strip().casefold() for name in workbook.sheet_names}
    cells = 0
    for number, about in enumerate(workbook.sheets_metadata, 1):
        named = about.name.strip().casefold() in wanted or str(number) in set(wanted) - names
        shown = about.visible == SheetVisibleEnum.Visible
        rows = None
        if about.typ == SheetTypeEnum.WorkSheet and (named if wanted else shown):
            sheet = workbook.get_sheet_by_index(number - 1)
            cells += sheet.height * sheet.width
            if cells > MAX_CELLS:
                sys.exit(TOO_MANY_CELLS)
            rows = _rows(sheet)
        print(json.dumps({"name": about.name, "rows": rows, "spanned": spanned}, default=_spell))


def _with_errors_as_text(content: bytes) -> tuple[io.BytesIO, bool]:
    """The workbook, and whether it has merged rows of the kind that calamine does not report."""
    copy, spanned = io.BytesIO(), False
    with zipfile.ZipFile(io.BytesIO(content)) as source, zipfile.ZipFile(copy, "w") as target:
        for member in source.infolist():
            with source.open(member) as file:
                part = file.read(member.file_size)  # the size that was checked, whatever follows
            if re.search(r"sheets/|content\.xml", member.filename):
                spanned |= bool(re.search(rb'number-rows-spanned="(?!1")', part))
                for pattern, replacement in _MADE_TEXT:
                    part = re.sub(pattern, replacement, part)
            target.writestr(member.filename, part)
    copy.seek(0)
    return copy, spanned


def _rows(sheet: CalamineSheet) -> list[tuple[int, list[Any]]]:
    """The rows that are not empty, by number. A merged cell's value stands in each of its rows."""
    rows, (top, left) = sheet.to_python(), sheet.start or (0, 0)
    budget = MAX_CELLS
    for (first, column), (last, _) in sheet.merged_cell_ranges or ():
        if 0 <= first - top < len(rows) and 0 <= column - left < sheet.width and budget > 0:
            below = rows[first - top + 1 : last - top + 1]
            budget -= len(below)
            for row in below:
                row[column - left] = rows[first - top][column - left]
    return [(n, row) for n, row in enumerate(rows, top + 1) if any(cell != "" for cell in row)]


def _spell(value: object) -> str:
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return str(value)


if __name__ == "__main__":
    main(json.loads(sys.argv[1]))
