"""What a column's heading says: a name, and perhaps a unit or a remark."""

import re
import unicodedata
from collections.abc import Mapping, Sequence

from schemas.files.tables.cells import quote_some
from schemas.files.units import Units, unit_key

_MAX_LENGTH = 100
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_WORD_BREAK = re.compile(r"[\W_]+|(?<=[a-z])(?=[A-Z])|(?<=\D)(?=\d)")


def column_key(name: str) -> str:
    """The form in which column names compare: letters and digits, in lower case."""
    return "".join(
        filter(str.isalnum, unicodedata.normalize("NFKC", name[:_MAX_LENGTH]).casefold())
    )


def without_remarks(heading: str) -> str:
    """`Price (EUR)` is `Price`."""
    return _BRACKETS.sub("", heading[:_MAX_LENGTH]).strip()


def remarks(heading: str) -> list[str]:
    """What stands in brackets, split at commas."""
    found = _BRACKETS.findall(heading[:_MAX_LENGTH])
    return [part.strip() for remark in found for part in re.split("[,;]", remark) if part.strip()]


def words(heading: str) -> list[str]:
    """The keys of a name's words, whether spaces, marks or capitals set them apart."""
    return [
        key for word in _WORD_BREAK.split(without_remarks(heading)) if (key := column_key(word))
    ]


def split_unit(heading: str, units: Units) -> tuple[str, float | None]:
    """The key of the name and the unit's worth, in `Range (km)`, `range_km` or `Range in km`."""
    noted = (units.get(unit_key(remark).removeprefix("in")) for remark in remarks(heading))
    worth = next(filter(None, noted), None)
    parts = words(heading.replace("%", " pct"))
    if len(parts) == 2 and len(parts[0]) > 1 and units.get(parts[0], 0) < 0:
        parts.reverse()  # `South latitude`
    for count in range(1, len(parts)):
        if (tail := "".join(parts[count:]).removeprefix("in")) in units:
            return "".join(parts[:count]), worth or units[tail]
    key = "".join(parts)
    # A short unit needs a break before it: `lats` is no latitude south.
    glued = [unit for unit in units if (len(unit) > 2 or unit == "km") and key.endswith(unit)]
    if unit := max(glued, key=len, default=None):
        return key.removesuffix(unit), worth or units[unit]
    return key, worth


def match_columns(header: Sequence[str], names: Mapping[str, Sequence[str]]) -> dict[str, int]:
    """Place each field at the column that has the earliest of its names.

    A remark in brackets, as in `Price (EUR)`, counts only if no name includes it.
    """
    exact: dict[str, int] = {}
    loose: dict[str, int] = {}
    for position, cell in enumerate(header):
        exact.setdefault(column_key(cell), position)
        loose.setdefault(column_key(without_remarks(cell)), position)
    known = {name for choices in names.values() for name in choices}
    taken = {position for key, position in exact.items() if key in known}
    found = {key: position for key, position in loose.items() if position not in taken} | exact
    columns = {}
    for field, choices in names.items():
        if (choice := next((name for name in choices if name in found), None)) is not None:
            columns[field] = found[choice]
    return columns


def heading_at(header: Sequence[str], at: int) -> str:
    """A column with no heading goes by its number."""
    return header[at] or f"column {at + 1}"


def summarise(header: Sequence[str], places: Mapping[str, Sequence[int]]) -> str | None:
    """Which columns became which field. None if each is named as its field."""
    used = {at for each in places.values() for at in each}
    unread = [heading for at, heading in enumerate(header) if heading and at not in used]
    if not unread and all(header[at] in ("", name) for name in places for at in places[name]):
        return None
    read = "; ".join(
        f"{name} = {quote_some([heading_at(header, at) for at in each])}"
        for name, each in places.items()
    )
    return f"read as {read}" + (f"; not read: {quote_some(unread, 50)}" if unread else "")
