"""Finds out when the service has taken in a large fleet, so that this is not measured."""

import itertools
import json

from simulator.kafka.publisher import Publisher
from simulator.world.wire import Record


class Probe:
    """A marker worker at the end of each partition of the workers topic, and a task for them all.

    The task gets its team only when the service has read every partition to its end.
    """

    def __init__(self, run: str, fleet: str, workers: Publisher) -> None:
        self.task_id = f"{run}-warm-up"
        self._fleet = fleet
        markers: dict[int, str] = {}
        for number in itertools.count():
            name = f"{self.task_id}-{number}"
            markers.setdefault(workers.partition_of(name.encode()), name)
            if len(markers) == workers.partitions:
                break
        self._markers = list(markers.values())

    def workers(self) -> list[Record]:
        return [
            self._record("worker", "worker_id", name, skills=[name], price=0, lat=1, lon=1)
            for name in self._markers
        ]

    def task(self) -> Record:
        return self._record("task", "task_id", self.task_id, skills=self._markers, lat=1, lon=1)

    def cancellation(self) -> Record:
        return self._record("task_cancelled", "task_id", self.task_id)

    def removals(self) -> list[Record]:
        return [self._record("worker_removed", "worker_id", name) for name in self._markers]

    def _record(self, kind: str, id_field: str, key: str, **fields: object) -> Record:
        message = {"type": kind, "fleet": self._fleet, id_field: key, **fields}
        return key.encode(), json.dumps(message).encode()
