"""What a table says about its times outside the cells that hold them."""

import dataclasses
import re
from collections.abc import Callable, Iterable
from datetime import datetime, timedelta
from functools import lru_cache

from schemas.files.dates import readings
from schemas.files.settings import DateOrder, NeedsFlag, ReadOptions
from schemas.files.tables.cells import quote
from schemas.files.tables.headings import remarks, without_remarks

ZONE_COLUMNS = (
    "timezone tz tzname timezonename timezoneid utcoffset tzoffset gmtoffset timezoneoffset "
    "zeitzone"
)
HALF_DAY = re.compile(r"[AaPp][Mm]")
TIME_OF_DAY = re.compile(rf"\d\d?:\d\d(:\d\d([.,]\d+)?)?( ?{HALF_DAY.pattern})?")
DAY_NUMBER = re.compile(r"[3-6]\d{4}([.,]\d+)?", re.ASCII)

_DAY_ZERO = datetime.fromisoformat("1899-12-30")
# People write EST all year round, so an abbreviation stands for a region. None: it has several.
_REGIONS = {
    "ET EST EDT EASTERN": "America/New_York",
    "CT CDT CENTRAL": "America/Chicago",
    "MT MDT MOUNTAIN": "America/Denver",
    "PT PST PDT PACIFIC": "America/Los_Angeles",
    "BST": "Europe/London",
    "WET": "Europe/Lisbon",
    "CET CEST MEZ MESZ": "Europe/Berlin",
    "EET EEST": "Europe/Athens",
    "MSK": "Europe/Moscow",
    "SAST": "Africa/Johannesburg",
    "SGT": "Asia/Singapore",
    "HKT": "Asia/Hong_Kong",
    "JST": "Asia/Tokyo",
    "KST": "Asia/Seoul",
    "AEDT AET": "Australia/Sydney",
    "NZST NZDT NZT": "Pacific/Auckland",
    "CST MST AST IST GST AEST ACST": None,
}
_ABBREVIATIONS = {name: zone for names, zone in _REGIONS.items() for name in names.split()}
_UNIVERSAL = ("UTC", "GMT", "Z", "ZULU")
_LAST_WORD = re.compile(
    r"(?:[ _-]|(?<=[a-z])(?=[A-Z]))((?:(?i:UTC|GMT) ?)?[+\u2212-]\d[\d:]*|[A-Za-z]+(?:/\w+)*)$"
)
_DATE_ORDERS = {
    DateOrder.DMY: re.compile(r"\b(dd?|tt|jj)[./-]mm?[./-]", re.IGNORECASE),
    DateOrder.MDY: re.compile(r"(?<![./-])\bmm?[./-]dd?[./-]", re.IGNORECASE),
    DateOrder.YMD: re.compile(r"\byy(yy)?[./-]mm?[./-]", re.IGNORECASE),
}


def split_zone(heading: str) -> tuple[str, str | None]:
    """The name and the zone in `Time (UTC-05:00)`, `time_utc` or `Due [Europe/Berlin]`."""
    name = without_remarks(heading)
    if (last := _LAST_WORD.search(name)) and is_zone(last[1]):
        return name[: last.start()], last[1]
    return name, next(filter(is_zone, remarks(heading)), None) or _offset_in(heading)


def is_zone(text: str) -> bool:
    return _abbreviation(text) in _ABBREVIATIONS or _named_zone(text) is not None


def under_heading(
    heading: str, texts: Iterable[str], options: ReadOptions, note: Callable[[str], None]
) -> ReadOptions:
    """The options for a column of times, with the zone and date order that its heading gives."""
    orders = (order for order, pattern in _DATE_ORDERS.items() if pattern.search(heading[:100]))
    options = dataclasses.replace(options, date_order=options.date_order or next(orders, None))
    zone = split_zone(heading)[1]
    unclear = not options.timezone and _hints_at_zone(heading)
    if not (zone or unclear) or not any(lacks_zone(text) for text in texts):
        return options
    if zone is None:
        note(f"{quote(heading)} may be local, but is read as UTC; if it is, pass --timezone")
        return options
    try:
        zoned = in_zone(zone, options)
    except NeedsFlag as error:
        raise NeedsFlag(f"the column {quote(heading)} {error}") from None
    if _named_zone(zone) is None and not options.timezone:
        note(f"{quote(heading)} is taken to be in {zoned.timezone}; if not, pass --timezone")
    return zoned


@lru_cache(maxsize=256)
def in_zone(zone: str, options: ReadOptions) -> ReadOptions:
    """The options with a zone that the file names. `--timezone` says what an abbreviation means."""
    name = (
        _named_zone(_offset_in(zone) or zone)
        or options.timezone
        or _ABBREVIATIONS.get(_abbreviation(zone))
    )
    if name is None:
        raise NeedsFlag(
            f"is in {quote(zone)}; name that zone with --timezone, such as America/Chicago"
        )
    return dataclasses.replace(options, timezone=name)


def spell_day_number(cell: str) -> str:
    """The date and time that a spreadsheet keeps as 46098.375."""
    return str(_DAY_ZERO + timedelta(seconds=round(float(cell.replace(",", ".")) * 86_400, 2)))


def without_midnight(date: str) -> str:
    """A workbook keeps a date as its midnight, which a time in another column replaces."""
    return date.removesuffix(" 00:00:00")


def _offset_in(text: str) -> str | None:
    """As in `(GMT+01:00) Amsterdam, Berlin`."""
    match = re.search(r"(?i:UTC|GMT) ?[+\u2212-]\d[\d:]*", text[:100])
    return match[0] if match and is_zone(match[0]) else None


def _hints_at_zone(heading: str) -> bool:
    """`Local time`, or a name in brackets, as in `Time (Berlin)`."""
    named = any(re.fullmatch(r"[A-Z][A-Za-z ]{2,}", remark) for remark in remarks(heading))
    return named or "local" in heading[:100].lower()


def _abbreviation(text: str) -> str:
    return text.upper().removesuffix(" TIME")


def _named_zone(text: str) -> str | None:
    text = text.replace("\u2212", "-")
    if text.upper() in _UNIVERSAL or text == "0":
        return "UTC"
    if not re.search(r"[+-]\d|^[A-Z]\w+/[A-Z]", text):
        return None
    try:
        return ReadOptions(timezone=text).timezone
    except ValueError:
        return None


_TWO_ZONES = [ReadOptions(timezone=zone, date_order=DateOrder.DMY) for zone in ("UTC", "+01:00")]


def lacks_zone(text: str) -> bool:
    """False for a Unix time, and for one that gives its offset."""
    try:
        return bool(text) and len({readings(text, options) for options in _TWO_ZONES}) > 1
    except ValueError:
        return True
