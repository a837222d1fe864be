"""What the user is told about a table: what was read, what was guessed and what was not."""

import difflib
from collections import Counter, defaultdict
from collections.abc import Iterator

from schemas.files.records.columns.fields import Field, Fit
from schemas.files.records.columns.layout import Column, Layout
from schemas.files.tables.cells import quote, quote_some
from schemas.files.tables.headings import column_key, split_unit, summarise


class Remarks:
    """Notes about rows. Each is given once, with a count and its first place."""

    def __init__(self, counted_in: str) -> None:
        self._counted_in = counted_in
        self._counts: Counter[str] = Counter()
        self._first: dict[str, str] = {}

    def add(self, text: str, place: int | str, cell: str = "") -> None:
        self._counts[text] += 1
        if text not in self._first:
            where = f"{self._counted_in} {place}" if isinstance(place, int) else place
            self._first[text] = f"{where}, {quote(cell)}" if cell else where

    def __iter__(self) -> Iterator[str]:
        for text, count in self._counts.items():
            more = f" and {count - 1:,} more" if count > 1 else ""
            yield f"{self._first[text]}{more}: {text}"


def describe(header: list[str], columns: list[Column], layout: Layout) -> Iterator[str]:
    """The summary, and a note for each guess."""
    places = defaultdict(list)
    for column in columns:
        places[column.field.name].append(column.at)
    if summary := summarise(header, places):
        yield summary
    guesses = [c for c in columns if (c.guessed or c.claim.numbered) and not c.field.is_meta]
    if singles := [column.heading for column in guesses if column.skill]:
        yield (
            f"each of {quote_some(singles)} is taken for a skill; to choose, pass "
            f"{layout.flag} skills=NAME,skills=NAME"
        )
    for column in guesses:
        if not column.skill:
            field = column.field
            other = "NAME" if field.required else "-"
            yield (
                f"{quote(column.heading)} is taken for {field.name}; if it is not, pass "
                f"{layout.flag} {field.name}={other}"
            )
    if "price" in layout.fields and all(column.field.name != "price" for column in columns):
        yield f"no column is a price, so prices are 0; if one is, pass {layout.flag} price=NAME"


def point_out(
    header: list[str], read: list[Column], passed: list[Column], noted: set[int], layout: Layout
) -> Iterator[str]:
    """Notes on the columns that are neither read nor `noted`, but could change an answer."""
    used = set(noted)
    filled = {column.field.name: column for column in reversed(read)}
    for column in passed:
        field, first = column.field, filled.get(column.field.name)
        if column.at in used or field.is_meta or (first and field.name == layout.id_field):
            continue
        if not (first and column.claim.fit is Fit.RELATED and not field.takes_several):
            used.add(column.at)
            yield _ignored(layout, column.heading, column.at, field, first)
    absent = {
        column_key(name): field
        for name, field in layout.fields.items()
        if name not in filled and name not in layout.settled and name in layout.kind.model_fields
    }
    for at, heading in enumerate(header[:200]):
        if at not in used and (
            close := difflib.get_close_matches(column_key(heading), absent, 1, 0.8)
        ):
            yield _ignored(layout, heading, at, absent[close[0]])
        elif at not in used:
            # Whatever its name, a length or a duration in a job list is likely a limit.
            measures = (f for f in absent.values() if f.names.related and f.needs_unit)
            if measure := next((f for f in measures if split_unit(heading, f.units)[1]), None):
                yield _ignored(layout, heading, at, measure)


def _ignored(
    layout: Layout, heading: str, at: int, field: Field, beside: Column | None = None
) -> str:
    both = f"{field.name}={beside.at + 1}," if beside and field.takes_several else ""
    return (
        f"column {quote(heading)} is ignored; is it {field.name}? "
        f"Then pass {layout.flag} {both}{field.name}={at + 1}"
    )
