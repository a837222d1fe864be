"""Percentiles of any number of durations in constant memory."""

import math
from collections import Counter

_GROWTH = 1.005
_SHORTEST_S = 1e-5


class Histogram:
    """Buckets grow geometrically, and each answers with the longest duration that it was given.

    So a percentile is a duration that occurred, and is at most 0.5% too high.
    """

    def __init__(self) -> None:
        self._buckets: Counter[int] = Counter()
        self._longest_s: dict[int, float] = {}

    def __len__(self) -> int:
        return self._buckets.total()

    def add(self, seconds: float) -> None:
        bucket = math.ceil(math.log(max(seconds, _SHORTEST_S), _GROWTH))
        self._buckets[bucket] += 1
        self._longest_s[bucket] = max(self._longest_s.get(bucket, 0.0), seconds)

    def percentile_s(self, percent: float) -> float:
        """By nearest rank; NaN if nothing was added."""
        rank = math.ceil(len(self) * percent / 100)
        for bucket in sorted(self._buckets):
            if (rank := rank - self._buckets[bucket]) <= 0:
                return self._longest_s[bucket]
        return math.nan

    def percentile_ms(self, percent: float) -> float | None:
        """None if nothing was added."""
        return round(1000 * self.percentile_s(percent), 2) if self._buckets else None
