"""Bounds on waiting and on memory."""

import asyncio
import gc
import sys
import time

import pytest

from dispatcher.engine.deciding.effort import HURRIED_PLACES
from dispatcher.engine.shard import Shard
from dispatcher.stream.bus import memory
from dispatcher.stream.bus.cursor import Cursor
from dispatcher.stream.bus.interface import BusError, Parcel, Partition
from dispatcher.stream.bus.layout import Layout
from dispatcher.stream.bus.memory import MemoryBus
from dispatcher.stream.fixes.feed import FixFeed
from dispatcher.stream.ownership import owner
from dispatcher.stream.ownership.owner import Owner
from tests.stream.messages import completed, fix, task, van, worker
from tests.stream.rig import until

HEAVY = {"skills": {"y": HURRIED_PLACES}}


async def test_a_wait_for_a_backlog_ends_and_is_not_repeated_until_it_is_gone():
    bus, partition = MemoryBus(Layout()), Partition("dispatch.workers", 0)
    cursor = Cursor(bus, "workers")
    cursor.jump({partition: 0})
    await bus.send([Parcel(partition.topic, [(None, b"")] * 5)])

    await cursor.catch_up(patience_s=0.01)
    await asyncio.wait_for(cursor.catch_up(60), 5)

    cursor.advance({partition: 5})
    await bus.send([Parcel(partition.topic, [(None, b"")])])
    waiting = asyncio.create_task(cursor.catch_up(60))
    await asyncio.sleep(0.05)
    assert not waiting.done()
    cursor.advance({partition: 6})
    await waiting


async def test_the_in_process_bus_holds_a_sender_back_and_drops_nothing_unread(monkeypatch):
    monkeypatch.setattr(memory, "_MOST_UNREAD", 10)
    monkeypatch.setattr(memory, "_KEPT", 0)
    monkeypatch.setattr(memory, "_SEND_DEADLINE_S", 0.01)
    bus, parcel = MemoryBus(Layout()), Parcel("dispatch.tasks", [(None, b"")] * 11)
    await bus.send([parcel])

    with pytest.raises(BusError, match="too far behind"):
        await bus.send([parcel])
    async with bus.reader({Partition(parcel.topic, 0): 0}) as reader:
        assert len((await reader.read()).records) == 11


async def test_a_backlog_stays_on_the_bus_shows_as_lag_and_is_all_served(rig, monkeypatch):
    running = await rig.start()
    rounds, apply = [], Owner._apply
    monkeypatch.setattr(
        Owner, "_apply", lambda o, records: rounds.append(len(records)) or apply(o, records)
    )

    async with running.service.committed("default"):
        await rig.publish("tasks", *(task(n, "x") for n in range(9000)))
        await until(lambda: running.service.lag()["commands"] == 9000)

    await until(lambda: len(running.announced) == 9000)
    assert max(rounds) < 4000


async def test_memory_stays_flat_under_ever_new_tasks_and_workers(rig, monkeypatch):
    monkeypatch.setattr(memory, "_KEPT", 0)
    running = await rig.start(remember_ended_s=0, max_fix_age_s=1, max_unknown_workers=300)

    async def held_after(laps):
        for lap in laps:
            ids = [f"{lap}-{number}" for number in range(150)]
            await rig.publish("workers", *(van(name, name) for name in ids))
            await rig.publish("locations", *map(fix, ids))
            await rig.publish("tasks", *(task(name, name) for name in ids), *map(completed, ids))
            await until(lambda: sum(a.status == "completed" for a in running.announced) == 150)
            await rig.publish("workers", *({"type": "worker_removed", "worker_id": n} for n in ids))
            running.announced.clear()
        # Bookmarks, which let the in-process bus drop what is done, are saved each second.
        await asyncio.sleep(1.3)
        gc.collect()
        return sys.getallocatedblocks()

    before, after = await held_after(range(5)), await held_after(range(5, 25))
    # To leak no more than the ids would take a block for each.
    assert after - before < 20 * 150 / 2


async def test_a_shard_hurries_only_while_it_is_behind(rig, monkeypatch):
    monkeypatch.setattr(owner, "BEHIND_AFTER_S", 2)
    hurried, decide = [], Shard.decide
    monkeypatch.setattr(
        Shard,
        "decide",
        lambda s, now, **how: hurried.append(how.get("hurry_past") == 0) or decide(s, now, **how),
    )
    running = await rig.start()
    async with running.service.committed("default"):
        await rig.publish("tasks", task("held up", "x"))
        await until(lambda: running.service.lag()["commands"])
        await asyncio.sleep(2.1)
    await until(lambda: running.announced)
    assert hurried[-1]

    await rig.publish("tasks", task("prompt", "x"))
    await until(lambda: len(running.announced) == 2)
    assert not hurried[-1]


def served(running):
    return [(each.task_id, each.status) for each in running.announced]


