"""CSV and its kin: finds the separator and the header, wherever they are."""

import csv
import itertools
import re
from collections.abc import Iterable, Iterator, Sequence

from schemas.files.tables.cells import PADDING, trim
from schemas.files.tables.table import HEAD_LINES, Row, Table, Wanted, find_header, with_units_row
from schemas.files.text import Lines
from schemas.limits import MAX_MESSAGE_BYTES
from schemas.refusal import UnusableInput

# Commas and bars come last: they also stand inside values in files with another separator.
_SEPARATORS = ("\t", ";", ",", "|")
_MAX_HEADER_BYTES = 64 * 1024
_SEPARATOR_LINE = re.compile(r'"?sep=([^"\r\n])"?', re.IGNORECASE)

csv.field_size_limit(max(csv.field_size_limit(), MAX_MESSAGE_BYTES))


def open_delimited(lines: Lines, name: str, wanted: Wanted) -> Table:
    """Find the line and separator that place every needed field."""
    head = list(itertools.islice(_within_limit(lines, name), HEAD_LINES))
    tries = list(_ways_to_split(head))
    candidates = ((head[index][0], _split(text, separator)) for index, text, separator in tries)
    found, columns = find_header(candidates, name, wanted)
    index, text, separator = tries[found]
    header = _split(text, separator) if wanted.has_header else []
    body = itertools.chain(head[index + 1 :] if wanted.has_header else head, lines)
    return with_units_row(Table(header, columns, _rows(body, name, separator), separator))


def _ways_to_split(head: list[tuple[int, bytes]]) -> Iterator[tuple[int, str, str]]:
    separators: Sequence[str] = _SEPARATORS
    for index, (_, line) in enumerate(head):
        text = line[:_MAX_HEADER_BYTES].decode(errors="surrogateescape")
        if match := _SEPARATOR_LINE.match(text):
            separators = (match[1], *_SEPARATORS)
        elif trim(text):
            for separator in [mark for mark in separators if mark in text] or [" "]:
                yield index, text, separator


def _split(line: str, separator: str) -> list[str]:
    return [trim(cell) for cell in next(_reader([line], separator), [])]


def _reader(lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _within_limit(lines: Lines, name: str) -> Lines:
    for number, line in lines:
        if len(line) > MAX_MESSAGE_BYTES:
            raise UnusableInput(f"{name} line {number} is longer than the limit of 1 MiB")
        yield number, line


def _rows(lines: Lines, name: str, separator: str) -> Iterator[Row]:
    start = size = 0
    ended = False

    def feed() -> Iterator[str]:
        nonlocal start, size, ended
        for number, line in lines:
            if not size:
                if not line or line.startswith(b"```"):
                    continue
                start = number
            size += len(line) + 1
            if size > MAX_MESSAGE_BYTES:
                raise UnusableInput(
                    f"{name} line {start}: the row is longer than the limit of 1 MiB; "
                    "is a quote left open?"
                )
            yield line.decode(errors="surrogateescape") + "\n"
        ended = True

    for cells in _reader(feed(), separator):
        if ended:
            raise UnusableInput(f"{name} line {start}: a quote is opened and never closed")
        size = 0
        if "".join(cells).strip(PADDING):
            yield start, cells
