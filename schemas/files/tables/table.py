"""A table, and the search for its header."""

import dataclasses
import itertools
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from schemas.files.tables.cells import quote_some, trim
from schemas.files.tables.clocks import is_zone
from schemas.files.units import DURATION, LATITUDE, LENGTH, LONGITUDE, SHARE, SPEED, unit_key
from schemas.refusal import UnusableInput

Row = tuple[int, list[str]]

HEAD_LINES = 50
MAX_COLUMNS = 1000
# A title or a row of group names may have a few of the names too, but not this many.
_SURE_COLUMNS = 4
_UNITS = {*LENGTH, *DURATION, *SPEED, *SHARE, *LATITUDE, *LONGITUDE, "", "eur", "usd", "gbp", "chf"}
_NUMBER = re.compile(r"-?\d+([.,]\d+)?")
_DATE_PATTERN = re.compile(r"[dmy]{1,4}[./-][dmyhs./: -]+", re.IGNORECASE)


class NoHeader(UnusableInput):
    """No line near the top has the columns that are needed."""


@dataclass(frozen=True)
class Wanted:
    """How a reader knows its header."""

    recognise: Callable[[list[str]], dict[str, int]]
    """The fields that a line would place as a header, and where."""
    needed: Sequence[str]
    has_header: bool = True
    """If not, `recognise` is asked whether a line is a row."""
    suits: Callable[["Table"], int] = lambda table: 0
    """Ranks the sheets of a workbook that have the needed columns."""


@dataclass(frozen=True)
class Table:
    """A table whose rows are still to be read."""

    header: list[str]
    """Empty if the file has none."""
    columns: dict[str, int]
    """Where each field stands."""
    rows: Iterator[Row]
    """Number and cells, which are not yet trimmed. Empty rows are left out."""
    separator: str = ""
    """Empty unless the table is text."""
    sheet: str = ""
    counted_in: str = "line"
    """What a row's number counts."""

    def overflows(self, cells: list[str]) -> bool:
        """Whether a row has more values than the header has names, so that some have shifted."""
        width = len(self.header)
        return 0 < width < len(cells) and any(map(trim, cells[width:]))


class _Candidate(NamedTuple):
    position: int
    number: int
    cells: list[str]
    columns: dict[str, int]
    whole: bool

    @property
    def rank(self) -> tuple[bool, int, bool, int]:
        """One known name is weak evidence: the title `Crew list` has it too.

        Of two lines that know as many, the one with gaps has the names of groups of columns.
        """
        known = len(set(self.columns.values()))
        return self.whole and known > 1, known, self.whole, sum(map(bool, self.cells))


def find_header(
    candidates: Iterable[Row], name: str, wanted: Wanted, counted_in: str = "line"
) -> tuple[int, dict[str, int]]:
    """Which of the candidates is the header, and the fields that it places."""
    best: _Candidate | None = None
    for index, (number, cells) in enumerate(candidates):
        if best and best.whole and any(map(_NUMBER.fullmatch, cells[:MAX_COLUMNS])):
            continue  # a row, whose words may look like names too
        columns = wanted.recognise(cells[:MAX_COLUMNS])
        line = _Candidate(index, number, cells, columns, columns.keys() >= set(wanted.needed))
        if best is None or line.rank > best.rank:
            best = line
        if line.whole and (line.rank[1] >= _SURE_COLUMNS or not wanted.has_header):
            break
    if best is None:
        raise NoHeader(f"{name} is empty")
    if not best.whole:
        absent = " or ".join(field for field in wanted.needed if field not in best.columns)
        raise NoHeader(
            f"{name} has no column for {absent}; "
            f"{counted_in} {best.number} has {quote_some(best.cells)}"
        )
    return best.position, best.columns


def with_units_row(table: Table) -> Table:
    """Make a row of units below the header a part of it, as remarks in brackets."""
    first = next(table.rows, None)
    if first is None:
        return table
    cells = [trim(cell) for cell in first[1][:MAX_COLUMNS]]
    cells += [""] * (len(table.header) - len(cells))
    # Some column has no unit. Without this, a worker `m` with the skill `s` would be a row of them.
    if not table.header or all(map(str.isalnum, cells)) or not all(map(_is_unit, cells)):
        return dataclasses.replace(table, rows=itertools.chain([first], table.rows))
    header = [
        f"{heading} ({unit.strip('()[]')})" if unit_key(unit) else heading
        for heading, unit in zip(table.header, cells, strict=False)
    ]
    return dataclasses.replace(table, header=header)


def _is_unit(cell: str) -> bool:
    text = cell[:40].strip("()[]")
    if unit_key(text) in _UNITS or _DATE_PATTERN.fullmatch(text):
        return True
    return text[0].isalpha() and is_zone(text)  # a bare -5 is a value