@pytest.fixture
def fixes_stand_still(monkeypatch):
    """Fixes are not taken in while the event is clear."""
    moving, take = asyncio.Event(), FixFeed._take

    async def held_take(feed, batch):
        await moving.wait()
        await take(feed, batch)

    monkeypatch.setattr(FixFeed, "_take", held_take)
    monkeypatch.setattr(owner, "FIXES_PATIENCE_S", 600)
    return moving


async def test_a_backlog_of_fixes_holds_up_routine_tasks_only(rig, fixes_stand_still):
    running = await rig.start()
    await rig.publish("workers", worker("depot", "x"), van("van", "y"))
    await rig.publish("tasks", task("first", "x"))
    await until(lambda: running.announced)

    await rig.publish("locations", fix("van"))
    await rig.publish(
        "tasks", task("routine", "y"), completed("first"), task("urgent", "x", priority=1)
    )
    await until(lambda: len(running.announced) == 3)
    assert served(running)[1:] == [("first", "completed"), ("urgent", "assigned")]
    await until(lambda: running.service.lag()["commands"] == 1)

    fixes_stand_still.set()
    await until(lambda: len(running.announced) == 4)
    assert served(running)[-1] == ("routine", "assigned")


@pytest.mark.parametrize("waker", ["an included worker", "its time", "an edit"])
async def test_nothing_wakes_a_task_that_waits_for_fixes(rig, fixes_stand_still, waker):
    running = await rig.start()
    await rig.publish("workers", worker("depot", "x"), van("van", "y"))
    await rig.publish("locations", fix("van"))
    due = {"not_before": time.time() + 0.6} if waker == "its time" else {}
    await rig.publish("tasks", task("routine", "y", include=["depot"], **due))
    await asyncio.sleep(0.3)
    await rig.publish("workers", worker("depot", "x") | {"price": 2})
    if waker == "an edit":
        await rig.publish("tasks", {"type": "task_updated", "task_id": "routine", "meta": {}})
    await rig.publish("tasks", task("urgent", "z", priority=1))
    await until(lambda: ("urgent", "waiting") in served(running))

    fixes_stand_still.set()
    await until(lambda: ("routine", "assigned") in served(running))
    assert ("routine", "waiting") not in served(running)


async def test_a_task_that_is_sent_again_keeps_its_turn(rig, fixes_stand_still, a_task_a_round):
    running, ahead = await rig.start(), 1500
    await rig.publish("workers", worker("depot", "x"), van("van", "y"))
    backlog = [task(n, "y") | HEAVY for n in range(ahead)]
    await rig.publish("tasks", *backlog, task("old", "x"), task("young", "x"))
    await until(lambda: running.announced)

    await rig.publish("locations", fix("van"))
    await rig.publish("tasks", task("old", "x"))
    await until(lambda: any(name == "young" for name, _ in served(running)))
    assert ("old", "assigned") in served(running)


async def test_tasks_that_fall_due_together_are_decided_a_few_at_a_time(rig):
    running, count, due = await rig.start(), owner.BURST + 1, time.time() + 2
    await rig.publish("tasks", *(task(n, "y", not_before=due) | HEAVY for n in range(count)))
    await until(lambda: sum(each.status == "waiting" for each in running.announced) == count)
    assert len({each.time for each in running.announced if each.status == "waiting"}) > count / 2


async def test_a_task_that_waits_for_fixes_outlasts_its_owner(rig, fixes_stand_still):
    running = await rig.start()
    await rig.publish("workers", van("van", "y"))
    await rig.publish("locations", fix("van"))
    await rig.publish("tasks", task("routine", "y"), task("urgent", "z", priority=1))
    await until(lambda: running.announced)
    await running.stop()

    fixes_stand_still.set()
    successor = await rig.start()
    await until(lambda: successor.announced)
    assert served(successor) == [("routine", "assigned")]


@pytest.fixture
def a_task_a_round(monkeypatch):
    monkeypatch.setattr(owner, "BEHIND_AFTER_S", -1)
    monkeypatch.setattr(owner, "_HURRIED_ROUND_S", 0)


async def test_urgent_tasks_and_completions_pass_a_backlog_of_routine_ones(rig, a_task_a_round):
    running, backlog = await rig.start(), 2500
    await rig.publish("workers", worker("depot", "x"))
    await rig.publish("tasks", task("first", "x"))
    await until(lambda: running.announced)

    routine = [task(n, "y") | HEAVY for n in range(backlog)]
    await rig.publish("tasks", *routine, completed("first"), task("urgent", "x", priority=1))
    await until(lambda: ("urgent", "assigned") in served(running))
    assert served(running).index(("urgent", "assigned")) < backlog / 2


async def test_past_its_limit_a_backlog_stays_on_the_bus(rig, a_task_a_round, monkeypatch):
    monkeypatch.setattr(owner, "MOST_UNDECIDED", 10)
    running = await rig.start()
    await rig.publish("tasks", *(task(n, "y") | HEAVY for n in range(100)))
    await until(lambda: running.announced)

    await rig.publish("tasks", task("urgent", "x", priority=1))
    await until(lambda: len(running.announced) == 101)
    assert served(running).index(("urgent", "waiting")) > 90
