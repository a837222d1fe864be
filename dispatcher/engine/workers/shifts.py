"""Keeps the index's `shift_end` column in step with the clock."""

import math
from dataclasses import dataclass, field

from pydantic import TypeAdapter
from sortedcontainers import SortedList

from dispatcher.index.workers import WorkerIndex
from schemas.shifts import Shifts, duty_at

_JSON: TypeAdapter[Shifts] = TypeAdapter(Shifts)


def shifts_text(shifts: Shifts | None) -> str | None:
    return _JSON.dump_json(shifts).decode() if shifts is not None else None


def parse_shifts(text: str | None) -> Shifts | None:
    return _JSON.validate_json(text) if text else None


@dataclass(slots=True)
class _Schedule:
    rows: set[int] = field(default_factory=set)
    shift_end: float = -math.inf
    since: float = -math.inf
    until: float = -math.inf
    """`shift_end` is right from `since` until then."""


class Schedules:
    """One fleet's shifts. Workers with the same shifts come on and go off duty in one step."""

    def __init__(self, index: WorkerIndex) -> None:
        self._index = index
        self._by_text: dict[str, _Schedule] = {}
        self._changes = SortedList()
        """(when, text), for each schedule."""

    def add(self, row: int, text: str) -> None:
        """A row with shifts that nobody else has is off duty until the next `advance`."""
        if text not in self._by_text:
            self._by_text[text] = _Schedule()
            self._changes.add((-math.inf, text))
        self._by_text[text].rows.add(row)
        self._index.shift_end[row] = self._by_text[text].shift_end

    def remove(self, row: int, text: str) -> None:
        schedule = self._by_text[text]
        schedule.rows.remove(row)
        if not schedule.rows:
            self._changes.remove((schedule.until, text))
            del self._by_text[text]

    def next_change(self) -> float:
        return self._changes[0][0] if self._changes else math.inf

    def advance(self, now: float) -> list[int]:
        """Bring the schedule with the next change up to date. Returns its rows, if on duty."""
        _, text = self._changes.pop(0)
        schedule = self._by_text[text]
        duty = duty_at(parse_shifts(text) or (), now)
        schedule.shift_end = duty.until if duty.on else -math.inf
        schedule.since, schedule.until = now, duty.until
        self._changes.add((duty.until, text))
        rows = list(schedule.rows)
        self._index.shift_end[rows] = schedule.shift_end
        return rows if duty.on else []

    def go_to(self, now: float) -> None:
        """Bring every schedule to a time that may be earlier than the last."""
        for text, schedule in self._by_text.items():
            if now < schedule.since:
                self._changes.remove((schedule.until, text))
                self._changes.add((-math.inf, text))
                schedule.until = -math.inf
        while self.next_change() <= now:
            self.advance(now)
