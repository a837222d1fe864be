"""The paper's synthetic workers and tasks, and the timing of one search among them."""

import math
import time
from dataclasses import dataclass

import numpy as np

from dispatcher.engine import warming
from dispatcher.engine.config import Algorithm, EngineConfig, SearchConfig
from dispatcher.engine.deciding.search.query import Query, Team
from dispatcher.engine.deciding.search.teams import find_team
from dispatcher.engine.engine import Engine
from dispatcher.engine.steps import run
from dispatcher.index.geo import METRES_PER_DEGREE
from dispatcher.index.workers import WorkerIndex

LAT, LON = 48.0, 11.0


@dataclass(frozen=True)
class Layout:
    """A fleet. The defaults are those of the paper's Table 2; it gives no distances."""

    workers: int = 50_000
    universe: int = 150
    skills_each: tuple[int, int] = (5, 25)
    prices: tuple[float, float] = (0, 5000)
    side_m: float = 20_000
    on_a_map: bool = True
    """Uniform over a square. If not, distances from the task are uniform, up to half its side."""


class Fleet:
    def __init__(self, layout: Layout, seed: int = 0) -> None:
        self.layout, self.index = layout, WorkerIndex()
        rng, n = np.random.default_rng(seed), layout.workers
        fewest, most = layout.skills_each
        for first in range(0, n, 10_000):
            ranks = np.arange(first, min(n, first + 10_000))
            sizes = rng.integers(fewest, most + 1, len(ranks))
            shuffled = rng.random((len(ranks), layout.universe)).argsort()
            skills = shuffled[np.arange(layout.universe) < sizes[:, None]]
            self.index.add_many(0, ranks, rng.uniform(*layout.prices, len(ranks)), sizes, skills)
        self.scatter(rng)

    def scatter(self, rng: np.random.Generator) -> None:
        """Give every worker a new place."""
        n, half_m = self.layout.workers, self.layout.side_m / 2
        if self.layout.on_a_map:
            north_m, east_m = rng.uniform(-half_m, half_m, (2, n))
        else:
            away_m, bearing = rng.uniform(0, half_m, n), rng.uniform(0, math.tau, n)
            north_m, east_m = away_m * np.cos(bearing), away_m * np.sin(bearing)
        self.index.move(np.arange(n), *_degrees(north_m, east_m), np.full(n, np.inf))
        self.index.cells_near(0, LAT, LON, math.inf)  # the paper too builds its tree beforehand

    def task(self, rng: np.random.Generator, skills: int = 10, alpha: float = 0.5) -> Query:
        """Random skills, wanted anywhere on the map, or else at the centre."""
        half_m = self.layout.side_m / 2 if self.layout.on_a_map else 0
        lat, lon = _degrees(*rng.uniform(-half_m, half_m, 2))
        wanted = tuple(rng.permutation(self.layout.universe)[:skills].tolist())
        return Query(0, float(lat), float(lon), wanted, (1,) * skills, alpha, now=0.0)

    def timed(
        self, query: Query, algorithm: Algorithm, phases: int = 45
    ) -> tuple[Team | None, float]:
        """The team, and the processor's milliseconds from task to team, index query included."""
        config = SearchConfig(algorithm, mpr_phases=phases)
        start = time.thread_time()
        team = run(find_team(self.index, query, config))
        return team, (time.thread_time() - start) * 1e3


def warm_up() -> None:
    for algorithm in Algorithm:
        warming.warm_up(Engine(EngineConfig(), SearchConfig(algorithm)))


def _degrees(north_m: np.ndarray, east_m: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    east = east_m / METRES_PER_DEGREE / math.cos(math.radians(LAT))
    return LAT + north_m / METRES_PER_DEGREE, LON + east
