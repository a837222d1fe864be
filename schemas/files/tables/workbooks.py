"""Tables in .xlsx and .ods workbooks."""

import io
import json
import logging
import re
import subprocess
import sys
import zipfile
from collections.abc import Iterator
from typing import Any

from schemas.files.encodings import NotText
from schemas.files.source import MIB, join_pieces
from schemas.files.tables.cells import quote, quote_some, stored_number, trim
from schemas.files.tables.table import (
    HEAD_LINES,
    NoHeader,
    Table,
    Wanted,
    find_header,
    with_units_row,
)
from schemas.refusal import UnusableInput

_log = logging.getLogger(__name__)

ZIP_START = b"PK\x03\x04"

_MAX_PACKED_MIB = 32
_MAX_UNPACKED_MIB = 128
_MAX_PARTS = 10_000
_PATIENCE_S = 120
_MAIN_PARTS = {"xl/workbook.xml", "content.xml"}
_REMEDY = "save the sheet as CSV"


def open_workbook(pieces: Iterator[bytes], name: str, wanted: Wanted, sheet: str | None) -> Table:
    """The table on the sheet that suits best, of those that `--sheet` names, or of all."""
    content = join_pieces(pieces, _MAX_PACKED_MIB, name, _REMEDY)
    _check_archive(content, name)
    asked = [part.strip().casefold() for part in (sheet, *sheet.split(","))] if sheet else []
    sheets = _read_sheets(content, name, asked)
    tables, failures = [], []
    for each in sheets:
        if each["rows"] is not None:
            try:
                tables.append(_open_sheet(each["name"], each["rows"], name, wanted))
            except NoHeader as error:
                failures.append((len(each["rows"]), str(error)))
    names = quote_some([each["name"] for each in sheets])
    if not tables and failures:
        raise NoHeader(max(failures)[1] + (f"; --sheet takes {names}" if len(sheets) > 1 else ""))
    if not tables:
        missing = f"no sheet {quote(sheet)}" if sheet else "no sheet that shows"
        raise UnusableInput(f"{name} has {missing}; --sheet takes {names}")
    best = max(tables, key=wanted.suits)
    if others := [table.sheet for table in tables if table is not best]:
        _log.warning(
            "%s: sheet %s is read, and not %s; to choose, pass --sheet",
            *(name, quote(best.sheet), quote_some(others)),
        )
    if sheets[0]["spanned"]:
        _log.warning("%s: a cell merged across rows counts in its first row alone", name)
    return best


def _check_archive(content: bytes, name: str) -> None:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            members = archive.infolist()
    except (zipfile.BadZipFile, ValueError, NotImplementedError, OverflowError):
        raise NotText(f"{name} is a workbook or zip archive that is damaged or cut short") from None
    if not _MAIN_PARTS & {member.filename.replace("\\", "/").lower() for member in members}:
        raise NotText(f"{name} is a zip archive, but not .xlsx or .ods; unpack it, or {_REMEDY}")
    if len(members) > _MAX_PARTS:
        raise UnusableInput(f"{name} has more parts than the limit of {_MAX_PARTS:,}; {_REMEDY}")
    if sum(member.file_size for member in members) > _MAX_UNPACKED_MIB * MIB:
        raise UnusableInput(f"{name} unpacks past the limit of {_MAX_UNPACKED_MIB} MiB; {_REMEDY}")


def _read_sheets(content: bytes, name: str, asked: list[str]) -> list[Any]:
    from schemas.files.tables import workbook_process as process

    command = [sys.executable, "-P", process.__file__, json.dumps(asked)]
    try:
        done = subprocess.run(command, input=content, capture_output=True, timeout=_PATIENCE_S)
    except subprocess.TimeoutExpired:
        raise UnusableInput(f"{name} takes over {_PATIENCE_S} s to read; {_REMEDY}") from None
    if (
        done.returncode == process.TOO_MANY_CELLS
        or re.search(rb"(?i)memory|cell limit", done.stderr[-2000:])
        or len(done.stdout) > _MAX_UNPACKED_MIB * MIB
    ):
        raise UnusableInput(
            f"{name} is past the limit of {process.MAX_CELLS:,} cells or "
            f"{process.MAX_MEMORY_MIB:,} MiB of memory; delete stray cells far from the table, "
            f"name one sheet with --sheet, or {_REMEDY}"
        )
    if done.returncode:
        cause = done.stderr.decode(errors="replace").strip().rpartition("\n")[2].partition(": ")[2]
        raise NotText(
            f"{name} is a workbook that is damaged, has a password, or spans more than the limit "
            f"of {process.MAX_CELLS:,} cells ({cause[:100]!r}); "
            f"open it and save it again, or {_REMEDY}"
        )
    return [json.loads(line) for line in done.stdout.splitlines()]


def _open_sheet(title: str, stored: list[Any], name: str, wanted: Wanted) -> Table:
    head = [(n, [trim(_text(cell)) for cell in cells]) for n, cells in stored[:HEAD_LINES]]
    index, columns = find_header(head, f"{name} sheet {quote(title)}", wanted, "row")
    header, body = (head[index][1], stored[index + 1 :]) if wanted.has_header else ([], stored)
    rows = ((number, list(map(_text, cells))) for number, cells in body)
    filled = (row for row in rows if any(map(trim, row[1])))
    return with_units_row(Table(header, columns, filled, sheet=title, counted_in="row"))


def _text(cell: str | float) -> str:
    if isinstance(cell, bool):
        return str(cell).lower()
    return cell if isinstance(cell, str) else stored_number(cell)
