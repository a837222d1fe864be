"""The stream of tasks. It has its own random numbers, so no answer can change it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from random import Random

from simulator.world.movement.interface import Movement
from simulator.world.roster import Roster
from simulator.world.scenario import Scenario

_TRIES_PER_SKILL = 4


@dataclass(frozen=True, slots=True)
class Request:
    """A task, with the work that it will turn out to take. Times are simulated seconds."""

    number: int
    task_id: str
    time: float
    fleet: str
    lat: float
    lon: float
    skills: dict[str, int]
    urgent: bool
    work_s: float


class Demand:
    """Tasks ask only for skills that somebody in their fleet has, common ones more often."""

    def __init__(self, scenario: Scenario, roster: Roster, movement: Movement, run: str) -> None:
        self._scenario, self._roster, self._movement = scenario, roster, movement
        self._id_prefix = f"{run}-t" if run else "t"
        self._random = Random(f"{scenario.seed} tasks")
        self._times = movement.task_times(Random(f"{scenario.seed} arrivals"))
        self._count = 0
        self.next_time = next(self._times, math.inf)

    def requests(self, until: float) -> Iterator[Request]:
        """All that have fallen due since the last call."""
        while self.next_time <= until:
            time, self.next_time = self.next_time, next(self._times, math.inf)
            self._count += 1
            site = self._movement.site(time, self._random)
            yield Request(
                number=self._count,
                task_id=f"{self._id_prefix}{self._count}",
                time=time,
                fleet=self._roster.fleet_of(site.workers[0]),
                lat=round(site.lat, 6),
                lon=round(site.lon, 6),
                skills=self._skills(site.workers),
                urgent=self._random.random() < self._scenario.urgent_share,
                work_s=self._random.uniform(*self._scenario.work_s),
            )

    def _skills(self, workers: Sequence[int]) -> dict[str, int]:
        random, skills_of = self._random, self._roster.skills_of
        wanted = random.randint(*self._scenario.skills_per_task)
        skills: dict[str, int] = {}
        for _ in range(wanted * _TRIES_PER_SKILL):
            skills[random.choice(skills_of(random.choice(workers)))] = 1
            if len(skills) == wanted:
                break
        if random.random() < self._scenario.pair_share:
            first = next(iter(skills))
            some = random.sample(workers, min(len(workers), 20))
            if sum(first in skills_of(worker) for worker in some) >= 2:
                skills[first] = 2
        return skills
