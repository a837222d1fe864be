"""How many workers were busy and tasks waiting, step by step, in constant memory."""

import math
from collections import defaultdict
from itertools import chain, count

from simulator.report.figures import Step

_MOST_STEPS = 180
# Each is a multiple of the one before, so steps merge without being split.
_STEPS_S = (10, 60, 300, 900, 3600, 6 * 3600, 86400)


class Timeline:
    """The steps grow as the time that they cover does."""

    def __init__(self) -> None:
        self._sizes = chain(_STEPS_S, (7 * 86400 * 2**n for n in count()))
        self._step_s = next(self._sizes)
        self._first, self._last = math.inf, -math.inf
        self._sums: defaultdict[int, list[float]] = defaultdict(lambda: [0.0, 0.0])

    def add(self, start: float, end: float, *, busy: int, waiting: int) -> None:
        self._cover(start, end)
        for index, since, until in self._steps(start, end):
            self._sums[index][0] += busy * (until - since)
            self._sums[index][1] += waiting * (until - since)

    def rows(self, start: float, end: float) -> list[Step]:
        self._cover(start, end)
        return [
            Step(
                since=since,
                until=until,
                mean_busy_workers=round(self._sums[index][0] / (until - since), 3),
                mean_waiting_tasks=round(self._sums[index][1] / (until - since), 3),
            )
            for index, since, until in self._steps(start, end)
            if since < until
        ]

    def _steps(self, start: float, end: float) -> list[tuple[int, float, float]]:
        size = self._step_s
        return [
            (index, max(start, index * size), min(end, (index + 1) * size))
            for index in range(int(start // size), math.ceil(end / size))
        ]

    def _cover(self, start: float, end: float) -> None:
        self._first, self._last = min(self._first, start), max(self._last, end)
        while self._last - self._first > _MOST_STEPS * self._step_s:
            size, finer = next(self._sizes), dict(self._sums)
            self._sums.clear()
            for index, (busy, waiting) in finer.items():
                merged = self._sums[index * self._step_s // size]
                merged[0] += busy
                merged[1] += waiting
            self._step_s = size
