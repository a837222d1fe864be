"""Tells work that stands still from work that is slow, or that waits for Kafka."""

from collections.abc import Mapping
from time import monotonic

STUCK_AFTER_S = 60.0


class Watchdog:
    """`extra_s` is how long work may stand still by design."""

    def __init__(self, extra_s: float) -> None:
        self._extra_s = extra_s
        self._best: dict[str, tuple[int, float]] = {}

    def note(self, unfinished: Mapping[str, int]) -> None:
        """All the work in hand, each with how far it has come. To begin again is no progress."""
        before, now = self._best, monotonic()
        self._best = {
            name: before[name]
            if name in before and progress <= before[name][0]
            else (progress, now)
            for name, progress in unfinished.items()
        }

    def stuck(self) -> list[str]:
        since = monotonic() - STUCK_AFTER_S - self._extra_s
        return sorted(name for name, (_, at) in self._best.items() if at < since)
