"""A log: messages of every kind in one JSON Lines file, each with its `type` and its arrival."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import msgspec

from schemas.decoding import parse_json, validate
from schemas.inputs import TASK_KINDS, WORKER_KINDS, Command, Location
from schemas.limits import MAX_MESSAGE_BYTES
from schemas.refusal import Reason, Refusal
from schemas.trackers.formats import PLAIN, TRACCAR
from schemas.trackers.messages import format_of, is_from_tracker, unpack
from schemas.trackers.time_keys import time_key
from schemas.trackers.translation import translate
from schemas.values import parse_time

_KINDS: tuple[type[Any], ...] = (Location, *WORKER_KINDS, *TASK_KINDS)
_TIMES = ("time", "device_time")
_FIX_TYPES = ("location", "Feature", "FeatureCollection")


class _Head(msgspec.Struct, gc=False):
    type: str
    received: float | str | None = None
    time: float | str | None = None
    device_time: Any = None


_decode_head = msgspec.json.Decoder(_Head).decode


class LogParser:
    """Tells when each line arrives, and what it holds.

    `read_time` is tried on a time that is not in one of the messages' own spellings.
    """

    def __init__(self, read_time: Callable[[str], float]) -> None:
        self._read_time = read_time
        self._last: tuple[object, float | None] = (None, None)

    def parse(self, line: bytes) -> tuple[float | None, bytes | Command | Refusal]:
        """The line's arrival, if it states one, and its message. Fixes stay undecoded."""
        try:
            if len(line) <= MAX_MESSAGE_BYTES and (head := _decode_head(line)).type == "location":
                time = head.time
                if time is not None and head.device_time is None:
                    if head.received is None and type(time) is float and 0 <= time < 1e11:
                        return time, line  # Unix seconds, as in most lines of most logs
                    return self._plain_arrival(head), line
        except (ValueError, RecursionError):
            pass
        return self._parse_in_full(line)

    def _plain_arrival(self, head: _Head) -> float | None:
        stated = head.time if head.received is None else head.received
        if isinstance(head.time, str) and head.time != stated and head.time[4:5] != "-":
            parse_time(head.time)
        if stated != self._last[0]:
            self._last = stated, None if stated is None else parse_time(stated)
        return self._last[1]

    def _parse_in_full(self, line: bytes) -> tuple[float | None, bytes | Command | Refusal]:
        if line.strip() in (b"[", b"{"):
            detail = "the line is not whole JSON; a log is JSON Lines, with one message on each"
            return None, Refusal(Reason.INVALID, detail)
        arrival = None
        try:
            data = parse_json(line)
            if isinstance(data, list):
                return _sent_at(data), line
            if isinstance(data, dict):
                kind = data.get("type")
                has_fixes = kind in _FIX_TYPES or ("type" not in data and is_from_tracker(data))
                is_plain = kind == "location" and format_of(data) is PLAIN
                own = (is_plain and time_key(data)) or "time"
                stated = own if data.get("received") is None else "received"
                respelled = self._respell(data, stated)
                arrival = None if data.get(stated) is None else parse_time(data[stated])
                for name in ("received", own, "expires_at"):
                    respelled |= name != stated and self._respell(data, name)
                if has_fixes:
                    if stated != "received" and (not is_plain or "device_time" in data):
                        arrival = max(arrival or 0, _sent_at(data) or 0) or arrival
                    return arrival, msgspec.json.encode(data) if respelled else line
                if kind is None:
                    raise Refusal(Reason.INVALID, "type is missing; in a log every line has one")
            message: Command = validate(data, _KINDS)
        except Refusal as refusal:
            return arrival, refusal
        return arrival, message

    def _respell(self, data: dict[str, Any], name: str) -> bool:
        """Put a time that only `read_time` understands into Unix seconds."""
        value = data.get(name)
        try:
            if value is not None:
                parse_time(value)
            return False
        except ValueError as error:
            problem = f"{error} (got {str(value)[:40]!r})"
        if isinstance(value, str):
            try:
                data[name] = parse_time(self._read_time(value))
                return True
            except ValueError as error:
                problem = f"{value[:40]!r} {error}"
        raise Refusal(Reason.INVALID, f"{name} {problem}", name)


def _sent_at(data: Any) -> float | None:
    """The latest time in a tracker's record. Plain fixes in an array go by the line before."""
    times: list[float] = []
    with suppress(Refusal):
        elements = unpack(data)
        within = None if elements is None else data
        for message in [data] if elements is None else elements:
            if not isinstance(message, dict) or (form := format_of(message, within)) is None:
                continue
            if within is not None and form is PLAIN and "time" in message:
                continue
            with suppress(ValueError):
                fields, _ = translate(message, form)
                # Unlike a device's, the clock of Traccar's server can be trusted.
                if form is TRACCAR and (taken := message["position"].get("serverTime")):
                    fields = {"time": taken}
                times += [parse_time(fields[name]) for name in _TIMES if name in fields]
    return max(times, default=None)
