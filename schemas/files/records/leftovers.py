"""What the cells tell about the columns that their names left unread."""

from collections.abc import Callable, Iterator, Mapping

from schemas.files.records.cells.vocabulary import BLANKS, STATUSES, YES_NO, word_key
from schemas.files.records.cells.words import status_in
from schemas.files.records.columns.fields import Claim, Fit, Shape
from schemas.files.records.columns.layout import Column, Layout
from schemas.files.tables.cells import quote
from schemas.files.tables.clocks import HALF_DAY, TIME_OF_DAY, without_midnight
from schemas.files.tables.companions import find_companions
from schemas.files.tables.headings import heading_at
from schemas.files.tables.table import Row

_Cells = Mapping[int, set[str]]
_GUESS = Claim(Fit.GUESSED, 0, True)


def companions(
    header: list[str], columns: list[Column], cells: _Cells, layout: Layout
) -> Iterator[Column]:
    places = {column.field.name: column.at for column in columns}
    for name, at in find_companions(header, places, cells.__getitem__).items():
        if name in layout.fields and name not in layout.settled:
            yield Column(at, header[at], layout.fields[name], _GUESS)


def more_skills(
    header: list[str], columns: list[Column], cells: _Cells, layout: Layout
) -> Iterator[Column]:
    """A list of skills goes on in the columns with no heading, as under a merged one."""
    field, used = layout.fields["skills"], {column.at for column in columns}
    lists = {column.at for column in columns if column.field is field and not column.skill}
    for at, heading in enumerate(header):
        if at - 1 in lists and at not in used and not heading and "skills" not in layout.settled:
            lists.add(at)
            if any(cells[at]):
                yield Column(at, heading_at(header, at), field, _GUESS)


def likely_statuses(
    header: list[str], columns: list[Column], cells: _Cells, layout: Layout
) -> Iterator[Column]:
    """Unread columns of statuses, or of yes and no under one."""
    name = next(name for name in STATUSES if name in layout.fields)
    used, statuses = {column.at for column in columns}, STATUSES[name]
    for at, heading in enumerate(header):
        if at not in used and name not in layout.settled:
            said = [cell for cell in cells[at] if cell.lower() not in BLANKS]
            answers = said and all(word_key(cell) in YES_NO for cell in said)
            meanings = {status_in(text, statuses) for text in ([heading] if answers else said[:50])}
            if False in meanings and None not in meanings:
                yield Column(at, heading, layout.fields[name], Claim(Fit.RELATED, 0, True))


def join_times(
    header: list[str],
    columns: list[Column],
    rows: list[Row],
    cells: dict[int, set[str]],
    note: Callable[[str], None],
) -> set[int]:
    """Add to each time the hour, and the AM or PM, in the next columns. Those are returned."""
    used, joined = {c.at for c in columns if c.field.name != "time"}, set[int]()
    for column in columns:
        at, more = column.at, column.at + 1
        for pattern in (TIME_OF_DAY, HALF_DAY) if column.field.shape is Shape.TIME else ():
            parts = cells.get(more, set()) - BLANKS
            if more in used or at in joined or not (parts and all(map(pattern.fullmatch, parts))):
                continue
            days = {cell: without_midnight(cell) for cell in cells[at] - BLANKS}
            if all((":" in day) == (pattern is HALF_DAY) for day in days.values()):
                for row in (row for _, row in rows if more < len(row)):
                    if row[at] in days and row[more] in parts:
                        row[at] = f"{days[row[at]]} {row[more]}"
                cells[at] = {row[at] if at < len(row) else "" for _, row in rows}
                note(f"{quote(header[more])} is read as part of {quote(column.heading)}")
                joined.add(more)
                more += 1
    return joined
