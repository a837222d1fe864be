"""What the service relies on, held against both buses."""

import asyncio
import time

import pytest

from dispatcher.stream.bus.interface import Bookmark, BusError, Fenced, Parcel, Partition
from tests.stream.rig import until


def values(records):
    return [record.value for record in records]


async def test_records_of_one_key_come_back_in_order_and_in_bounded_batches(rig):
    sent = [b"%d" % number + b" " * 200 for number in range(7000)]
    await rig.publish("tasks", *sent)

    starts = dict.fromkeys(await rig.bus.partitions([rig.topic("tasks")]), 0)
    received = []
    async with rig.bus.reader(starts) as reader:
        while len(received) < len(sent):
            batch = await reader.read()
            assert len(batch.records) <= 2000
            received += values(batch.records)
            starts |= batch.positions
    assert received == sent
    assert starts == await rig.bus.ends(starts)


async def test_asking_after_a_missing_topic_creates_none(rig):
    for _ in range(2):
        assert await rig.bus.partitions([rig.topic("nowhere")]) == []
        assert await rig.bus.ends([Partition(rig.topic("nowhere"), 0)]) == {}


async def test_offsets_are_found_by_time(rig):
    partition = Partition(rig.layout.commands, 1)
    await rig.bus.send([Parcel(partition.topic, [(None, b"old")] * 3, 1)])
    await asyncio.sleep(0.02)
    between = time.time()
    await rig.bus.send([Parcel(partition.topic, [(None, b"new")] * 2, 1)])

    found = [await rig.bus.offsets_at([partition], at) for at in (0, between, between + 100)]
    assert [offsets[partition] for offsets in found] == [0, 3, 5]


async def test_a_transaction_shows_whole_and_only_once_committed(rig):
    async with rig.bus.writer(0) as writer:
        await writer.begin()
        await writer.send(
            [
                Parcel(rig.layout.assignments, [(b"f", b"a")]),
                Parcel(rig.layout.state, [(b"k", b"s")], 0),
            ]
        )
        assert await rig.records("assignments") == await rig.records("state") == []
        await writer.commit()
    assert values(await rig.records("assignments", 1)) == [b"a"]
    assert values(await rig.records("state", 1)) == [b"s"]


async def test_a_new_writer_fences_the_old_one_and_voids_its_transaction(rig):
    async with rig.bus.writer(0) as old, rig.bus.writer(1) as neighbour:
        await old.begin()
        await old.send([Parcel(rig.layout.assignments, [(b"f", b"old")])])
        async with rig.bus.writer(0) as new:
            with pytest.raises(Fenced):
                await old.commit()
            for writer, value in ((new, b"new"), (neighbour, b"neighbour")):
                await writer.begin()
                await writer.send([Parcel(rig.layout.assignments, [(b"f", value)])])
                await writer.commit()
    assert values(await rig.records("assignments", 2)) == [b"new", b"neighbour"]


async def test_bookmarks_keep_their_offset_and_note(rig):
    partitions = await rig.bus.partitions([rig.topic("tasks"), rig.topic("workers")])

    async def saved():
        try:
            await rig.bus.save({partitions[0]: Bookmark(7, "note")})
        except BusError:  # a new broker has no coordinator yet
            return False
        return True

    while not await saved():  # noqa: ASYNC110
        await asyncio.sleep(0.1)
    assert await rig.bus.bookmarks(partitions) == {partitions[0]: (7, "note")}


async def test_members_share_the_shards_and_confirm_only_their_own(rig):
    hands = {}
    async with rig.bus.join(lambda hand: hands.update(first=hand)) as first:
        await until(lambda: hands.get("first") == {0, 1})
        async with rig.bus.join(lambda hand: hands.update(second=hand), "there") as second:
            await until(lambda: len(hands["first"]) == len(hands.get("second", ())) == 1)
            assert hands["first"] != hands["second"]
            await first.confirm(dict.fromkeys(hands["first"]))
            with pytest.raises(Fenced):
                await first.confirm(dict.fromkeys(hands["second"]))
            await second.confirm(dict.fromkeys(hands["second"]))
            assert await rig.bus.adverts() == {
                min(hands["first"]): "",
                min(hands["second"]): "there",
            }
        await until(lambda: hands["first"] == {0, 1})
