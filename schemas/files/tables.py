"""CSV and its kin: finds the separator and the header, wherever they are."""

import csv
import itertools
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from schemas.files.encodings import UNDECODED
from schemas.files.text import Lines
from schemas.limits import MAX_MESSAGE_BYTES
from schemas.refusal import UnusableInput

# Commas and bars come last: they also stand inside values in files with another separator.
_SEPARATORS = ("\t", ";", ",", "|")
_HEAD_LINES = 50
_MAX_HEADER_BYTES = 64 * 1024
_MAX_HEADER_CELLS = 1000
_SEPARATOR_LINE = re.compile(r'"?sep=([^"\r\n])"?', re.IGNORECASE)
_BRACKETS = re.compile(r"[(\[][^()\[\]]*[)\]]")
_PADDING = " \t\n\0\xa0\u202f\u3000\u200b\ufeff"

csv.field_size_limit(max(csv.field_size_limit(), MAX_MESSAGE_BYTES))


class NoHeader(UnusableInput):
    """No line near the top has the columns that are needed."""


@dataclass(frozen=True)
class Table:
    """A table whose rows are still to be read."""

    separator: str
    header: list[str]
    """Empty if the file has none."""
    columns: dict[str, int]
    """Where each field stands."""
    rows: Iterator[tuple[int, list[str]]]
    """Line number and cells, which are not yet trimmed. Empty rows are left out."""

    def overflows(self, cells: list[str]) -> bool:
        """Whether a row has more values than the header has names, so that some have shifted."""
        width = len(self.header)
        return 0 < width < len(cells) and any(map(trim, cells[width:]))


def open_table(
    lines: Lines,
    name: str,
    recognise: Callable[[list[str]], dict[str, int]],
    needed: Sequence[str],
    *,
    has_header: bool = True,
) -> Table:
    """Find the first line and separator for which `recognise` places every needed field."""
    head = list(itertools.islice(_within_limit(lines, name), _HEAD_LINES))
    separators: Sequence[str] = _SEPARATORS
    nearest: tuple[int, list[str], dict[str, int]] | None = None
    for index, (number, line) in enumerate(head):
        text = line[:_MAX_HEADER_BYTES].decode(errors="surrogateescape")
        if match := _SEPARATOR_LINE.match(text):
            separators = (match[1], *_SEPARATORS)
            continue
        if not trim(text):
            continue
        for separator in [mark for mark in separators if mark in text] or [" "]:
            cells = _split(text, separator)
            columns = recognise(cells[:_MAX_HEADER_CELLS])
            if all(field in columns for field in needed):
                body = itertools.chain(head[index + 1 :] if has_header else head, lines)
                header = cells if has_header else []
                return Table(separator, header, columns, _rows(body, name, separator))
            if nearest is None or (len(columns), len(cells)) > (len(nearest[2]), len(nearest[1])):
                nearest = number, cells, columns
    if nearest is None:
        raise NoHeader(f"{name} is empty")
    number, cells, columns = nearest
    absent = " or ".join(field for field in needed if field not in columns)
    shown = ", ".join(quote(cell) for cell in cells[:12]) + (", ..." if len(cells) > 12 else "")
    raise NoHeader(f"{name} has no column for {absent}; line {number} has {shown}")


def match_columns(header: Sequence[str], names: Mapping[str, Sequence[str]]) -> dict[str, int]:
    """Place each field at the column that has the earliest of its names.

    A remark in brackets, as in `Price (EUR)`, counts only if no name includes it.
    """
    exact: dict[str, int] = {}
    loose: dict[str, int] = {}
    for position, cell in enumerate(header):
        exact.setdefault(column_key(cell), position)
        loose.setdefault(column_key(_BRACKETS.sub("", cell)), position)
    known = {name for choices in names.values() for name in choices}
    taken = {position for key, position in exact.items() if key in known}
    found = {key: position for key, position in loose.items() if position not in taken} | exact
    columns = {}
    for field, choices in names.items():
        if (choice := next((name for name in choices if name in found), None)) is not None:
            columns[field] = found[choice]
    return columns


def column_key(name: str) -> str:
    """The form in which column names compare: letters and digits, in lower case."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", name[:100]).casefold()))


def trim(cell: str) -> str:
    """A cell without its padding, and with accents composed whichever system saved it."""
    cell = cell.strip(_PADDING)
    # Composing is quadratic in a run of accents, and no value that is kept is this long.
    return cell if cell.isascii() or len(cell) > 4096 else unicodedata.normalize("NFC", cell)


def is_text(cell: str) -> bool:
    """False if the cell has a byte that could not be decoded."""
    return cell.isascii() or not UNDECODED.search(cell)


def quote(cell: str) -> str:
    """A cell as a message shows it."""
    return repr(UNDECODED.sub("\ufffd", cell if len(cell) <= 40 else cell[:37] + "..."))


def _split(line: str, separator: str) -> list[str]:
    return [trim(cell) for cell in next(_reader([line], separator), [])]


def _reader(lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _within_limit(lines: Lines, name: str) -> Lines:
    for number, line in lines:
        if len(line) > MAX_MESSAGE_BYTES:
            raise UnusableInput(f"{name} line {number} is longer than the limit of 1 MiB")
        yield number, line


def _rows(lines: Lines, name: str, separator: str) -> Iterator[tuple[int, list[str]]]:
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
        if "".join(cells).strip(_PADDING):
            yield start, cells
