"""Skills in a table: lists in a cell, head counts, and one column a skill."""

import dataclasses
import re
from collections.abc import Iterator, Mapping

from schemas.files.records.cells.vocabulary import NOTHING, YES_NO, word_key
from schemas.files.records.columns.fields import Claim, Fit
from schemas.files.records.columns.layout import Column, Layout
from schemas.files.records.columns.names import SKILL_PREFIXES
from schemas.files.tables.cells import quote, trim

_LIST_MARKS = re.compile(r"[|;,\n]")
_QUOTED_LIST = re.compile(r"""\[\s*+(["'].*["'])?\s*\]|\{\s*+["'].*\}""", re.DOTALL)
_HEAD_COUNT = re.compile(r"(.*[^:]): ?(\d{1,3}|1000)", re.ASCII)
_PREFIXED = re.compile(rf"(?:{'|'.join(SKILL_PREFIXES.split())})[\s:_.-]+(\D.*)", re.IGNORECASE)
# A level of skill, or a head count. A larger number is more likely an age or a postcode.
_MAX_LEVEL = 10


def read_list(cell: str) -> list[str]:
    """Split `a|b`, and also `['a', 'b']` and `{'a': 2}`, which is how pandas writes them."""
    if _QUOTED_LIST.fullmatch(cell):
        cell = re.sub(r"""(["'])((?:(?!\1).){0,256})\1""", r"\2", cell[1:-1])
    return [item for item in map(trim, _LIST_MARKS.split(cell)) if item]


def with_head_counts(items: list[str]) -> list[str] | dict[str, int]:
    """`medic:2` asks for two medics. `ISO:9001` is past any head count, so it is a skill."""
    matches = [_HEAD_COUNT.fullmatch(item) for item in items]
    if not any(matches):
        return items
    counts: dict[str, int] = {}
    for item, match in zip(items, matches, strict=True):
        skill, count = (match[1].strip(), int(match[2])) if match else (item, 1)
        if counts.setdefault(skill, count) != count:
            raise ValueError(f"skills gives two different head counts for {quote(skill)}")
    return counts


def level_of(cell: str) -> int | None:
    """What a cell says in a column of one skill: 0 for no. None if it is no such cell."""
    key = word_key(cell)
    if key in YES_NO or cell.lower() in NOTHING:
        return int(YES_NO.get(key, 0))
    return int(key) if key.isascii() and key.isdigit() and int(key) <= _MAX_LEVEL else None


def ticked_columns(columns: list[Column], cells: Mapping[int, set[str]], rows: int) -> set[int]:
    """Where cells hold only ticks, or only levels in a table that lists no skills."""
    listed = any(column.field.name == "skills" for column in columns)
    return {
        at
        for at, each in cells.items()
        if all(level_of(cell) is not None for cell in each)
        and (_has_ticks(each) or (not listed and (len(each) < rows or each & {"", "0"})))
    }


def find_skill_columns(
    header: list[str], columns: list[Column], cells: Mapping[int, set[str]], layout: Layout
) -> tuple[list[Column], list[Column]]:
    """The columns to read, with those that stand for one skill each, and those that might.

    A column of ticks may as well say who has a van. So it counts unasked only where no column
    lists the skills.
    """
    field, guess = layout.fields["skills"], Claim(Fit.GUESSED, 0, True)
    columns = list(_mark_single_skills(columns, cells))
    if "skills" in layout.settled:
        return columns, []
    used = {column.at for column in columns}
    ticked, unclear = [], []
    for at, heading in enumerate(header):
        if heading and at not in used and (levels := set(map(level_of, cells[at]))) - {0}:
            column = Column(at, heading, field, guess, _skill_in(heading))
            if None not in levels:
                ticked.append(column)
            elif _has_ticks(cells[at]):
                unclear.append(column)
    lists = [column for column in columns if column.field is field and not column.skill]
    if any(not column.guessed for column in lists) or (lists and len(ticked) < 2):
        return columns, [column for column in ticked if _has_ticks(cells[column.at])]
    return sorted(columns + ticked, key=lambda column: column.at), unclear


def _mark_single_skills(columns: list[Column], cells: Mapping[int, set[str]]) -> Iterator[Column]:
    for column in columns:
        # Under `Skills`, x is the name of one.
        named = column.field.claim(column.heading) if column.field.name == "skills" else None
        listing = column.field.name != "skills" or (named and named.fit < Fit.ENDING)
        levels = set() if listing or not column.heading else set(map(level_of, cells[column.at]))
        single = levels - {0, None} and (None not in levels or _has_ticks(cells[column.at]))
        yield dataclasses.replace(column, skill=_skill_in(column.heading)) if single else column


def _has_ticks(cells: set[str]) -> bool:
    return any(word_key(cell) in YES_NO and not cell.isdigit() for cell in cells)


def _skill_in(heading: str) -> str:
    match = _PREFIXED.fullmatch(heading)
    return " ".join((match[1] if match else heading).rstrip("?").split())
