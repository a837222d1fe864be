"""Outcomes and times by priority, summed as tasks end."""

from collections import Counter, defaultdict

from schemas.outputs import Status
from simulator.load.histogram import Histogram
from simulator.report.figures import Durations, Outcomes
from simulator.report.history import History

MAX_PRIORITIES = 50
ALL, OTHER, UNKNOWN = "all", "other", "unknown"


class TaskTotals:
    """Each task counts under its last priority, and under `ALL`."""

    def __init__(self) -> None:
        self.statuses: defaultdict[str, Counter[Status]] = defaultdict(Counter)
        self.got_a_team = 0
        self.price, self.distance_m = Mean(), Mean()
        self.to_team, self.to_arrival, self.to_expected_arrival = Times(), Times(), Times()

    def add(self, task: History) -> None:
        priority = str(task.last.task.priority) if task.last.task else UNKNOWN
        if priority not in self.statuses and len(self.statuses) > MAX_PRIORITIES:
            priority = OTHER
        self.got_a_team += task.team_at is not None
        self.price.add(task.price)
        self.distance_m.add(task.distance_m)
        for row in (priority, ALL):
            self.statuses[row][task.last.status] += 1
            if task.whole:
                self.to_team.add(row, task.asked_at, task.team_at)
                self.to_arrival.add(row, task.asked_at, task.arrived_at)
                self.to_expected_arrival.add(row, task.asked_at, task.expected_at)

    def outcomes(self) -> list[Outcomes]:
        return [
            Outcomes(priority=row, tasks=counts.total(), **{s.value: counts[s] for s in Status})
            for row, counts in sorted(self.statuses.items(), key=lambda item: _order(item[0]))
        ]


class Times:
    """Durations by priority."""

    def __init__(self) -> None:
        self._histograms: defaultdict[str, Histogram] = defaultdict(Histogram)

    def add(self, priority: str, start: float, end: float | None) -> None:
        if end is not None:
            # The sender's clock may be ahead of the service's.
            self._histograms[priority].add(max(end - start, 0.0))

    def rows(self) -> list[Durations]:
        return [
            Durations(
                priority=row,
                tasks=len(histogram),
                median_s=round(histogram.percentile_s(50), 3),
                p90_s=round(histogram.percentile_s(90), 3),
                longest_s=round(histogram.percentile_s(100), 3),
            )
            for row, histogram in sorted(self._histograms.items(), key=lambda item: _order(item[0]))
        ]


class Mean:
    """Of the values that are known."""

    def __init__(self) -> None:
        self._sum, self._count = 0.0, 0

    def add(self, value: float | None) -> None:
        if value is not None:
            self._sum, self._count = self._sum + value, self._count + 1

    def value(self) -> float | None:
        return round(self._sum / self._count, 2) if self._count else None


def _order(row: str) -> tuple[int, int]:
    last = (OTHER, UNKNOWN, ALL)
    return (1, last.index(row)) if row in last else (0, -int(row))
