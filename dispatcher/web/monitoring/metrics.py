"""Every metric, named and explained. No label value comes from a user's text.

`python -m dispatcher.web.monitoring.metrics` prints the table that docs/monitoring.md holds.
"""

from collections.abc import Iterable, Sequence

from prometheus_client import (
    CollectorRegistry,
    Counter,
    Gauge,
    Histogram,
    ProcessCollector,
    disable_created_metrics,
    generate_latest,
)

from dispatcher.engine.views.engine_view import Census
from dispatcher.engine.views.records import WorkerState
from dispatcher.web.service import Service
from schemas.outputs import Status
from schemas.refusal import Reason

_PREFIX = "dispatcher"
_INPUTS = ("locations", "workers", "tasks", "commands")
_OF_COMMANDS = Reason.DUPLICATE_TASK, Reason.UNKNOWN_TASK, Reason.UNKNOWN_WORKER, Reason.TASK_ENDED
_FIX_REASONS = [reason for reason in Reason if reason not in _OF_COMMANDS]
_BRIEF_S = (0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10)
_WAIT_S = (0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10, 60, 300, 1800)

_Label = tuple[str, Iterable[str]]


class Metrics:
    """One instance's metrics. Each series exists from the start, so `rate` sees its first step."""

    def __init__(self) -> None:
        disable_created_metrics()  # type: ignore[no-untyped-call]
        self._registry = CollectorRegistry()
        self._rows: list[str] = []
        ProcessCollector(namespace=_PREFIX, registry=self._registry)

        self.fixes = self._counter("fixes_total", "Fixes accepted.")
        self.fixes_rejected = self._counter(
            "fixes_rejected_total", "Fixes not trusted or not readable.", ("reason", _FIX_REASONS)
        )
        self.dead_letters = self._counter(
            "dead_letters_total", "Dead letters written.", ("reason", Reason)
        )
        self.assignments = self._counter(
            "assignments_total", "Assignments committed.", ("status", Status)
        )
        self.unproven_teams = self._counter(
            "unproven_teams_total", "Teams announced with `optimal: false`."
        )
        self.estimated_teams = self._counter(
            "estimated_teams_total", "Teams announced with a time that is an estimate, off the map."
        )
        self._workers = self._gauge(
            "workers", "Workers in the fleets held here.", ("state", WorkerState)
        )
        self._held = self._gauge("workers_held", "Free workers held for a waiting task.")
        self._off_map = self._gauge(
            "workers_off_map", "Workers with no road near them; sampled past 5,000."
        )
        self._tasks = self._gauge(
            "tasks",
            "Open tasks in the fleets held here.",
            ("status", (Status.WAITING, Status.ASSIGNED, Status.SCHEDULED)),
        )
        self._oldest_wait = self._gauge(
            "oldest_wait_seconds", "How long the longest-waiting task has waited."
        )
        self.solve = self._histogram(
            "solve_seconds", "Time to decide one batch of tasks, commit excluded.", _BRIEF_S
        )
        self.latency = self._histogram(
            "assignment_latency_seconds",
            "From a task's `time` to the commit of its first team, any wait for workers included.",
            _WAIT_S,
        )
        self._lag = self._gauge(
            "consumer_lag_records",
            "Records that this instance has yet to read. Commands include undecided tasks.",
            ("input", _INPUTS),
        )
        self._shards = self._gauge("shards", "Shards shared by all instances.")
        self._shards_owned = self._gauge("shards_owned", "Shards restored and held here.")
        self._ready = self._gauge("ready", "1 while `/readyz` passes, else 0.")
        self._healthy = self._gauge("healthy", "1 while `/healthz` passes, else 0.")
        self.stall = self._histogram(
            "event_loop_stall_seconds", "How late the event loop ran a periodic timer.", _BRIEF_S
        )
        self.longest_stall = self._gauge(
            "event_loop_longest_stall_seconds", "The longest of those stalls since the start."
        )
        self.responses = self._counter(
            "http_responses_total", "HTTP responses.", ("code", ("2xx", "3xx", "4xx", "5xx"))
        )
        self.stream_clients = self._gauge("stream_clients", "Clients of the assignment stream.")
        self.stream_drops = self._counter(
            "stream_clients_dropped_total", "Stream clients cut off for reading too slowly."
        )

    def render(self, service: Service, census: Census) -> bytes:
        """The present values in Prometheus's text format."""
        for state, count in census.workers.items():
            self._workers.labels(state).set(count)
        for status, count in census.tasks.items():
            self._tasks.labels(status).set(count)
        self._off_map.set(census.off_map)
        self._held.set(census.held)
        self._oldest_wait.set(census.oldest_wait_s)
        lag = service.lag()
        for name in _INPUTS:
            self._lag.labels(name).set(lag.get(name, 0))
        owned, total = service.shards()
        self._shards_owned.set(owned)
        self._shards.set(total)
        self._ready.set(service.not_ready() is None)
        self._healthy.set(service.not_healthy() is None)
        return generate_latest(self._registry)

    def table(self) -> str:
        """The definitions as a Markdown table."""
        return "\n".join(["| Metric | Type | Label | Meaning |", "|---|---|---|---|", *self._rows])

    def _counter(self, name: str, text: str, label: _Label | None = None) -> Counter:
        names = label[:1] if label else ()
        counter = Counter(name, text, names, _PREFIX, registry=self._registry)
        self._declare(counter, name, text, label)
        return counter

    def _gauge(self, name: str, text: str, label: _Label | None = None) -> Gauge:
        gauge = Gauge(name, text, label[:1] if label else (), _PREFIX, registry=self._registry)
        self._declare(gauge, name, text, label)
        return gauge

    def _histogram(self, name: str, text: str, buckets: Sequence[float]) -> Histogram:
        histogram = Histogram(name, text, (), _PREFIX, registry=self._registry, buckets=buckets)
        self._declare(histogram, name, text, None)
        return histogram

    def _declare(
        self, metric: Counter | Gauge | Histogram, name: str, text: str, label: _Label | None
    ) -> None:
        values = list(label[1]) if label else []
        for value in values:
            metric.labels(value)
        spelled = f"`{label[0]}`: {', '.join(values)}" if label else ""
        kind = type(metric).__name__.lower()
        self._rows.append(f"| `{_PREFIX}_{name}` | {kind} | {spelled} | {text} |")


if __name__ == "__main__":
    print(Metrics().table())
