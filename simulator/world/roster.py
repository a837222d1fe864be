"""Who the workers are: ids, fleets, skills and prices."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from simulator.world.scenario import Scenario

_CELLS_PER_DRAW = 1_000_000
_SHIFTS = 14


class Roster:
    """Workers are numbered from 0, and dealt to the fleets in turn."""

    def __init__(self, scenario: Scenario, ids: Sequence[str] | None = None) -> None:
        width = len(str(scenario.workers))
        self.ids = ids or [f"w{number:0{width}}" for number in range(1, scenario.workers + 1)]
        self.keys = [worker_id.encode() for worker_id in self.ids]
        self.numbers = {worker_id: number for number, worker_id in enumerate(self.ids)}
        self.fleets = [scenario.fleet]
        if scenario.fleets > 1:
            self.fleets = [f"{scenario.fleet}-{n}" for n in range(1, scenario.fleets + 1)]

        weights = scenario.skills or {f"s{n + 1}": 1.0 for n in range(scenario.numbered_skills)}
        self._names = list(weights)
        random = np.random.default_rng([scenario.seed, 0])
        fewest, most = (min(count, len(weights)) for count in scenario.skills_per_worker)
        self._counts = random.integers(fewest, most + 1, len(self.ids))
        prices = random.uniform(*scenario.price, len(self.ids))
        self._prices = np.round(prices + scenario.price_per_skill * self._counts, 2)

        # The winners of a race of exponential clocks are a weighted sample without repeats.
        rates = np.array(list(weights.values()))
        self._skills = np.empty((len(self.ids), most), np.int16)
        rows = _CELLS_PER_DRAW // len(rates)
        for first in range(0, len(self.ids), rows):
            block = self._skills[first : first + rows]
            clocks = random.standard_exponential((len(block), len(rates))) / rates
            block[:] = np.argsort(clocks)[:, :most]
        self._on_duty = random.random(len(self.ids)) >= scenario.off_duty_share
        # 0 for no shifts, or else the one of two alternating rotas that it works.
        self._rota = (random.random(len(self.ids)) < scenario.shift_share) * (
            1 + np.arange(len(self.ids)) // len(self.fleets) % 2
        )
        self._shift_s = scenario.shift_s

    def fleet_of(self, worker: int) -> str:
        return self.fleets[worker % len(self.fleets)]

    def skills_of(self, worker: int) -> list[str]:
        return [self._names[n] for n in self._skills[worker, : self._counts[worker]].tolist()]

    def profiles(self, stamp: Callable[[float], float]) -> Iterator[dict[str, object]]:
        """Each worker's `worker` message, in order. `stamp` turns simulated seconds into times."""
        rotas = [{}, *({"shifts": self._shifts(first, stamp)} for first in (-0.5, 0.5))]
        for worker, price in enumerate(self._prices.tolist()):
            yield {
                "type": "worker",
                "fleet": self.fleet_of(worker),
                "worker_id": self.ids[worker],
                "skills": self.skills_of(worker),
                "price": price,
                "available": bool(self._on_duty[worker]),
                **rotas[self._rota[worker]],
            }

    def _shifts(self, first: float, stamp: Callable[[float], float]) -> list[dict[str, float]]:
        starts = ((first + 2 * number) * self._shift_s for number in range(_SHIFTS))
        return [{"from": max(0.0, stamp(s)), "until": stamp(s + self._shift_s)} for s in starts]
