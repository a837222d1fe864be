"""From workers and a task to a team, with no Kafka."""

import time
import warnings
from collections.abc import Iterable
from os import PathLike
from pathlib import Path

from dispatcher.engine.config import Algorithm, EngineConfig, SearchConfig
from dispatcher.engine.engine import Engine
from dispatcher.engine.steps import run
from dispatcher.roads.roads import Roads
from schemas.inputs import Task, Worker
from schemas.outputs import Assignment

__all__ = ["Assignment", "Fleet", "Task", "Worker", "best_team"]


class Fleet:
    """Workers, indexed once for any number of tasks. Use it from one thread at a time.

    Only a worker with `lat` and `lon` is eligible. `algorithm` is one of "exact", "dp", "pf",
    "df" and "mpr", and `minute_price` or `alpha` serves the tasks that give neither. A bad
    setting is a `ValueError`. `roads` is the path of an OpenStreetMap extract or a road file.
    """

    def __init__(
        self,
        workers: Iterable[Worker],
        *,
        algorithm: str = "exact",
        alpha: float = SearchConfig.alpha,
        time_limit_s: float = SearchConfig.time_limit_s,
        mpr_phases: int = SearchConfig.mpr_phases,
        minute_price: float | None = None,
        speed_kmh: float = SearchConfig.speed_kmh,
        roads: str | PathLike[str] | Roads | None = None,
        profile: str | None = None,
        traffic_factor: float = 1.0,
    ) -> None:
        settings = alpha, time_limit_s, mpr_phases, minute_price, speed_kmh
        search = SearchConfig(Algorithm(algorithm), *settings)
        if isinstance(roads, str | PathLike):
            from dispatcher.roads.opening import open_roads

            roads = open_roads(Path(roads), profile, traffic_factor=traffic_factor)
        self._engine = Engine(EngineConfig(), search, advise=warnings.warn, roads=roads)
        shard = self._engine.open_shard(durable=False)
        for worker in workers:
            # No fix will come to replace a first position.
            moving = worker.stationary is False
            shard.apply(worker.model_copy(update={"stationary": None}) if moving else worker, 0.0)

    def best_team(self, task: Task) -> Assignment:
        """The task's team, booking nobody. With none, `status` is "waiting": see `missing`.

        Shifts are read at the task's `not_before`, or else its `time`, or else the present.
        """
        at = task.not_before or task.time or time.time()
        self._engine.set_shifts_to(task.fleet, at)
        answer = run(self._engine.view.quote(task, at))
        summary = answer.task and answer.task.model_copy(update={"asked_at": task.time})
        return answer.model_copy(update={"time": None, "task": summary})


def best_team(
    workers: Iterable[Worker],
    task: Task,
    *,
    algorithm: str = "exact",
    time_limit_s: float = SearchConfig.time_limit_s,
    roads: str | PathLike[str] | None = None,
) -> Assignment:
    """The team for one task. For several, make a `Fleet` once."""
    return Fleet(workers, algorithm=algorithm, time_limit_s=time_limit_s, roads=roads).best_team(
        task
    )
