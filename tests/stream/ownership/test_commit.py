"""A failure at each step of the commit, on both buses."""

import asyncio
import contextlib

import pytest

from dispatcher.engine.deciding.batch import batch
from dispatcher.engine.shard import Shard
from dispatcher.stream.bus.interface import BusError
from tests.stream.messages import completed, story, task, worker
from tests.stream.rig import until


class Tripwire:
    """Has a bus's writers call `trip` in place of their next use of one step."""

    def __init__(self, bus, monkeypatch):
        self.step = self.trip = None
        open_writer = bus.writer

        @contextlib.asynccontextmanager
        async def writer(shard):
            async with open_writer(shard) as real:
                for step in ("begin", "send", "commit"):
                    setattr(real, step, self._wired(step, getattr(real, step)))
                yield real

        monkeypatch.setattr(bus, "writer", writer)

    def _wired(self, step, real):
        async def call(*arguments):
            if self.step != step:
                return await real(*arguments)
            self.step = None
            return await self.trip(real, *arguments)

        return call


async def fail_before(real, *arguments):
    raise BusError("injected")


async def fail_after(real, *arguments):
    await real(*arguments)
    raise BusError("injected")


async def fail_halfway(real, parcels):
    await fail_after(real, parcels[:2])


@pytest.mark.parametrize(
    ("step", "trip", "announced"),
    [
        ("begin", fail_before, [1, 2, 3, 4]),
        ("send", fail_halfway, [1, 2, 3, 4]),
        ("send", fail_after, [1, 2, 3, 4]),
        ("commit", fail_before, [1, 2, 3, 4]),
        # The commit took effect and nobody was told: the last step never ran.
        ("commit", fail_after, [2, 3, 4]),
    ],
)
async def test_a_failed_step_loses_and_repeats_nothing(rig, monkeypatch, step, trip, announced):
    await rig.publish("workers", worker("w", "x"))
    running = rig.launch()
    wire = Tripwire(running.bus, monkeypatch)
    await running.ready()
    await until(running.engine.fleets)
    async with running.service.committed("default"):
        pass

    wire.step, wire.trip = step, trip
    await rig.publish("tasks", task("a", "x"), b"junk")
    await rig.read("assignments", 1)
    await rig.publish("tasks", task("b", "x"))
    await rig.read("assignments", 2)
    await rig.publish("tasks", completed("a"))

    assert story(await rig.read("assignments", 4)) == [
        (1, "a", "assigned", ["w"]),
        (2, "b", "waiting", []),
        (3, "a", "completed", []),
        (4, "b", "assigned", ["w"]),
    ]
    assert wire.step is None
    assert len(await rig.read("dead-letters", 1)) == 1
    await until(lambda: len(running.announced) >= len(announced))
    assert [assignment.seq for assignment in running.announced] == announced


async def test_a_reader_never_sees_a_decision_that_did_not_commit(rig, monkeypatch):
    running = rig.launch()
    wire, reached, release = Tripwire(running.bus, monkeypatch), asyncio.Event(), asyncio.Event()

    async def hang_then_fail(real):
        reached.set()
        await release.wait()
        raise BusError("injected")

    async def look():
        async with running.service.committed("default") as view:
            return view.task("default", "t")

    await running.ready()
    wire.step, wire.trip = "commit", hang_then_fail
    await rig.publish("tasks", task("t", "x"))
    await reached.wait()
    looking = asyncio.create_task(look())
    await asyncio.sleep(0.05)
    release.set()

    with pytest.raises(LookupError):
        await looking
    await until(lambda: running.announced)
    assert await look() is not None


async def test_a_command_that_breaks_the_engine_costs_only_itself(rig, monkeypatch):
    announce = batch.announce

    def broken(fleet, open_task, *rest):
        announce(fleet, open_task, *rest)
        if "poison" in fleet.open:
            raise ZeroDivisionError("a bug")

    monkeypatch.setattr(batch, "announce", broken)
    running = await rig.start()
    await rig.publish("tasks", task("before", "x"), task("poison", "x"), task("after", "x"))

    assert [name for _, name, _, _ in story(await rig.read("assignments", 2))] == [
        "before",
        "after",
    ]
    [letter] = await rig.read("dead-letters", 1)
    assert "poison" in letter["payload"]
    assert "ZeroDivisionError" in letter["detail"]
    assert running.service.not_healthy() is None


async def test_a_failure_that_no_command_caused_fails_health_and_blames_none(rig, monkeypatch):
    running = await rig.start()
    with monkeypatch.context() as patch:
        patch.setattr(Shard, "drain", None)
        await rig.publish("tasks", task("t", "x"))
        await until(running.service.not_healthy)

    assert story(await rig.read("assignments", 1)) == [(1, "t", "waiting", [])]
    await until(lambda: not running.service.not_healthy())
    assert await rig.read("dead-letters") == []
