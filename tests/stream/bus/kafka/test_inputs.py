"""Input topics that come, go, grow and hold old records."""

import asyncio
import time

import pytest
from confluent_kafka import TopicPartition
from confluent_kafka.admin import NewPartitions

from dispatcher.stream.bus.kafka.cluster import protocol
from dispatcher.stream.fixes import feed
from dispatcher.stream.runtime import watchdog
from tests.schemas.wrapped import ENVELOPES, FRAME
from tests.stream.messages import fix, story, task, van, worker
from tests.stream.rig import until


def ago(seconds):
    return int((time.time() - seconds) * 1000)


async def test_a_fix_is_as_old_as_its_record_and_never_from_the_future(rig, client):
    running = await rig.start(max_fix_age_s=60)
    await rig.publish("workers", van("old", "x"), van("ahead", "y"))
    client.publish("locations", [fix("old")], timestamp=ago(100))
    client.publish("locations", [fix("ahead")], timestamp=ago(-1800))
    await rig.publish("tasks", task("x", "x"), task("y", "y"))

    told = {a["task_id"]: a for a in await rig.read("assignments", 2)}
    assert told["x"]["missing"][0]["reason"] == "no_fresh_position"
    assert told["y"]["status"] == "assigned"
    assert running.engine.view.census(time.time() + 61).workers["free"] == 0
    client.publish("locations", [fix("ahead")])
    await until(lambda: running.fixes.total() == 3)
    assert running.fixes == {"accepted": 3}


async def test_a_start_reads_only_the_fixes_that_can_be_fresh(rig, client):
    client.publish("locations", [fix("v")] * 50, timestamp=ago(400))
    client.publish("locations", [fix("v")] * 3, timestamp=ago(200))

    assert (await rig.start()).fixes == {"accepted": 3}


async def test_a_backlog_of_stale_fixes_is_skipped(rig, client, monkeypatch):
    monkeypatch.setattr(feed, "_SHED_PAST_RECORDS", 1000)
    take = feed.FixFeed._take

    async def slow_take(feed, batch):
        await take(feed, batch)
        await asyncio.sleep(0.5)

    monkeypatch.setattr(feed.FixFeed, "_take", slow_take)
    running = await rig.start()
    await asyncio.to_thread(client.publish, "locations", [fix("v")] * 60_000, timestamp=ago(400))
    client.publish("locations", [b"newest"], key="v")

    await until(lambda: running.fixes["invalid"])
    assert running.fixes["accepted"] < 60_000


async def test_a_fleets_own_topic_is_found_later_and_read_only_by_its_owner(rig, client):
    pair = [await rig.start(), await rig.start()]
    await until(lambda: all(running.service.shards() == (1, 2) for running in pair))
    await rig.publish("workers", van("v", "x", fleet="north"), van("v", "x", fleet="no/topic"))
    await rig.publish("tasks", task("t", "x", fleet="north"))
    await rig.read("assignments", 1)
    await asyncio.to_thread(client.create, "locations.north", 3)
    client.publish("locations.north", [fix("v"), b"junk"])

    assert story(await rig.read("assignments", 2))[1] == (2, "t", "assigned", ["v"])
    [letter] = await rig.read("dead-letters", 1)
    assert letter["topic"] == client.topic("locations.north")
    other, owner = sorted(pair, key=lambda running: running.service.owns("north"))
    assert (other.fixes, owner.fixes) == ({}, {"accepted": 1, "invalid": 1})

    await owner.stop()
    await until(lambda: other.service.owns("north"))
    assert other.engine.view.place("north", "v") is not None
    assert other.fixes == {}


async def test_a_new_fleets_first_task_waits_for_its_own_topic(rig, client):
    await rig.start()
    await asyncio.to_thread(client.create, "locations.south")
    client.publish("locations.south", [fix("v")])
    await rig.publish("workers", van("v", "x", fleet="south"))
    await rig.publish("tasks", task("t", "x", fleet="south"))

    assert story(await rig.read("assignments", 1)) == [(1, "t", "assigned", ["v"])]


async def test_partitions_added_to_an_input_are_read(rig, client):
    await rig.start()
    more = NewPartitions(client.topic("tasks"), 9)
    await asyncio.to_thread(client.admin.create_partitions([more])[more.topic].result)
    await until(lambda: client.partitions("tasks") == 9)
    client.publish("tasks", [task("t", "x")], partition=8)

    assert story(await rig.read("assignments", 1)) == [(1, "t", "waiting", [])]


