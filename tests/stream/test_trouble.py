"""What stops dispatch shows in the probes, and what need not stop it does not."""

import asyncio
import contextlib
from functools import partial

import pytest

from dispatcher.stream import service
from dispatcher.stream.bus.interface import BusError, Condition, Parcel, Unavailable
from dispatcher.stream.fixes import feed, fleet_topics
from dispatcher.stream.ownership import owner
from dispatcher.stream.runtime import watchdog
from schemas.refusal import CannotRun
from tests.stream.messages import story, task, worker
from tests.stream.rig import until

pytestmark = pytest.mark.parametrize("new_bus", ["memory"], indirect=True)


@pytest.fixture(autouse=True)
def impatient(monkeypatch):
    for module in (service, feed, fleet_topics, owner):
        monkeypatch.setattr(module, "FIXES_PATIENCE_S", 0.2)
    monkeypatch.setattr(watchdog, "STUCK_AFTER_S", 0.3)
    monkeypatch.setattr(service, "_PROBE_EVERY_S", 0.05)


async def hang(*_):
    await asyncio.Event().wait()


async def unavailable(*_):
    raise Unavailable("injected", {})


@pytest.mark.parametrize("trouble", [hang, unavailable])
@pytest.mark.parametrize("topic", ["locations", "locations.default"])
@pytest.mark.parametrize("from_the_start", [True, False])
async def test_trouble_on_a_locations_topic_never_stops_dispatch(
    rig, monkeypatch, trouble, topic, from_the_start
):
    await rig.publish(topic, b"[]")
    await rig.publish("workers", worker("w", "x"))
    running = rig.launch()
    if not from_the_start:
        await rig.publish("tasks", task("early", "y"))
        await until(lambda: running.announced)

    def troubled(real, partitions, *rest):
        is_hit = any(partition.topic == rig.topic(topic) for partition in partitions)
        return (trouble if is_hit else real)(partitions, *rest)

    for name in ("ends", "offsets_at"):
        monkeypatch.setattr(rig.bus, name, partial(troubled, getattr(rig.bus, name)))
    await rig.publish("tasks", task("t", "x"))

    await until(lambda: any(a.status == "assigned" for a in running.announced))
    await asyncio.sleep(0.5)
    assert (running.service.not_ready(), running.service.not_healthy()) == (None, None)


async def test_fixes_that_may_not_be_read_do_not_stop_dispatch(rig, monkeypatch, caplog):
    reader = rig.bus.reader

    def denied(starts):
        if any(partition.topic == rig.layout.locations for partition in starts):
            raise CannotRun("Kafka denied reading")
        return reader(starts)

    monkeypatch.setattr(rig.bus, "reader", denied)
    await rig.publish("locations", b"[]")
    await rig.publish("workers", worker("w", "x"))
    await rig.publish("tasks", task("t", "x"))
    await rig.start()

    assert story(await rig.read("assignments", 1)) == [(1, "t", "assigned", ["w"])]
    assert "fixes are not being read: Kafka denied" in caplog.text


@pytest.mark.parametrize(
    ("call", "culprit"),
    [("send", "the intake of tasks"), ("writer", "shard"), ("join", "joining the group")],
)
async def test_health_fails_while_work_stands_still_and_the_bus_is_well(
    rig, monkeypatch, call, culprit
):
    await rig.publish("tasks", task("t", "x"))
    condition = [Condition(writable=False)]

    def fail(*arguments):
        if getattr(rig.bus, call) is fail:
            raise BusError("injected")
        return getattr(rig.bus, call)(*arguments)

    async def current():
        return condition[0]

    monkeypatch.setattr(rig.bus, "condition", current)
    with monkeypatch.context() as patch:
        patch.setattr(rig.bus, call, fail)
        running = rig.launch()
        await until(lambda: running.service._owned, 240)
        await asyncio.sleep(0.6)
        assert running.service.not_healthy() is None
        condition[0] = Condition()
        await until(running.service.not_healthy)
        assert culprit in running.service.not_healthy()

    assert story(await rig.read("assignments", 1)) == [(1, "t", "waiting", [])]
    await until(lambda: not running.service.not_healthy())


async def test_an_idle_service_is_healthy_and_so_is_one_that_gathers_a_batch(rig):
    running = await rig.start(batch_window_s=1.5)
    await asyncio.sleep(0.5)
    await rig.bus.send([Parcel(rig.layout.tasks, [(None, b"junk")])])
    verdicts = set()
    await until(lambda: verdicts.add(running.service.not_healthy()) or running.letters)

    assert verdicts == {None}


async def test_a_membership_that_fails_is_begun_anew(rig, monkeypatch):
    join, fail = rig.bus.join, asyncio.Event()

    async def attend():
        await fail.wait()
        fail.clear()
        raise BusError("injected")

    @contextlib.asynccontextmanager
    async def failing(*arguments):
        async with join(*arguments) as member:
            member.attend = attend
            yield member

    monkeypatch.setattr(rig.bus, "join", failing)
    running = await rig.start()
    await rig.publish("workers", worker("w", "x"))
    await rig.publish("tasks", task("a", "x"))
    await until(lambda: running.announced)
    fail.set()
    await until(lambda: not fail.is_set())
    await rig.publish("tasks", task("b", "x"))

    assert story(await rig.read("assignments", 2))[1] == (2, "b", "waiting", [])
    assert running.engine.view.census(0).workers["on_team"] == 1
