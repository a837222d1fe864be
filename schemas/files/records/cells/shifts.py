"""Weekly shifts as a roster spells them: `Mon-Fri 08:00-17:00; Sat 9am-1pm`."""

import re

from schemas.files.records.cells.vocabulary import DAY_GROUPS, DAYS

_TIME = r"(\d\d?)(?:[:.](\d\d))? ?([ap])?m?"
_SHIFT = re.compile(rf"([a-z][a-z ,/&-]*?)?:? ?{_TIME} ?- ?{_TIME}[ ,;|]*", re.ASCII)
_DASH = re.compile(r" ?[\u2013\u2014-] ?| to ")
_EXAMPLE = "should be days and hours, such as Mon-Fri 08:00-17:00; Sat 09:00-13:00"


def read_shifts(cell: str, zone: str) -> list[dict[str, object]]:
    """Hours with no days have those of the shift before, or else every day."""
    text = _DASH.sub("-", " ".join(cell[:1000].lower().split()))
    shifts: list[dict[str, object]] = []
    days, position = list(DAYS), 0
    while position < len(text):
        match = _SHIFT.match(text, position)
        if match is None:
            raise ValueError(_EXAMPLE)
        days, position = _read_days(match[1]) if match[1] else days, match.end()
        start, end = _clock(*match.group(2, 3, 4)), _clock(*match.group(5, 6, 7))
        if end <= start < "13" and not (match[3] and match[6]) and not (match[4] and match[7]):
            raise ValueError("may end by day or by night; write it as 09:00-17:00")
        shifts.append({"days": [d[:3] for d in days], "from": start, "until": end, "zone": zone})
    return shifts


def _read_days(text: str) -> list[str]:
    days: list[str] = []
    for item in filter(None, re.split(r"[ ,/&]+|\band\b", text.replace("every day", "daily"))):
        if item in DAY_GROUPS:
            days += DAY_GROUPS[item]
            continue
        first, last = _day(item.partition("-")[0]), _day(item.rpartition("-")[2])
        days += [DAYS[(first + step) % 7] for step in range((last - first) % 7 + 1)]
    return list(dict.fromkeys(days))


def _day(word: str) -> int:
    fitting = [number for number, day in enumerate(DAYS) if day.startswith(word)]
    if len(fitting) != 1:
        raise ValueError(_EXAMPLE)
    return fitting[0]


def _clock(hour: str, minute: str | None, half: str | None) -> str:
    hours = int(hour) % 12 + 12 * (half == "p") if half else int(hour)
    if int(hour) > (12 if half else 24) or int(minute or 0) > 59:
        raise ValueError(_EXAMPLE)
    return f"{hours % 24:02}:{minute or '00'}"
