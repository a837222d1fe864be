"""Timers wait for the messages that Kafka took before they fell due."""

import asyncio
import time

import pytest

from dispatcher.stream.intake.agents import Intake
from dispatcher.stream.ownership import timers
from tests.stream.messages import completed, story, task, worker
from tests.stream.rig import until

ACCEPTED = {"type": "worker_accepted", "task_id": "t", "worker_id": "near"}
WORKERS = worker("near", "x"), worker("far", "x", lat=48.1)


@pytest.fixture
def intake_open(monkeypatch):
    """An event that lets tasks through the intake while it is set."""
    gate, forward = asyncio.Event(), Intake._forward_tasks
    gate.set()

    async def gated(intake, batch):
        await gate.wait()
        await forward(intake, batch)

    monkeypatch.setattr(Intake, "_forward_tasks", gated)
    return gate


@pytest.mark.parametrize("restart", [True, False])
async def test_an_acceptance_in_time_stands_however_late_it_is_read(rig, intake_open, restart):
    running = await rig.start()
    await rig.publish("workers", *WORKERS)
    await rig.publish("tasks", task("t", "x", accept_within_s=2))
    await until(lambda: running.announced)
    intake_open.clear()
    await rig.publish("tasks", ACCEPTED)
    if restart:
        await running.stop()
    await asyncio.sleep(2)
    if restart:
        running = await rig.start()
    await asyncio.sleep(0.5)
    intake_open.set()
    await rig.publish("tasks", completed("t"))

    await until(lambda: any(a.status == "completed" for a in running.announced))
    told = story(await rig.read("assignments", 2))
    assert {member for *_, team in told for member in team} == {"near"}


async def test_timers_go_ahead_of_an_intake_that_stands_still(rig, intake_open, monkeypatch):
    monkeypatch.setattr(timers, "INTAKE_PATIENCE_S", 0.5)
    running = await rig.start()
    await rig.publish("workers", *WORKERS)
    await rig.publish("tasks", task("t", "x", accept_within_s=1))
    await until(lambda: running.announced)
    intake_open.clear()
    await rig.publish("tasks", task("unread", "y"))

    assert story(await rig.read("assignments", 2))[1] == (2, "t", "assigned", ["far"])


async def test_a_task_that_expired_in_an_outage_does_not_get_a_team_afterwards(rig):
    running = await rig.start()
    await rig.publish("tasks", task("t", "x", expires_at=(expiry := time.time() + 2)))
    await until(lambda: running.announced)
    await running.stop()
    await asyncio.sleep(expiry - time.time())
    await rig.publish("workers", *WORKERS)
    await rig.start()

    assert [told[2] for told in story(await rig.read("assignments", 2))] == ["waiting", "expired"]
