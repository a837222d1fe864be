"""No failure on the way to the commands topic lets the intake pass over a record."""

import asyncio

import pytest
from aiokafka.conn import AIOKafkaProtocol

from dispatcher.stream.bus.interface import BusError
from dispatcher.stream.bus.kafka import writer
from dispatcher.stream.intake import commands
from tests.stream.messages import task
from tests.stream.rig import until


async def answered_after_one_failure(rig, running, failures):
    """`failures` is added to when the first task meets its failure."""
    await rig.publish("tasks", task("first", "x"))
    await until(lambda: failures)
    await rig.publish("tasks", task("second", "x"))
    await until(lambda: any(a.task_id == "second" for a in running.announced))
    return [a["task_id"] for a in await rig.read("assignments", 1)]


@pytest.mark.parametrize("new_bus", ["kafka"], indirect=True)
async def test_a_send_that_fails_while_its_client_is_slow_to_close_loses_nothing(rig, monkeypatch):
    running = await rig.start()
    failures, deliver, lose = [], writer._deliver, AIOKafkaProtocol.connection_lost

    async def fail_once(producer, parcels, **options):
        if not failures and parcels and parcels[0].topic == rig.layout.commands:
            await producer.partitions_for(rig.layout.commands)
            failures.append(producer)
            raise BusError("injected")
        return await deliver(producer, parcels, **options)

    def lose_slowly(protocol, error):
        asyncio.get_running_loop().call_later(1, lose, protocol, error)

    with monkeypatch.context() as patch:
        patch.setattr(writer, "_deliver", fail_once)
        patch.setattr(AIOKafkaProtocol, "connection_lost", lose_slowly)
        assert await answered_after_one_failure(rig, running, failures) == ["first", "second"]


@pytest.mark.parametrize("step", ["route", "send", "ends"])
async def test_a_stray_cancellation_loses_nothing(rig, monkeypatch, step):
    running, failures = await rig.start(), []
    owner, name = (commands, "wrap") if step == "route" else (running.bus, step)
    real = getattr(owner, name)

    def cancel_once(first, *rest):
        topics = {rig.layout.commands} if step == "send" else {rig.layout.workers}
        if not failures and (step == "route" or {each.topic for each in first} == topics):
            failures.append(step)
            raise asyncio.CancelledError
        return real(first, *rest)

    monkeypatch.setattr(owner, name, cancel_once)
    assert await answered_after_one_failure(rig, running, failures) == ["first", "second"]


async def test_a_bug_in_an_agent_stops_the_service_and_its_batch_is_read_again(rig, monkeypatch):
    running = await rig.start()
    with monkeypatch.context() as patch:
        patch.setattr(commands, "wrap", None)
        await rig.publish("tasks", task("t", "x"))
        with pytest.raises(TypeError):
            await running.task

    await rig.start()
    assert [a["task_id"] for a in await rig.read("assignments", 1)] == ["t"]
