"""Times as people and their programs write them."""

import dataclasses
import re
import unicodedata
from collections.abc import Iterable
from datetime import UTC, date, datetime, time, tzinfo
from functools import lru_cache

from dateutil import parser

from schemas.files.settings import DateOrder, NeedsFlag, ReadOptions, fixed_offset
from schemas.values import parse_time

_MAX_LENGTH = 80
_NOT_A_TIME = "should be a date and time, such as 2026-03-01 09:00:00"
_NUMBER = re.compile(r"[+-]?\d+([.,]\d*)?([eE][+-]?\d+)?", re.ASCII)
_COMPACT = re.compile(r"((?:19|20)\d{6})(\d{4}|\d{6})?", re.ASCII)
_CLOCK = re.compile(
    r"(?<![\d:])T?(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,](?P<part>\d+))?)?"
    r"(?: ?(?P<half>[AP])\.?M\b\.?)?"
    r"(?: ?(?P<offset>(?:UTC|GMT)?[+-]\d\d?(?::?\d\d)?)(?: [A-Z]{3,5}$| \(.*\))?"
    r"| ?(?P<zone>Z|UTC|GMT|[A-Z]{1,4}T)\b)?",
    re.ASCII,
)
_DIGITS = re.compile(r"(\d{1,4})([./-]) ?(\d\d?)\2 ?(\d{1,4})\.?", re.ASCII)
_DOTTED_CLOCK = re.compile(r"(?<=\d[ T])(\d\d?)\.(\d\d)\.(\d\d)(?=$|[Z+])", re.ASCII)
_CJK_DATE = str.maketrans("年月日", "-- ")
_MONTH_NAME = re.compile("JAN|FEB|MAR|APR|MAY|JUN|JUL|AUG|SEP|OCT|NOV|DEC")


def read_time(text: str, options: ReadOptions) -> float:
    """One time as Unix seconds. The `ValueError` names the flag if the text is ambiguous."""
    earlier, later = readings(text, options)
    if earlier != later:
        raise NeedsFlag(
            f"comes twice in {options.timezone}, as the clocks go back; add its UTC offset, "
            "or pass the offset as --timezone"
        )
    return earlier


def readings(text: str, options: ReadOptions) -> tuple[float, float]:
    """The earlier and the later instant that a text may mean. They differ as clocks go back."""
    text = _tidy(text)
    try:
        if match := _COMPACT.fullmatch(text):
            text = f"{match[1]}T{match[2] or '00'}"
        elif _NUMBER.fullmatch(text):
            number = float(text.replace(",", "."))
            seconds = parse_time(number / 1000 if number >= 1e17 else number)  # or nanoseconds
            return seconds, seconds
        moment = _read_moment(text, options)
        if moment.tzinfo:
            earlier = later = moment.timestamp()
        else:
            earlier = moment.replace(tzinfo=options.zone).timestamp()
            later = moment.replace(tzinfo=options.zone, fold=1).timestamp()
    except NeedsFlag:
        raise
    except (ValueError, ArithmeticError):
        raise ValueError(_NOT_A_TIME) from None
    if earlier > later:
        raise ValueError(f"does not exist in {options.timezone}, as the clocks go forward")
    if not 0 <= earlier < 1e11:
        raise ValueError("should not lie before 1970, or millennia ahead")
    return earlier, later


def with_date_order(options: ReadOptions, texts: Iterable[str]) -> ReadOptions:
    """Settle day and month from a whole column, if its dates allow only one order."""
    if options.date_order:
        return options
    orders: set[DateOrder] = set()
    for day in {_CLOCK.sub(" ", _tidy(text), 1).strip(" ,") for text in texts}:
        if (match := _DIGITS.fullmatch(day)) and len(match[1]) <= 2:
            possible = _possible_dates(match)
            if len(possible) == 1:
                orders |= possible.keys()
    return dataclasses.replace(options, date_order=orders.pop()) if len(orders) == 1 else options


