"""Field types, each with every spelling that the interface accepts."""

import json
import math
import re
import unicodedata
from datetime import UTC, datetime, timedelta
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field, PlainSerializer, WithJsonSchema

from schemas.limits import (
    MAX_HEAD_COUNT,
    MAX_META_BYTES,
    MAX_MINUTE_PRICE,
    MAX_PRICE,
    MAX_TEXT_LENGTH,
)

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
END_S = 253_402_300_800  # of the year 9999
_DECIMAL = re.compile(r"\s*[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?\s*", re.ASCII)
_LEAP_SECOND = re.compile(r"(?<=\d\d:\d\d):60")


def parse_number(value: object) -> float:
    """Read a finite number from a JSON number or a string of one."""
    if isinstance(value, bool) or not isinstance(value, int | float | str):
        raise ValueError("should be a number")
    if isinstance(value, str) and not _DECIMAL.fullmatch(value):
        raise ValueError("should be a number")
    try:
        number = float(value)
    except OverflowError:
        number = math.inf
    if not math.isfinite(number):
        raise ValueError("should be a finite number")
    return number


def parse_time(value: object) -> float:
    """Read RFC 3339, or Unix seconds, milliseconds or microseconds, as Unix seconds.

    The unit follows from the size: it is the largest that gives a time before the year 10000.
    """
    try:
        if isinstance(value, str) and not _DECIMAL.fullmatch(value):
            text = _LEAP_SECOND.sub(":59", value) if ":60" in value else value
            value = datetime.fromisoformat(text.strip().upper())
        if isinstance(value, datetime):
            seconds = (value if value.tzinfo else value.replace(tzinfo=UTC)).timestamp()
        else:
            number = parse_number(value)
            seconds = number / (1 if number < END_S else 1e3 if number < END_S * 1e3 else 1e6)
    except (ValueError, OverflowError):
        raise ValueError(
            "should be an RFC 3339 time, or Unix seconds, milliseconds or microseconds"
        ) from None
    if not 0 <= seconds <= END_S:
        raise ValueError("should lie between the years 1970 and 9999")
    return min(seconds, END_S - 1.0)


def format_time(seconds: float) -> str:
    """Spell Unix seconds as RFC 3339 in UTC, with no more decimals than it needs."""
    text = (_EPOCH + timedelta(seconds=seconds)).isoformat(timespec="microseconds")
    return text.removesuffix("+00:00").rstrip("0").removesuffix(".") + "Z"


def skill_key(skill: str) -> str:
    """The form in which skills compare: no letter case, surrounding space or Unicode variant."""
    if skill.isascii():
        return skill.strip().lower()
    folded = unicodedata.normalize("NFKC", skill).casefold()
    return unicodedata.normalize("NFKC", folded).strip()


def meta_text(meta: object) -> str:
    """`meta` as compact JSON, the form in which it is measured and stored."""
    return json.dumps(meta, ensure_ascii=False, allow_nan=False, separators=(",", ":"))


def _check_meta(meta: object) -> object:
    try:
        size = len(meta_text(meta).encode())
    except (TypeError, ValueError, RecursionError):
        raise ValueError("should be plain JSON, with finite numbers") from None
    if size > MAX_META_BYTES:
        raise ValueError(f"should be at most {MAX_META_BYTES:,} bytes of JSON, not {size:,}")
    return meta


def _parse_id(value: object) -> object:
    return str(value) if isinstance(value, int) and not isinstance(value, bool) else value


def _parse_whole_number(value: object) -> int:
    number = parse_number(value)
    if not number.is_integer():
        raise ValueError("should be a whole number")
    return int(number)


_TEXT_SCHEMA = {"type": ["string", "integer"], "minLength": 1, "maxLength": MAX_TEXT_LENGTH}
_NUMBER = BeforeValidator(parse_number)

Id = Annotated[
    str,
    Field(min_length=1, max_length=MAX_TEXT_LENGTH, strict=True),
    BeforeValidator(_parse_id),
    WithJsonSchema(_TEXT_SCHEMA, mode="validation"),
]
Skill = Annotated[
    str,
    Field(max_length=MAX_TEXT_LENGTH, pattern=r"\S", strict=True),
    BeforeValidator(_parse_id),
    WithJsonSchema(_TEXT_SCHEMA, mode="validation"),
]
Time = Annotated[
    float,
    BeforeValidator(parse_time),
    PlainSerializer(format_time, return_type=str, when_used="json"),
    WithJsonSchema({"type": ["string", "number"]}, mode="validation"),
    WithJsonSchema({"type": "string", "format": "date-time"}, mode="serialization"),
]
Meta = Annotated[Any, AfterValidator(_check_meta)]
Latitude = Annotated[float, Field(ge=-90, le=90), _NUMBER]
Longitude = Annotated[float, Field(ge=-180, le=180), _NUMBER]
Heading = Annotated[float, Field(ge=0, le=360), _NUMBER]
Share = Annotated[float, Field(ge=0, le=1), _NUMBER]
NonNegative = Annotated[float, Field(ge=0), _NUMBER]
Positive = Annotated[float, Field(gt=0), _NUMBER]
Price = Annotated[float, Field(ge=0, le=MAX_PRICE), _NUMBER]
MinutePrice = Annotated[float, Field(ge=0, le=MAX_MINUTE_PRICE), _NUMBER]
HeadCount = Annotated[int, Field(ge=1, le=MAX_HEAD_COUNT), BeforeValidator(_parse_whole_number)]
Priority = Annotated[int, Field(ge=-(2**53), le=2**53), BeforeValidator(_parse_whole_number)]
