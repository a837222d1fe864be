"""Wires the engine, the in-process bus, the console and a simulated fleet together."""

import asyncio
import math
import signal
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress

from dispatcher.cli.commands.demo.commentary import Commentary
from dispatcher.cli.roads import RoadOptions
from dispatcher.engine.config import EngineConfig, SearchConfig
from dispatcher.engine.engine import Engine
from dispatcher.roads.opening import generate_town
from dispatcher.stream.service import memory_service
from dispatcher.web.monitoring.activity import Activity
from dispatcher.web.server import serve_http
from dispatcher.web.settings import HttpOptions
from schemas.outputs import Assignment
from schemas.refusal import Reason
from simulator.world.scenario import Scenario, load_scenario
from simulator.world.world import Emitted, World

# Vehicles visibly move, and a job is over in about half a minute.
_SPEEDUP = 20
# The simulator shares one core with the service, so a large fleet reports and works less often.
_MOST_FIXES_PER_S = 10_000
_TASKS_PER_WORKER_S = 0.006
_TASKS_PER_S = (1.5, 15.0)
_TICK_S = 0.05
_TOWN_M = 12_000
# First positions are dated at the start, and a fix a minute ahead would not be trusted.
_LONGEST_HEAD_START_S = 30.0


def _scenario(workers: int, seed: int) -> Scenario:
    usual = load_scenario("field-service")
    least, most = _TASKS_PER_S
    return usual.changed(
        workers=workers,
        seed=seed,
        skills_per_task=(2, 4),
        max_distance_m=6000,
        work_s=(90, 300),
        surges=(),
        off_duty_share=0.05,
        silent_share=0.04,
        silent_s=1800,
        tasks_per_s=min(max(workers * _TASKS_PER_WORKER_S, least), most) / _SPEEDUP,
        fix_interval_s=max(usual.fix_interval_s, _SPEEDUP * workers / _MOST_FIXES_PER_S),
    )


class _Audience(Activity):
    """Also keeps what happened for the demo's own loop: an observer may not wait on a terminal."""

    def __init__(self) -> None:
        super().__init__()
        self.fixes = 0
        self.commits: list[tuple[Sequence[Assignment], Sequence[float]]] = []

    def fixes_taken(self, accepted: int, refused: Mapping[Reason, int]) -> None:
        super().fixes_taken(accepted, refused)
        self.fixes += accepted

    def committed(
        self, assignments: Sequence[Assignment], sent: Sequence[bytes], latencies_s: Sequence[float]
    ) -> None:
        super().committed(assignments, sent, latencies_s)
        self.commits.append((assignments, latencies_s))


class DemoRun:
    def __init__(self, workers: int, seed: int, roads: RoadOptions, commentary: Commentary) -> None:
        self._scenario = _scenario(workers, seed)
        centre, terms = (
            (self._scenario.lat, self._scenario.lon),
            (roads.profile, roads.traffic_factor),
        )
        self._roads = roads.open() if roads.path else generate_town(*centre, _TOWN_M, seed, *terms)
        self._commentary = commentary
        self._audience = _Audience()
        self._stop = asyncio.Event()
        config = EngineConfig(max_fix_age_s=max(10, 3 * self._scenario.fix_interval_s / _SPEEDUP))
        search = SearchConfig(time_limit_s=0.2, minute_price=self._scenario.minute_price)
        self._engine = Engine(config, search, compare=True, roads=self._roads)
        self._service = memory_service(self._engine, self._audience)

    async def run(self, http: HttpOptions, duration_s: float | None) -> None:
        """Until a signal, or until `duration_s` after the fleet is in place."""
        for number in (signal.SIGINT, signal.SIGTERM):
            asyncio.get_running_loop().add_signal_handler(number, self._stop.set)
        async with serve_http(self._service, self._engine.view, self._audience, http) as url:
            self._commentary.prepare(self._scenario.workers)
            service = asyncio.create_task(self._service.run(self._stop))
            show = asyncio.create_task(self._show(url, duration_s or math.inf))
            await asyncio.wait((service, show), return_when=asyncio.FIRST_COMPLETED)
            self._stop.set()
            show.cancel()
            await service
            with suppress(asyncio.CancelledError):
                await show

    async def _show(self, url: str, duration_s: float) -> None:
        world = await self._set_the_scene()
        start, topics = time.time(), self._service.topics
        self._commentary.begin(url)
        while (now := time.time()) < start + duration_s:
            emitted = world.step(now)
            await self._service.publish(topics.locations, emitted.fixes)
            await self._service.publish(topics.tasks, emitted.tasks)
            await asyncio.sleep(min(max(world.next_task() - time.time(), 0.002), _TICK_S))
            commits, self._audience.commits = self._audience.commits, []
            for assignments, latencies_s in commits:
                self._commentary.tell(assignments, latencies_s)
                for assignment in assignments:
                    world.observe(assignment, time.time())
            self._commentary.fixes = self._audience.fixes
            self._commentary.elapsed_s = time.time() - start

    async def _set_the_scene(self) -> World:
        """Puts the fleet in place before the world's clock starts, or tasks would pile up.

        How long the profiles take is not known ahead, so they come from a twin of the world.
        """
        while awaited := self._service.not_ready():
            self._commentary.wait_for(awaited)
            await asyncio.sleep(_TICK_S)
        topics, began = self._service.topics, time.time()
        _, twin = await asyncio.to_thread(self._create, began)
        head_start_s = min(3 * (time.time() - began), _LONGEST_HEAD_START_S)
        await self._service.publish(topics.workers, twin.workers)
        while self._enrolled() < self._scenario.workers:  # noqa: ASYNC110
            await asyncio.sleep(_TICK_S)
        start = time.time() + head_start_s
        world, first = await asyncio.to_thread(self._create, start)
        await self._service.publish(topics.locations, first.fixes)
        await asyncio.sleep(start - time.time())
        return world

    def _create(self, start: float) -> tuple[World, Emitted]:
        world = World(self._scenario, start, speedup=_SPEEDUP, streets=self._roads)
        return world, world.enrol()

    def _enrolled(self) -> int:
        return sum(self._engine.view.census(time.time()).workers.values())
