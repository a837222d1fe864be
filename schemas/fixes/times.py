"""A column of times at once. One by one, times in text cost more than all the rest of a fix."""

import math
import re
import struct
from collections.abc import Iterator
from contextlib import suppress
from typing import Annotated, Any

import msgspec
import numpy as np

from schemas.fixes.batch import Floats, floats
from schemas.values import END_S, parse_time

UNREADABLE = -1.0

_FEWEST_FOR_NUMPY = 32
_LONGEST = 40
_RFC_3339 = re.compile(
    rb"(?P<clock>\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d(\.\d{1,9})?)"
    rb"(Z?|(?P<sign>[+-])(?P<hours>\d\d):?(?P<minutes>\d\d))"
)
_DIGITS_TO_ZERO = bytes.maketrans(b"123456789", b"0" * 9)
_Numbers = list[Annotated[float, msgspec.Meta(ge=0)]]


def parse_times(values: list[Any]) -> Floats:
    """As `parse_time`, for text and for numbers from 0. NaN or None give NaN.

    A value that is no time gives `UNREADABLE`.
    """
    try:
        if values and type(values[0]) is str:
            return _from_texts(values)
        return _in_seconds(floats(values))
    except (TypeError, struct.error):
        pass
    texts = [i for i, value in enumerate(values) if type(value) is str]
    seconds = _in_seconds(floats([math.nan if type(value) is str else value for value in values]))
    seconds[texts] = _from_texts([values[i] for i in texts])
    return seconds


def _in_seconds(numbers: Floats) -> Floats:
    if not (numbers > END_S - 1).any():
        return numbers
    seconds = numbers / np.where(numbers < END_S, 1, np.where(numbers < END_S * 1e3, 1e3, 1e6))
    return np.where(seconds > END_S, UNREADABLE, np.minimum(seconds, END_S - 1.0))


def _from_texts(texts: list[str]) -> Floats:
    """Raises TypeError unless all are text."""
    joined = "\n".join(texts).encode("ascii", "replace") + b"\n"
    if texts[0][4:5] != "-":
        with suppress(msgspec.ValidationError):
            return _in_seconds(floats(msgspec.convert(texts, _Numbers, strict=False)))
    seconds = np.full(len(texts), UNREADABLE)
    if len(texts) >= _FEWEST_FOR_NUMPY:
        for rows, alike in _by_length(joined, len(texts)):
            seconds[rows] = _from_alike(alike)
    for i in np.flatnonzero(seconds < 0).tolist():
        try:
            seconds[i] = parse_time(texts[i])
        except ValueError:
            seconds[i] = UNREADABLE
    return seconds


def _by_length(lines: bytes, count: int) -> Iterator[tuple[Any, Any]]:
    """The rows of each length, and their text as an array."""
    ends = np.flatnonzero(np.frombuffer(lines, np.uint8) == ord("\n"))
    if len(ends) == count:
        lengths = ends.copy()
        lengths[1:] -= ends[:-1] + 1
        for length in np.flatnonzero(np.bincount(np.minimum(lengths, _LONGEST))).tolist():
            if 0 < length < _LONGEST:
                rows = np.flatnonzero(lengths == length)
                from_each_byte = np.ndarray(len(lines) - length, f"S{length}", lines, strides=1)
                yield rows, from_each_byte[ends[rows] - length]


def _from_alike(texts: Any) -> Floats | float:
    """Those that differ from the first in their digits only. The rest come out negative."""
    shapes = texts.tobytes().translate(_DIGITS_TO_ZERO)
    first = shapes[: texts.itemsize]
    if not (parts := _RFC_3339.fullmatch(first)):
        return UNREADABLE
    if shapes != first * len(texts):
        alike = np.frombuffer(shapes, texts.dtype) == first
        seconds = np.full(len(texts), UNREADABLE)
        seconds[alike] = _from_alike(texts[alike])
        return seconds
    try:
        clock = texts.astype(f"S{parts.end('clock')}").astype("datetime64[us]").view(np.int64)
    except ValueError:  # a 13th month, or a leap second
        return UNREADABLE
    if parts["sign"]:
        grid = texts.view(np.uint8).reshape(len(texts), -1)
        hours, minutes = (
            grid[:, at].astype(np.int64) * 10 + grid[:, at + 1] - 11 * ord("0")
            for at in (parts.start("hours"), parts.start("minutes"))
        )
        ahead = (hours * 60 + minutes) * (60_000_000 if parts["sign"] == b"+" else -60_000_000)
        clock = np.where((hours < 24) & (minutes < 60), clock - ahead, -1)
    return np.where(clock < (END_S - 1) * 10**6, clock / 1e6, UNREADABLE)
