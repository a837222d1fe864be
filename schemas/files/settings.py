"""The flags that settle what a file leaves open."""

import codecs
import re
from dataclasses import dataclass
from datetime import UTC, timedelta, timezone, tzinfo
from enum import StrEnum
from functools import cached_property
from zoneinfo import ZoneInfo

from schemas.settings import setting

SHEET_HELP = "A workbook's sheet, by name or number. With commas, the sheets to choose from."

_OFFSET = re.compile(r"(?:UTC|GMT)?\s*([+-])([01]?\d)(?::?([0-5]\d))?", re.IGNORECASE | re.ASCII)


class DateOrder(StrEnum):
    """The order of day, month and year in a date such as 01/02/03."""

    DMY = "dmy"
    MDY = "mdy"
    YMD = "ymd"


class DecimalMark(StrEnum):
    """What stands before a number's fraction."""

    POINT = "point"
    COMMA = "comma"


class NeedsFlag(ValueError):
    """A value reads in two ways, or against a flag. The text names the flag."""


@dataclass(frozen=True)
class ReadOptions:
    """How to read a file, where the file itself does not tell."""

    encoding: str | None = setting(
        None, "--encoding", "Encoding of files without a byte-order mark, such as cp1251."
    )
    timezone: str | None = setting(
        None,
        "--timezone",
        "Zone of times that give none, such as Europe/Berlin or +02:00. Default UTC.",
    )
    date_order: DateOrder | None = setting(
        None, "--date-order", "How to read a date such as 01/02/2026."
    )
    decimal: DecimalMark | None = setting(
        None, "--decimal", "The decimal mark in a number such as 1,250."
    )

    def __post_init__(self) -> None:
        self.zone  # noqa: B018 (a wrong name is reported before any file is read)
        if self.encoding is not None:
            try:
                "a".encode(self.encoding)
                codecs.getincrementaldecoder(self.encoding)("surrogateescape").decode(b"")
            except (LookupError, ValueError):
                raise ValueError(
                    f"--encoding should be a name such as utf-8 or cp1252, not {self.encoding!r}"
                ) from None

    @cached_property
    def zone(self) -> tzinfo:
        """The zone of times that give none."""
        if self.timezone is None or self.timezone.upper() in ("UTC", "Z"):
            return UTC
        try:
            return fixed_offset(self.timezone) or ZoneInfo(self.timezone)
        except (KeyError, ValueError, OSError):
            raise ValueError(
                f"--timezone should be a name such as Europe/Berlin or an offset such as +02:00, "
                f"not {self.timezone!r}"
            ) from None


@dataclass(frozen=True)
class RecordOptions:
    """How to read a roster or a job list, where the file itself does not tell."""

    worker_columns: str | None = setting(
        None, "--worker-columns", "Which column is which, such as worker_id=Tech,skills=Trade."
    )
    task_columns: str | None = setting(
        None, "--task-columns", "Which column is which, such as task_id=Job,duration_min=Length."
    )
    sheet: str | None = setting(None, "--sheet", SHEET_HELP)
    words: str | None = setting(
        None, "--words", "What a status or priority means, such as Seconded=no,Red=critical."
    )
    skip_bad: bool = setting(False, "--skip-bad", "Report each bad row, and go on without it.")

    def __post_init__(self) -> None:
        if self.words and not all("=" in item for item in self.words.split(",")):
            raise ValueError(f"--words should look like Seconded=no,Red=3, not {self.words!r}")


def fixed_offset(text: str) -> tzinfo | None:
    """Read `+02:00`, `-0600` or `GMT+2`."""
    match = _OFFSET.fullmatch(text)
    if match is None:
        return None
    offset = timedelta(hours=int(match[2]), minutes=int(match[3] or 0))
    return timezone(-offset if match[1] == "-" else offset)
