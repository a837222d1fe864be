"""A moving fleet and its tasks, as the bytes that a client would send.

Skills and prices follow the paper: 5 to 25 of 150 skills a worker, priced from 0 to 5,000.
"""

import json
from collections.abc import Iterator

import numpy as np

from dispatcher.engine.config import EngineConfig, SearchConfig
from dispatcher.engine.engine import Engine
from dispatcher.engine.steps import run
from dispatcher.engine.warming import warm_up
from schemas.decoding import decode
from schemas.inputs import TASK_KINDS, WORKER_KINDS
from schemas.locations import decode_fixes

SKILLS = [f"skill-{number}" for number in range(150)]
# North-south and east-west extents in metres, and the number of fleets.
SHAPES = {
    "city": (20e3, 20e3, 1),
    "one depot": (50, 50, 1),
    "one motorway": (30, 400e3, 1),
    "continent": (3000e3, 3000e3, 1),
    "1,000 fleets": (20e3, 20e3, 1000),
}
FIX_INTERVAL_S = 4.0
_STEP_M = 40.0
_METRES_PER_DEGREE = np.array([111_195.0, 74_404.0])
_CENTRE = np.array([48.0, 11.0])


class City:
    def __init__(self, size: int, shape: str = "city", seed: int = 1) -> None:
        *extent, self.fleets = SHAPES[shape]
        self.size = size
        self._half = np.array(extent) / 2
        self._rng = np.random.default_rng(seed)
        self._metres = self._rng.uniform(-self._half, self._half, (size, 2))
        self._step = self._rng.normal(0, _STEP_M, (size, 2))
        self._reporting_order = self._rng.permutation(size)
        self._tasks = 0

    def profiles(self) -> Iterator[bytes]:
        for number in range(self.size):
            yield _encode(
                type="worker",
                worker_id=f"w{number}",
                fleet=self._fleet(number),
                skills=self._skills(int(self._rng.integers(5, 26))),
                price=int(self._rng.integers(0, 5001)),
            )

    def fixes(self, now: float) -> list[bytes]:
        """Move everyone, and give one fix each, timed over the interval that ends at `now`."""
        leaving = np.abs(self._metres + self._step) > self._half
        self._step[leaving] *= -1
        self._metres = np.clip(self._metres + self._step, -self._half, self._half)
        order = self._reporting_order
        places = (_CENTRE + self._metres[order] / _METRES_PER_DEGREE).tolist()
        times = np.linspace(now - FIX_INTERVAL_S, now, self.size).tolist()
        form = b'{"type":"location","worker_id":"w%d","lat":%.6f,"lon":%.6f,"time":%.3f}'
        return [
            form % (number, lat, lon, time)
            for number, (lat, lon), time in zip(order.tolist(), places, times, strict=True)
        ]

    def task(self, skills: int = 10, spread: float = 1.0, **fields: object) -> bytes:
        """A task within `spread` times the fleet's extent of its centre."""
        self._tasks += 1
        place = _CENTRE + self._rng.uniform(-self._half, self._half) * spread / _METRES_PER_DEGREE
        task = {"task_id": f"t{self._tasks}", "fleet": self._fleet(self._tasks)}
        task |= {"lat": place[0], "lon": place[1], "skills": self._skills(skills)}
        return _encode(type="task", **task | fields)

    def _fleet(self, number: int) -> str:
        return "default" if self.fleets == 1 else f"fleet-{number % self.fleets}"

    def _skills(self, count: int) -> list[str]:
        return [SKILLS[i] for i in self._rng.permutation(len(SKILLS))[:count].tolist()]


class Dispatch:
    """An engine that holds a city, fed as the service feeds it but without Kafka."""

    BATCH = 2000

    def __init__(self, city: City, config: EngineConfig | None = None) -> None:
        self.city, self.now = city, 1.8e9
        self.engine = Engine(config or EngineConfig(), SearchConfig(time_limit_s=0.5))
        warm_up(self.engine)
        self.shard = self.engine.open_shard(durable=False)
        for profile in city.profiles():
            self.shard.apply(decode(profile, WORKER_KINDS), self.now)
        for batch in self.next_batches():
            self.ingest(batch)

    def next_batches(self) -> list[list[bytes]]:
        self.now += FIX_INTERVAL_S
        fixes = self.city.fixes(self.now)
        return [fixes[at : at + self.BATCH] for at in range(0, len(fixes), self.BATCH)]

    def ingest(self, batch: list[bytes]) -> None:
        fixes, _ = decode_fixes(batch, [self.now] * len(batch))
        assert self.engine.ingest(fixes, self.now).accepted == len(batch)
        self.decide()

    def send(self, messages: list[bytes]) -> list:
        for message in messages:
            self.shard.apply(decode(message, TASK_KINDS + WORKER_KINDS), self.now)
        return self.decide()

    def decide(self) -> list:
        while self.shard.has_work(self.now):
            run(self.shard.decide(self.now))
        return self.shard.drain().assignments


def _encode(**message: object) -> bytes:
    return json.dumps(message).encode()