@pytest.mark.parametrize("while_running", [False, True])
@pytest.mark.parametrize("count", [2, 6])
async def test_a_recreated_topic_is_not_taken_for_repeats(rig, client, while_running, count):
    running = await rig.start()
    await rig.publish("workers", worker("w", "y"))
    client.publish("tasks", [task(f"old-{n}", "x") for n in range(4)], partition=0)
    await rig.read("assignments", 4)
    if not while_running:
        await running.stop()

    # Nothing here gives way to the service, so it sees only the new topic.
    client.delete("tasks")
    client.create("tasks", 2)
    client.publish("tasks", [task(f"new-{n}", "x") for n in range(count)], partition=0)
    if not while_running:
        await rig.start()

    names = [a["task_id"] for a in await rig.read("assignments", 4 + count)]
    assert sorted(names[4:]) == [f"new-{n}" for n in range(count)]


async def test_an_assignment_that_its_topic_refuses_becomes_a_dead_letter(rig, client):
    client.configure("assignments", {"max.message.bytes": 2000})
    await rig.start()
    many = [f"skill-{number}" for number in range(100)]
    await rig.publish("tasks", task("before", "x"), task("big", *many), task("after", "x"))

    assert [a["task_id"] for a in await rig.read("assignments", 2)] == ["before", "after"]
    [letter] = await rig.read("dead-letters", 1)
    assert (letter["reason"], "max.message.bytes" in letter["detail"]) == ("too_large", True)


@pytest.mark.parametrize("trimmed", [0, 1])
async def test_lost_bookmarks_repeat_nothing(rig, client, trimmed):
    running = await rig.start()
    client.publish("tasks", [b"junk-0", b"junk-1"], partition=0)
    await rig.read("dead-letters", 2)
    await running.stop()
    [deleted] = client.admin.delete_consumer_groups([rig.layout.inputs_group]).values()
    deleted.result()
    [cut] = client.admin.delete_records([TopicPartition(rig.topic("tasks"), 0, trimmed)]).values()
    cut.result()

    await rig.start()
    client.publish("tasks", [task("t", "x")], partition=0)
    await rig.read("assignments", 1)
    assert len(await rig.read("dead-letters")) == 2


async def test_a_deleted_input_is_not_made_again_behind_the_users_back(rig, client, monkeypatch):
    monkeypatch.setattr(watchdog, "STUCK_AFTER_S", 2)
    running = await rig.start()
    await asyncio.to_thread(client.delete, "tasks")
    await until(lambda: running.service.not_healthy() or client.partitions("tasks") == 1)

    assert client.partitions("tasks") == 0
    assert f"the deleted topic {client.topic('tasks')}" in running.service.not_healthy()
    await asyncio.to_thread(client.create, "tasks", 2)
    client.publish("tasks", [task("t", "x")])
    assert story(await rig.read("assignments", 1)) == [(1, "t", "waiting", [])]
    await until(lambda: not running.service.not_healthy())


async def test_every_envelope_is_opened_on_every_input_topic(rig, client):
    await rig.start()
    for fleet, wrap in ENVELOPES.items():
        sent = van(fleet, "x", fleet=fleet), fix(fleet), task("t", "x", fleet=fleet)
        for name, message in zip(("workers", "locations", "tasks"), sent, strict=True):
            value, headers = wrap(message)
            client.publish(name, [value], headers=headers)
    for name in ("workers", "locations", "tasks"):
        client.publish(name, [FRAME + b"\x36\x06foo"])
        client.publish(name, [b"\x08\x01"], headers={"content-type": "application/x-protobuf"})

    told = {a["fleet"]: story([a]) for a in await rig.read("assignments", len(ENVELOPES))}
    assert told == {fleet: [(1, "t", "assigned", [fleet])] for fleet in ENVELOPES}
    named = sorted(letter["detail"].split()[3] for letter in await rig.read("dead-letters", 6))
    assert named == ["Avro"] * 3 + ["Protobuf,"] * 3


async def test_a_tombstone_removes_its_worker_from_the_fleet_in_its_header(rig, client):
    await rig.start()
    fleets = "default", rig.fleet_in(0), rig.fleet_in(1)
    client.publish("workers", [worker("w", "x", fleet=fleet) for fleet in fleets])
    client.publish("workers", [None], key="w")
    client.publish("workers", [None], key="w", headers={"fleet": fleets[1]})
    client.publish("tasks", [task("t", "x", fleet=fleet) for fleet in fleets])

    told = {a["fleet"]: a["status"] for a in await rig.read("assignments", 3)}
    assert [told[fleet] for fleet in fleets] == ["waiting", "waiting", "assigned"]
    assert await rig.read("dead-letters") == []


async def test_a_broker_with_no_topic_ids_or_leader_epochs_is_served(rig, client, monkeypatch):
    for request in (protocol.AskMetadata, protocol.AskOffsets):
        monkeypatch.setattr(request, "_CLASSES", request._CLASSES[:1])
    await rig.start()
    client.publish("tasks", [task("old", "x")], partition=0)
    await rig.read("assignments", 1)
    client.delete("tasks")
    client.create("tasks", 2)
    client.publish("tasks", [task("new", "x")], partition=0)

    assert [a["task_id"] for a in await rig.read("assignments", 2)] == ["old", "new"]
