"""Numbers with their units: prices, lengths, durations and places."""

import re

from schemas.files.numbers import read_degrees, read_number
from schemas.files.records.cells.vocabulary import CURRENCIES, PRICE_PERIODS
from schemas.files.settings import DecimalMark
from schemas.files.tables.cells import StoredNumber
from schemas.files.units import DURATION, Units, split_quantity, unit_key

_MAX_LENGTH = 64
_CURRENCY = "|".join(map(re.escape, CURRENCIES.split()))
_PRICE = re.compile(
    rf"(?P<before>{_CURRENCY})? ?(?P<amount>.*?)(?:[.,]-)? ?(?P<after>{_CURRENCY})?"
    rf"(?: ?(?:/|per |an? ) ?(?P<period>{'|'.join(PRICE_PERIODS)})\.?)?",
    re.IGNORECASE,
)
_CLOCK = re.compile(r"(\d+):([0-5]\d)(?::([0-5]\d))?", re.ASCII)
_HOURS_AND_MINUTES = re.compile(r"^(\d+) ?h ?([0-5]\d)$", re.ASCII)
_TERM = re.compile(r"(\d+(?:[.,]\d+)?) ?([a-z]+)[ ,]*", re.ASCII)
_ISO_PERIOD = re.compile(r"^p(\d+d)?t|^p(?=\d+d$)", re.ASCII)
_POINT = re.compile(r"(?:SRID=4326;)?POINT ?\((\S+) (\S+)\)", re.IGNORECASE)
_PAIR_MARKS = (r"(?<=[NS])[,; ]+(?=[\dEW])", r" ?[;/|] ?", ", ", ",", " ")


class NoUnit(ValueError):
    """Neither the cell nor its heading has a unit."""


def split_price(cell: str) -> tuple[str, str, float | None]:
    """The amount, the currency and the period in `$50/hr`."""
    match = _PRICE.fullmatch(cell) if len(cell) < _MAX_LENGTH else None
    if match is None or match["amount"] == cell:
        return cell, "", None
    currency = (match["before"] or match["after"] or "").upper()
    return match["amount"], currency, PRICE_PERIODS.get((match["period"] or "").lower())


def read_amount(cell: str, mark: DecimalMark | None) -> float:
    return float(cell) if type(cell) is StoredNumber else read_number(cell, mark)


def read_quantity(cell: str, units: Units, unit: float | None, mark: DecimalMark | None) -> float:
    """A cell's own unit beats `unit`, which is its heading's."""
    if units is DURATION and (seconds := _read_duration(cell, unit)) is not None:
        return seconds
    amount, own = split_quantity(cell, units)
    number, worth = read_amount(amount, mark), own or unit
    if worth is None:
        raise NoUnit("has no unit")
    return number if worth == 1 else round(number * worth, 6)


def read_place(cell: str, lon_first: bool) -> tuple[float, float]:
    """Latitude and longitude from `48.1, 11.5`, `48°6'N 11°30'E` or `POINT (11.5 48.1)`."""
    cell = cell[: 2 * _MAX_LENGTH]
    if point := _POINT.fullmatch(cell):
        return read_degrees(point[2], "NS"), read_degrees(point[1], "EW")
    for mark in _PAIR_MARKS:
        pair = re.split(mark, cell.strip("()[]"))
        # `48,1` is one number.
        if len(pair) == 2 and not all(part.lstrip("-").isdigit() for part in pair):
            lat, lon = reversed(pair) if lon_first else pair
            try:
                return read_degrees(lat, "NS"), read_degrees(lon, "EW")
            except ValueError:
                continue
    raise ValueError("should be a latitude and a longitude, such as 48.137, 11.575")


def _read_duration(cell: str, unit: float | None) -> float | None:
    """Read `1:30`, `1h30`, `1h 30m` and `PT1H30M`."""
    text = _ISO_PERIOD.sub(r"\1", cell[:_MAX_LENGTH].lower())
    if clock := _CLOCK.fullmatch(_HOURS_AND_MINUTES.sub(r"\1:\2:00", text)):
        first = 60 if unit == 60 and not clock[3] else 3600
        return int(clock[1]) * first + int(clock[2]) * first / 60 + int(clock[3] or 0)
    terms = _TERM.findall(text)
    if _TERM.sub("", text) or (len(terms) < 2 and text == cell.lower()):
        return None
    if not terms or not all(unit_key(name) in DURATION for _, name in terms):
        return None
    return sum(float(number.replace(",", ".")) * DURATION[name] for number, name in terms)
