"""Listens to the running service, for the metrics, the console and the assignment stream."""

from collections.abc import Mapping, Sequence
from time import monotonic

from dispatcher.web.feed.subscriptions import Feed
from dispatcher.web.monitoring.metrics import Metrics
from dispatcher.web.monitoring.recent import Rate, Samples
from schemas.outputs import Assignment, DeadLetter, Status
from schemas.refusal import Reason


class Activity:
    """The service calls these methods on its event loop, so each is quick and never waits."""

    def __init__(self) -> None:
        self.metrics = Metrics()
        self.feed = Feed(self.metrics)
        self.fix_rate, self.team_rate = Rate(monotonic()), Rate(monotonic())
        self.latencies_s = Samples()
        self._longest_stall_s = 0.0

    def fixes_taken(self, accepted: int, refused: Mapping[Reason, int]) -> None:
        self.metrics.fixes.inc(accepted)
        self.fix_rate.add(accepted, monotonic())
        for reason, count in refused.items():
            self.metrics.fixes_rejected.labels(reason).inc(count)

    def dead_lettered(self, letter: DeadLetter) -> None:
        self.metrics.dead_letters.labels(letter.reason).inc()

    def decided(self, seconds: float) -> None:
        self.metrics.solve.observe(seconds)

    def committed(
        self, assignments: Sequence[Assignment], sent: Sequence[bytes], latencies_s: Sequence[float]
    ) -> None:
        now = monotonic()
        for assignment in assignments:
            self.metrics.assignments.labels(assignment.status).inc()
            if any(member.eta_estimated for member in assignment.team):
                self.metrics.estimated_teams.inc()
            if assignment.status is Status.ASSIGNED and not assignment.optimal:
                self.metrics.unproven_teams.inc()
        for latency_s in latencies_s:
            # A task's `time` comes from its sender's clock, which may run ahead of ours.
            self.metrics.latency.observe(max(0.0, latency_s))
            self.latencies_s.add(max(0.0, latency_s), now)
        self.team_rate.add(len(latencies_s), now)
        self.feed.announce(assignments, sent)

    def loop_stalled(self, seconds: float) -> None:
        self.metrics.stall.observe(max(0.0, seconds))
        if seconds > self._longest_stall_s:
            self._longest_stall_s = seconds
            self.metrics.longest_stall.set(seconds)
