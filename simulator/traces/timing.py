"""A table's time column, read as a whole: some spellings are clear only in company."""

import re
from datetime import datetime, timedelta

import numpy as np
from numpy.typing import NDArray

from schemas.files.dates import readings, with_date_order
from schemas.files.settings import NeedsFlag, ReadOptions
from schemas.files.tables import quote, trim
from schemas.refusal import UnusableInput
from schemas.values import format_time
from simulator.traces.pacing import START_S
from simulator.traces.recording import Recording

_Codes = NDArray[np.int64]
_Times = NDArray[np.float64]

TIME_OF_DAY = re.compile(r"\d\d?:\d\d(:\d\d([.,]\d+)?)?( ?[AaPp][Mm])?")
_SERIAL_DAY = re.compile(r"[3-6]\d{4}([.,]\d+)?", re.ASCII)
_SERIAL_EPOCH = datetime.fromisoformat("1899-12-30")
_HOUR_S = 3600


def read_time_column(
    texts: list[str],
    text: _Codes,
    vehicle: _Codes,
    line: _Codes,
    options: ReadOptions,
    into: Recording,
) -> _Times:
    """Each row's time, or NaN for a row that was skipped. `text` indexes the distinct `texts`."""
    texts = _with_dates([trim(cell) for cell in texts], into)
    first_line = line[np.unique(text, return_index=True)[1]].tolist()
    uses = np.bincount(text).tolist()
    options = with_date_order(options, texts)
    instants = np.full((len(texts), 2), np.nan)
    for code, cell in enumerate(texts):
        try:
            instants[code] = readings(cell, options)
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


def _with_dates(texts: list[str], into: Recording) -> list[str]:
    """Spell out times of day, and the day numbers that spreadsheets keep dates as."""
    given = [cell for cell in texts if cell]
    if all(map(TIME_OF_DAY.fullmatch, given)):
        day = format_time(START_S)[:10]
        into.note(f"the times have no date, so they are put on {day}")
        return [cell and f"{day} {cell}" for cell in texts]
    if len(given) > 1 and all(map(_SERIAL_DAY.fullmatch, given)):
        days = {cell: float(cell.replace(",", ".")) for cell in given}
        # As seconds, such steps would be over 20 fixes a second.
        if np.median(np.diff(sorted(days.values()))) < 0.05:
            into.note("the times are read as a spreadsheet's day numbers")
            return [
                cell and str(_SERIAL_EPOCH + timedelta(seconds=round(days[cell] * 86_400, 2)))
                for cell in texts
            ]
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
