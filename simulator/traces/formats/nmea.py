"""Traces in NMEA 0183: one receiver's log."""

import math
import re
from dataclasses import dataclass
from datetime import date

import pynmea2

from schemas.files.text import Lines
from schemas.trackers import KNOT_MPS
from schemas.values import format_time
from simulator.traces.pacing import START_S
from simulator.traces.recording import Recording

# Loggers put their own stamps and binary messages around the sentences.
_SENTENCE = re.compile(rb"\$(?!P)[A-Z]{2}(?:RMC|GGA|GLL|GNS|ZDA),[\w,.+ -]{0,160}(?:\*\w{0,2})?")
# Not valid, estimated, entered by hand and simulated; and the last three as GGA numbers them.
_UNMEASURED_MODES = set("NEMS")
_UNMEASURED_QUALITIES = (6, 7, 8)
_MODE_FIELD = {"RMC": 11, "GLL": 6}
_DAY_S = 86_400
_EPOCH = date(1970, 1, 1)


@dataclass(slots=True)
class _Moment:
    """What the sentences with one time of day say together."""

    line: int
    clock_s: float
    day: int | None = None
    position: tuple[float, float] | None = None
    void: bool = False
    speed_mps: float = math.nan
    heading: float = math.nan


def read_nmea(lines: Lines, worker_id: str, into: Recording) -> None:
    """Read one fix for each time of day that has a valid RMC, GGA, GLL or GNS sentence."""
    moments: list[_Moment] = []
    for number, line in lines:
        for text in [] if line.startswith(b"#") else _SENTENCE.findall(line):
            try:
                _merge(_read_sentence(pynmea2.parse(text.decode()), number), moments)
            except pynmea2.ChecksumError:
                into.skip("wrong checksum", number)
            except (ValueError, TypeError, AttributeError, OverflowError):
                # pynmea2 hands back the bare text of a field that it cannot convert.
                into.skip("malformed sentence", number)
    for moment in moments:
        if moment.void:
            into.skip("the receiver had no fix", moment.line)
    # Until it has a fix, a receiver's clock counts from some arbitrary date.
    moments = [moment for moment in moments if not moment.void]
    for moment, day in zip(moments, _days(moments, into), strict=True):
        if moment.position:
            time = day * _DAY_S + moment.clock_s
            into.add(
                moment.line, worker_id, time, *moment.position, moment.speed_mps, moment.heading
            )


def _read_sentence(sentence: pynmea2.NMEASentence, line: int) -> _Moment:
    kind, clock = sentence.sentence_type, sentence.timestamp
    moment = _Moment(line, math.nan)
    if clock is not None:
        moment.clock_s = clock.hour * 3600 + clock.minute * 60 + clock.second
        moment.clock_s += round(clock.microsecond / 1e6, 3)
    if kind != "ZDA":
        moment.void = not (_is_valid(sentence) and sentence.lat and sentence.lon)
        if moment.void:
            return moment
        if sentence.lat_dir not in ("N", "S") or sentence.lon_dir not in ("E", "W"):
            raise ValueError("no hemisphere")
        moment.position = sentence.latitude, sentence.longitude
    if kind == "RMC":
        speed, course = sentence.spd_over_grnd, sentence.true_course
        moment.speed_mps = speed * KNOT_MPS if isinstance(speed, float) else math.nan
        moment.heading = course if isinstance(course, float) else math.nan
    if (kind == "RMC" or (kind == "ZDA" and sentence.year)) and sentence.datestamp:
        moment.day = (sentence.datestamp - _EPOCH).days
    return moment


def _is_valid(sentence: pynmea2.NMEASentence) -> bool:
    if sentence.sentence_type == "GNS":  # one mode for each system of satellites
        return bool(set(sentence.mode_indicator) - _UNMEASURED_MODES)
    if sentence.sentence_type == "GGA":
        quality = sentence.gps_qual
        return isinstance(quality, int) and quality > 0 and quality not in _UNMEASURED_QUALITIES
    # Not pynmea2's `is_valid`: it refuses an RMC whose last field, the navigational status, is V.
    # That only says the receiver gives no such status, and u-blox puts it on every good fix.
    mode = "".join(sentence.data[_MODE_FIELD[sentence.sentence_type] :][:1])
    return sentence.status == "A" and mode not in _UNMEASURED_MODES


def _merge(new: _Moment, moments: list[_Moment]) -> None:
    last = moments[-1] if moments else None
    if last is None or last.clock_s != new.clock_s or new.day not in (None, last.day or new.day):
        moments.append(new)
        return
    last.day = last.day or new.day
    last.position = last.position or new.position
    last.void = last.void or new.void
    if math.isnan(last.speed_mps):
        last.speed_mps, last.heading = new.speed_mps, new.heading


def _days(moments: list[_Moment], into: Recording) -> list[int]:
    """Only RMC and ZDA have a date. The others count midnights from the nearest that does."""
    midnights, count, clock_s = [], 0, math.nan
    for moment in moments:
        if clock_s - moment.clock_s > _DAY_S / 2:
            count += 1
        if not math.isnan(moment.clock_s):
            clock_s = moment.clock_s
        midnights.append(count)
    pairs = list(zip(moments, midnights, strict=True))
    first_day = next((moment.day - count for moment, count in pairs if moment.day), None)
    if first_day is None:
        first_day = int(START_S // _DAY_S)
        if moments:
            into.note(f"no sentence has a date, so the log starts on {format_time(START_S)[:10]}")
    days = []
    for moment, count in pairs:
        if moment.day:
            first_day = moment.day - count
        days.append(first_day + count)
    return days
