"""A table's time column, read as a whole: some spellings are clear only in company."""

import re
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from schemas.files.dates import readings, with_date_order
from schemas.files.settings import NeedsFlag, ReadOptions
from schemas.files.tables.cells import quote, trim
from schemas.files.tables.clocks import (
    DAY_NUMBER,
    TIME_OF_DAY,
    in_zone,
    lacks_zone,
    spell_day_number,
    split_zone,
    under_heading,
)
from schemas.files.tables.headings import split_unit
from schemas.files.units import DURATION
from schemas.refusal import UnusableInput
from schemas.values import format_time
from simulator.traces.pacing import START_S
from simulator.traces.recording import Recording

_Codes = NDArray[np.int64]
_Times = NDArray[np.float64]

_ELAPSED = re.compile(r"\d{1,9}([.,]\d+)?", re.ASCII)
_HOUR_S = 3600


class TimeColumn(NamedTuple):
    """The times of a table, which may have its dates in another column."""

    headings: list[str]
    cells: list[tuple[str, str]]
    """Each distinct time, with what its row says of the zone."""
    codes: _Codes
    """Each row's place in `cells`."""


def read_time_column(
    column: TimeColumn, vehicle: _Codes, line: _Codes, options: ReadOptions, into: Recording
) -> _Times:
    """Each row's time, or NaN for a row that was skipped."""
    text, texts = column.codes, _with_dates([trim(cell) for cell, _ in column.cells], column, into)
    first_line = line[np.unique(text, return_index=True)[1]].tolist()
    uses = np.bincount(text).tolist()
    try:
        for heading in column.headings:
            options = under_heading(heading, texts, options, into.note)
    except NeedsFlag as error:
        raise UnusableInput(f"{into.file}: {error}") from None
    options = with_date_order(options, texts)
    fixed = any(split_zone(heading)[1] for heading in column.headings)
    instants = np.full((len(texts), 2), np.nan)
    for code, (cell, (_, zone)) in enumerate(zip(texts, column.cells, strict=True)):
        try:
            zoned = zone and not fixed and trim(zone) and lacks_zone(cell)
            instants[code] = readings(cell, in_zone(trim(zone), options) if zoned else options)
        except NeedsFlag as error:
            raise UnusableInput(
                f"{into.file} line {first_line[code]}: the time {quote(cell)} {error}"
            ) from None
        except ValueError as error:
            into.skip(f"time {error}", first_line[code], quote(cell), uses[code])
    earlier, later = instants[text].T
    if (earlier < later).any():
        by_vehicle = np.argsort(vehicle, kind="stable")
        for rows in np.split(by_vehicle, np.flatnonzero(np.diff(vehicle[by_vehicle])) + 1):
            rows = rows[~np.isnan(earlier[rows])]
            earlier[rows] = settled = _settle_repeated_hours(earlier[rows], later[rows])
            if len(lost := rows[np.isnan(settled)]):
                reason = "time comes twice as the clocks go back, and the rows do not tell which"
                into.skip(reason, int(line[lost[0]]), quote(texts[text[lost[0]]]), len(lost))
    return np.ascontiguousarray(earlier)


def _with_dates(texts: list[str], column: TimeColumn, into: Recording) -> list[str]:
    """Spell out times of day, numbers in a heading's unit, and a spreadsheet's day numbers."""
    given = [cell for cell in texts if cell]
    if all(map(TIME_OF_DAY.fullmatch, given)):
        day = format_time(START_S)[:10]
        into.note(f"the times have no date, so they are put on {day}")
        return [cell and f"{day} {cell}" for cell in texts]
    unit = split_unit(column.headings[-1], DURATION)[1] if column.headings else None
    if unit and unit < 86_400 and all(map(_ELAPSED.fullmatch, given)):
        return [cell and f"{float(cell.replace(',', '.')) * unit:.3f}" for cell in texts]
    if len(given) > 1 and all(map(DAY_NUMBER.fullmatch, given)):
        steps = np.diff(sorted(float(cell.replace(",", ".")) for cell in given))
        # As seconds, such steps would be over 20 fixes a second, or such times finer than 1 ms.
        if np.median(steps) < 0.05 or max(map(len, given)) > len("46098.1234567"):
            into.note("the times are read as a spreadsheet's day numbers")
            return [cell and spell_day_number(cell) for cell in texts]
    return texts


def _settle_repeated_hours(earlier: _Times, later: _Times) -> _Times:
    """Choose between the two readings of one vehicle's times, or give NaN.

    Rows in order of time show where the clock steps back. Failing that, a vehicle that reports
    only before the repeated hour was in its first pass, and only after it, in its second.
    """
    twice = earlier < later
    time = earlier.copy()
    sure = np.sort(earlier[~twice])
    night = earlier // (180 * 86_400)  # clocks go back at most once in such a span
    for number in np.unique(night[twice]):
        rows = np.flatnonzero(twice & (night == number))
        if earlier[0] > earlier[-1] and (np.diff(earlier[~twice]) <= 0).all() and len(sure) > 1:
            rows = rows[::-1]
        steps_back = np.flatnonzero(np.diff(earlier[rows]) < 0)
        low, high = earlier[rows].min(), later[rows].max()
        before = np.searchsorted(sure, low) > np.searchsorted(sure, low - 2 * _HOUR_S)
        after = np.searchsorted(sure, high + 2 * _HOUR_S) > np.searchsorted(sure, high)
        if len(steps_back) == 1:
            second_pass = rows[steps_back[0] + 1 :]
            time[second_pass] = later[second_pass]
        elif len(steps_back) or before == after:
            time[rows] = np.nan
        elif after:
            time[rows] = later[rows]
    return time
