"""Rates and percentiles over the last moments, for the console's headline."""

import math
from collections import deque


class Rate:
    """Events a second, over the last whole seconds."""

    def __init__(self, now: float, window_s: int = 10) -> None:
        self._first = int(now)
        self._window_s = window_s
        self._counts: deque[list[int]] = deque(maxlen=window_s + 1)

    def add(self, count: int, now: float) -> None:
        if not self._counts or self._counts[-1][0] != int(now):
            self._counts.append([int(now), 0])
        self._counts[-1][1] += count

    def per_s(self, now: float) -> float:
        end = int(now)
        start = max(self._first, end - self._window_s)
        return sum(n for second, n in self._counts if start <= second < end) / max(1, end - start)


class Samples:
    """The latest values that are at most a minute old."""

    def __init__(self) -> None:
        self._samples: deque[tuple[float, float]] = deque(maxlen=2000)

    def add(self, value: float, now: float) -> None:
        self._samples.append((now, value))

    def quantile(self, share: float, now: float) -> float | None:
        values = sorted(value for at, value in self._samples if now - at <= 60)
        return values[math.ceil(share * len(values)) - 1] if values else None
