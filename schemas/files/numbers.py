"""Numbers as spreadsheets and people write them."""

import re
import unicodedata
from collections.abc import Iterable

from schemas.files.settings import DecimalMark, NeedsFlag

_MAX_LENGTH = 64
_SIGNS = str.maketrans({"\u2212": "-", "\u2013": "-", "\u2019": "'"})
_CURRENCY = "$€£¥₹ "
_PLAIN = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?", re.ASCII)
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
_GROUPED = re.compile(
    r"(?P<whole>[+-]?[1-9]\d{0,2}(?P<group>[., '])(?:\d{2,3}(?P=group))*\d{3})"
    r"(?:(?!(?P=group))(?P<mark>[.,])(?P<fraction>\d*))?",
    re.ASCII,
)
_ACCOUNTING = re.compile(r"\(([\d., ]*\d)\)|([\d., ]*\d)-", re.ASCII)  # (1.5) and 1.5- are negative
_PART = r"(\d+(?:\.\d+)?)"
_DEGREES = re.compile(
    rf"([-+NSEW]?) ?{_PART}(?:(?: ?[°o] ?| )(?:{_PART} ?['\u2032]? ?"
    rf"(?:(?<![\d.]){_PART} ?(?:\"|''|\u2032\u2032)?)?)?)? ?([NSEW]?)",
    re.ASCII,
)


def decimal_mark_of(text: str) -> DecimalMark | None:
    """The mark that a number shows its writer to use: 1,5 and 1.234,5 do; 1,234 does not."""
    text = _tidy(text).strip(_CURRENCY)
    if _EITHER.fullmatch(text):
        return None
    if _PLAIN.fullmatch(text):
        return mark_in(text)
    if match := _GROUPED.fullmatch(text):
        return mark_in(match["mark"] or {".": ",", ",": "."}.get(match["group"], ""))
    return None


def mark_in(text: str) -> DecimalMark | None:
    """The mark in a number that is too small for thousands, such as a latitude."""
    return DecimalMark.COMMA if "," in text else DecimalMark.POINT if "." in text else None


def agreed_mark(marks: Iterable[DecimalMark | None]) -> DecimalMark | None:
    """The one mark that is seen, if only one is."""
    seen = set(marks) - {None}
    return seen.pop() if len(seen) == 1 else None


def read_number(text: str, mark: DecimalMark | None) -> float:
    """Read a number. `mark` settles 1,234 and 1.234, which raise `NeedsFlag` without it."""
    text = _tidy(text).strip(_CURRENCY)
    if _EITHER.fullmatch(text):
        if mark is None:
            raise NeedsFlag(
                "may have a decimal mark or a thousands mark; pass --decimal point or "
                "--decimal comma"
            )
        if mark != mark_in(text):
            return float(text[:-4] + text[-3:])
    if _PLAIN.fullmatch(text):
        return float(text.replace(",", "."))
    if match := _GROUPED.fullmatch(text):
        return float(f"{match['whole'].replace(match['group'], '')}.{match['fraction'] or 0}")
    raise ValueError("should be a number")


def read_degrees(text: str, hemispheres: str) -> float:
    """Read 48.1, 48,1, 48.1 N or 48°06'00"N. `hemispheres` is "NS" or "EW"."""
    text = _tidy(text).replace(",", ".")
    if _PLAIN.fullmatch(text):
        return float(text)
    if match := _DEGREES.fullmatch(text):
        before, degrees, minutes, seconds, after = match.groups("0")
        side = before + after
        in_order = float(minutes) < 60 and float(seconds) < 60 and not (match[3] and "." in degrees)
        if in_order and side in ("", "+", "-", *hemispheres):
            value = float(degrees) + float(minutes) / 60 + float(seconds) / 3600
            return -value if side in ("-", "S", "W") else value
    raise ValueError("should be a number of degrees")


def _tidy(text: str) -> str:
    if len(text) > _MAX_LENGTH:
        return ""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).translate(_SIGNS)
    text = text.strip()
    if text.endswith((")", "-")) and (negative := _ACCOUNTING.fullmatch(text)):
        return f"-{negative[1] or negative[2]}"
    return text