def _tidy(text: str) -> str:
    if len(text) > _MAX_LENGTH:
        return ""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).translate(_CJK_DATE)
    text = " ".join(text.upper().split())
    return _DOTTED_CLOCK.sub(r"\1:\2:\3", text) if ":" not in text else text


def _read_moment(text: str, options: ReadOptions) -> datetime:
    try:
        return datetime.fromisoformat(text)
    except ValueError:
        clock = _CLOCK.search(text)
    if clock is None:
        return datetime.combine(_read_date(text, options.date_order), time())
    day = f"{text[: clock.start()]} {text[clock.end() :]}".strip(" ,").removesuffix(" AT")
    hour = int(clock["hour"])
    if clock["half"] and hour <= 12:
        hour = hour % 12 + (12 if clock["half"] == "P" else 0)
    second = int(clock["second"] or 0)
    microsecond = int((clock["part"] or "").ljust(6, "0")[:6])
    on_clock = time(hour, int(clock["minute"]), 59 if second == 60 else second, microsecond)
    moment = datetime.combine(_read_date(day, options.date_order), on_clock)
    if clock["offset"]:
        return moment.replace(tzinfo=_read_offset(clock["offset"]))
    return _in_named_zone(moment, clock["zone"], options.zone) if clock["zone"] else moment


def _read_offset(text: str) -> tzinfo:
    if (offset := fixed_offset(text)) is None:
        raise ValueError(text)
    return offset


def _in_named_zone(moment: datetime, name: str, zone: tzinfo) -> datetime:
    if name in ("Z", "UT", "UTC", "GMT"):
        return moment.replace(tzinfo=UTC)
    for fold in (0, 1):
        if (local := moment.replace(tzinfo=zone, fold=fold)).tzname() == name:
            return local
    # CST is Chicago, Havana and Shanghai.
    raise NeedsFlag(f"is in {name}; name that zone with --timezone, such as America/Chicago")


@lru_cache(maxsize=4096)
def _read_date(text: str, order: DateOrder | None) -> date:
    match = _DIGITS.fullmatch(text)
    if match is None:
        return _read_worded_date(text, order)
    first, _, second, third = match.groups()
    if len(first) == 4 or order is DateOrder.YMD:
        return date(_year(first), int(second), int(third))
    possible = _possible_dates(match)
    if not possible:
        raise ValueError(text)
    if order is not None:
        if order not in possible:
            raise NeedsFlag(f"does not fit --date-order {order}")
        return possible[order]
    if len(set(possible.values())) > 1:
        raise NeedsFlag(
            "may have the day or the month first; pass --date-order dmy or --date-order mdy"
        )
    return possible.popitem()[1]


def _possible_dates(match: re.Match[str]) -> dict[DateOrder, date]:
    possible = {}
    for order, day, month in ((DateOrder.DMY, 1, 3), (DateOrder.MDY, 3, 1)):
        try:
            possible[order] = date(_year(match[4]), int(match[month]), int(match[day]))
        except ValueError:
            continue
    return possible


def _year(digits: str) -> int:
    year = int(digits)
    return year if len(digits) > 2 else year + (2000 if year < 70 else 1900)


def _read_worded_date(text: str, order: DateOrder | None) -> date:
    if text.isdigit() and len(text) == 8:
        return date.fromisoformat(text)
    if not _MONTH_NAME.search(text):
        raise ValueError(text)
    # dateutil fills what is missing from its default, so two defaults expose a partial date.
    one, other = (
        parser.parse(text, default=default, ignoretz=True, yearfirst=order is DateOrder.YMD)
        for default in (datetime(2000, 1, 1, tzinfo=UTC), datetime(2004, 3, 3, 3, tzinfo=UTC))
    )
    if one.date() != other.date() or one.hour == other.hour:
        raise ValueError(text)
    return one.date()
