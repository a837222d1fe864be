"""A column of priorities: words, numbers that grow with urgency, or ranks that put 1 first."""

import re
from itertools import pairwise

from schemas.files.records.cells import vocabulary as known
from schemas.files.records.cells.context import Context, Read
from schemas.files.records.cells.quantities import read_amount
from schemas.files.records.cells.vocabulary import word_key
from schemas.files.records.columns.layout import Column
from schemas.files.tables.cells import quote
from schemas.files.tables.headings import words

_P_RANK = re.compile(r"p(?:rio(?:rity)?)?(\d\d?)", re.ASCII)
_MARK = re.compile(rf"[0-9]+|\b(?:{'|'.join(known.SCALE_ENDS)})")
_LOWER_IS_FIRST = re.compile(r"\blower\b[^,;]*\b(more|higher|first)\b")


def _one_is_first(text: str) -> bool:
    """Whether a heading or a cell shows that the numbers are ranks."""
    text = text[:100].lower()
    marks = _MARK.findall(text)
    if marks and not marks[0].isdigit():
        marks.reverse()  # so that each number comes before its word
    ends = (
        known.SCALE_ENDS[word] > 0 if int(number) <= 1 else known.SCALE_ENDS[word] < 0
        for number, word in pairwise(marks)
        if number.isdigit() and not word.isdigit()
    )
    return any(ends) or bool(_P_RANK.fullmatch(word_key(text)) or _LOWER_IS_FIRST.search(text))


def _rank(number: float) -> float:
    last = len(known.RANKS) - 1
    return known.RANKS[int(number)] if number in range(last) else known.RANKS[last] + last - number


def priority(column: Column, cells: set[str], context: Context) -> Read:
    heading, numbers = quote(column.heading), {cell for cell in cells if cell.isdigit()}
    ranked = _one_is_first(column.heading) or any(map(_one_is_first, cells))
    if ranked and numbers:
        context.note(f"{heading} puts 1 first, so its numbers are read as P1, P2 and so on")
    elif numbers and len(cells) > 1 and column.heading != column.field.name:
        context.note(
            f"under {heading} the higher number goes first; if 1 does, add (1 = highest) to the "
            "heading, or pass --words 1=P1,2=P2,3=P3"
        )

    def read(cell: str) -> float:
        meant = context.meant(cell)
        # In `1 - Critical` the word decides.
        name = "".join(word for word in words(meant.replace("(", " ")) if not word.isdigit())
        for key in (word_key(meant), name, name.replace("priority", "").removeprefix("p")):
            if key in known.PRIORITIES:
                return known.PRIORITIES[key]
        if rank := _P_RANK.fullmatch(word_key(meant)):
            return _rank(int(rank[1]))
        try:
            number = read_amount(meant, context.options.decimal)
        except ValueError:
            raise ValueError(
                "should be a number, or a word such as low, normal, high, urgent or critical; "
                "say what it means, such as --words Red=critical"
            ) from None
        return _rank(number) if ranked and meant is cell else number

    return read
