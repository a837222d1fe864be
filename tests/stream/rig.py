"""Services inside the test's process, and a client beside them, on either bus."""

import asyncio
import json
from collections import Counter

from dispatcher.engine.config import EngineConfig, SearchConfig
from dispatcher.engine.engine import Engine
from dispatcher.stream.bus.interface import Parcel
from dispatcher.stream.service import Service

PATIENCE_S = 60


async def until(condition, timeout_s=PATIENCE_S):
    async with asyncio.timeout(timeout_s):
        while not condition():  # noqa: ASYNC110
            await asyncio.sleep(0.01)


class Running:
    """A service, and its observer."""

    def __init__(self, bus, layout, batch_window_s, config):
        self.fixes, self.announced, self.letters = Counter(), [], []
        self.bus = bus
        self.engine = Engine(EngineConfig(**config), SearchConfig())
        self.service = Service(bus, layout, self.engine, self, batch_window_s)
        self._stop = asyncio.Event()
        self.task = asyncio.create_task(self.service.run(self._stop))

    async def ready(self):
        await until(lambda: self.task.done() or not self.service.not_ready(), 240)
        if self.task.done():
            await self.task
        return self

    async def stop(self):
        self._stop.set()
        if not self.task.done():
            await self.task

    def fixes_taken(self, accepted, refused):
        self.fixes += Counter(refused) + Counter(accepted=accepted)

    def committed(self, assignments, sent, latencies_s):
        self.announced += assignments

    def dead_lettered(self, letter):
        self.letters.append(letter)

    def decided(self, seconds):
        pass

    def loop_stalled(self, seconds):
        pass


class Rig:
    """Topics are named without their prefix."""

    def __init__(self, bus, layout, new_bus, stack):
        self.bus, self.layout, self._new_bus, self._stack = bus, layout, new_bus, stack

    def launch(self, batch_window_s=0.0, **config):
        running = Running(self._new_bus(), self.layout, batch_window_s, config)
        self._stack.push_async_callback(running.stop)
        return running

    async def start(self, **settings):
        return await self.launch(**settings).ready()

    def topic(self, name):
        return f"{self.layout.prefix}.{name}"

    def fleet_in(self, shard):
        return next(name for name in "abcdefgh" if self.layout.shard_of(name) == shard)

    async def publish(self, name, *messages):
        """All under one key, so that their order holds."""
        values = [m if isinstance(m, bytes | None) else json.dumps(m).encode() for m in messages]
        await self.bus.send([Parcel(self.topic(name), [(b"key", value) for value in values])])

    async def records(self, name, at_least=0):
        """All the committed records of a topic, once there are at least so many."""
        partitions = await self.bus.partitions([self.topic(name)])
        ends, positions, records = await self.bus.ends(partitions), dict.fromkeys(partitions, 0), []
        async with asyncio.timeout(PATIENCE_S), self.bus.reader(positions) as reader:
            while len(records) < at_least or any(positions[p] < end for p, end in ends.items()):
                batch = await reader.read()
                records += batch.records
                positions |= batch.positions
        return records

    async def read(self, name, at_least=0):
        return [json.loads(record.value) for record in await self.records(name, at_least)]
