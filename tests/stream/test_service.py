"""The service on both buses."""

import asyncio
import json
import time

import pytest

from dispatcher.stream.bus.interface import Parcel
from dispatcher.stream.fixes import dead_letters
from schemas.limits import MAX_MESSAGE_BYTES
from schemas.refusal import CannotRun
from tests.stream.messages import completed, fix, story, table_1, task, van, worker
from tests.stream.rig import until


async def test_table_1_published_before_the_start_gets_the_optimum(rig):
    await rig.publish("workers", *table_1("worker"))
    await rig.publish("tasks", *table_1("task"))
    await rig.start()

    [assignment] = await rig.read("assignments", 1)
    assert story([assignment])[0][2:] == ("assigned", ["c2", "c4"])
    assert assignment["cost"] == pytest.approx(2557.5, abs=0.01)


async def test_a_task_does_not_overtake_earlier_workers_or_fixes(rig):
    await rig.start()
    count = 8000
    await rig.publish("workers", *(van(f"v{n}", "x", price=count - n) for n in range(count)))
    await rig.publish("tasks", task("first", "x"))
    await rig.read("assignments", 1)
    await rig.publish("tasks", completed("first"))
    await rig.read("assignments", 2)

    await rig.publish("locations", *(fix(f"v{n}") for _ in range(3) for n in range(count - 1)))
    await rig.publish("locations", fix(f"v{count - 1}"))
    await rig.publish("tasks", task("second", "x"))
    await rig.read("assignments", 3)
    await rig.publish("workers", *(worker(f"w{n}", "y", price=count - n) for n in range(count)))
    await rig.publish("tasks", task("third", "y"))

    assert story(await rig.read("assignments", 4))[2:] == [
        (3, "second", "assigned", [f"v{count - 1}"]),
        (4, "third", "assigned", [f"w{count - 1}"]),
    ]


async def test_each_malformed_record_is_a_dead_letter_and_the_good_ones_are_served(rig):
    running = await rig.start()
    bad = {
        b"{not json": ("invalid", "JSON"),
        b"\xff\xfe": ("invalid", "UTF-8"),
        None: ("invalid", "empty"),
        b"[" * 5000: ("invalid", "JSON"),
        json.dumps(task("t", "x", lat=91)).encode(): ("invalid", "lat"),
        json.dumps(task("t", "x", fleet=[])).encode(): ("invalid", "fleet"),
        json.dumps(worker("w", "x")).encode(): ("invalid", "task_id"),
        json.dumps(completed("ghost")).encode(): ("unknown_task", "task_id"),
        json.dumps(task("good-0", "y")).encode(): ("duplicate_task", "task_id"),
        b" " * (MAX_MESSAGE_BYTES + 1): ("too_large", "1 MiB"),
    }
    await rig.publish("workers", *(worker(n, "x") for n in range(len(bad))), worker("w", price=-1))
    for number, payload in enumerate(bad):
        await rig.publish("tasks", task(f"good-{number}", "x"), payload)

    assignments = await rig.read("assignments", len(bad))
    assert [a["status"] for a in assignments] == ["assigned"] * len(bad)
    letters = await rig.read("dead-letters", len(bad) + 1)
    by_place = {(letter["topic"], letter["offset"]): letter for letter in letters}
    assert "price" in by_place.pop((rig.topic("workers"), len(bad)))["detail"]
    for number, (reason, word) in enumerate(bad.values()):
        letter = by_place.pop((rig.topic("tasks"), 2 * number + 1))
        assert (letter["reason"], word in letter["detail"]) == (reason, True)
    assert len(letters) == len(bad) + 1
    await until(lambda: len(running.letters) == len(letters))


async def test_every_spelling_of_a_fleet_reaches_one_shard(rig):
    await rig.start()
    fleets = range(1, 7)
    with_mark = (b"\xef\xbb\xbf" + json.dumps(worker("w", "x", fleet=n)).encode() for n in fleets)
    await rig.publish("workers", *with_mark)
    await rig.publish("tasks", *(task("t", "x", fleet=str(n)) for n in fleets))

    assert story(await rig.read("assignments", 6)) == [(1, "t", "assigned", ["w"])] * 6


async def test_a_restart_keeps_bookings_waiting_tasks_positions_and_seq(rig):
    first = await rig.start()
    await rig.publish("workers", van("van", "x"))
    await rig.publish("locations", fix("van"))
    await rig.publish("tasks", task("busy", "x"), task("next", "x"))
    await rig.read("assignments", 2)
    await first.stop()

    await rig.start()
    await rig.publish("tasks", task("busy", "x"), task("last", "x"))
    await rig.read("assignments", 3)
    await rig.publish("tasks", completed("busy"))

    assert story(await rig.read("assignments", 5)) == [
        (1, "busy", "assigned", ["van"]),
        (2, "next", "waiting", []),
        (3, "last", "waiting", []),
        (4, "busy", "completed", []),
        (5, "next", "assigned", ["van"]),
    ]


async def test_a_fix_or_a_timer_moves_a_task_on_with_no_command(rig):
    await rig.start()
    await rig.publish("workers", van("van", "x"))
    await rig.publish("tasks", task("t", "x", duration_s=0.2), task("far", "y", expires_at=9e10))
    await rig.read("assignments", 2)
    await rig.publish("locations", fix("van"))

    assert story(await rig.read("assignments", 4))[2:] == [
        (3, "t", "assigned", ["van"]),
        (4, "t", "completed", []),
    ]


async def test_a_batch_window_settles_tasks_together_that_came_apart(rig):
    await rig.publish("workers", worker("both", "x", "y"), worker("far", "x", lat=48.1))
    running = await rig.start(batch_window_s=2)
    await until(running.engine.fleets)
    await rig.publish("tasks", task("needs-x", "x"))
    await asyncio.sleep(0.3)
    await rig.publish("tasks", task("needs-y", "y"))

    teams = {name: team for _, name, _, team in story(await rig.read("assignments", 2))}
    assert teams == {"needs-x": ["far"], "needs-y": ["both"]}


async def test_a_repeat_from_the_intake_changes_nothing(rig):
    await rig.start()
    await rig.publish("workers", worker("w", "x"), {"type": "worker_removed", "worker_id": "w"})
    await rig.publish("tasks", b"junk")
    await rig.read("dead-letters", 1)
    repeats = [c for c in await rig.records("commands", 3) if b"removed" not in c.value]
    for command in repeats:
        await rig.bus.send(
            [Parcel(command.topic, [(command.key, command.value)], command.partition)]
        )
    await rig.publish("tasks", task("t", "x"))

    assert story(await rig.read("assignments", 1)) == [(1, "t", "waiting", [])]
    assert len(await rig.read("dead-letters")) == 1


async def test_a_bad_fix_is_one_dead_letter_across_instances_and_restarts(rig):
    await rig.publish("locations", fix("early", lat=0, lon=0), fix("good"))
    pair = [await rig.start(), await rig.start()]
    await until(lambda: all(running.service.shards() == (1, 2) for running in pair))
    await rig.publish("locations", b"junk")
    await rig.read("dead-letters", 2)
    for running in pair:
        await running.stop()

    again = await rig.start()
    await rig.publish("locations", fix("ahead", time=time.time() + 999))
    await until(lambda: again.letters)

    reasons = sorted(letter["reason"] for letter in await rig.read("dead-letters", 3))
    assert reasons == ["future", "invalid", "null_island"]
    assert pair[0].fixes == {"accepted": 1, "null_island": 1, "invalid": 1}
    assert again.fixes == {"future": 1}


async def test_a_flood_of_one_bad_fix_is_counted_and_hides_no_other_reason(rig, monkeypatch):
    monkeypatch.setattr(dead_letters, "PER_S", 0)
    running = await rig.start()
    await rig.publish("locations", *[fix("v", lat=0, lon=0)] * 3000, b"junk")

    reasons = [letter["reason"] for letter in await rig.read("dead-letters", 101)]
    assert sorted(reasons) == ["invalid"] + ["null_island"] * 100
    assert running.fixes == {"null_island": 3000, "invalid": 1}


async def test_a_shard_that_stays_through_a_rebalance_is_not_restored(rig, monkeypatch):
    fleets = [rig.fleet_in(0), rig.fleet_in(1)]
    await rig.publish("workers", *(worker("w", "x", fleet=fleet) for fleet in fleets))
    await rig.publish("tasks", *(task("t", "x", fleet=fleet) for fleet in fleets))
    first = await rig.start()
    await rig.read("assignments", 2)
    monkeypatch.setattr(first.engine, "open_shard", None)

    second = await rig.start()
    await until(lambda: len(first.engine.fleets()) == len(second.engine.fleets()) == 1)
    await rig.publish("tasks", *(completed("t", fleet=fleet) for fleet in fleets))

    assert [a["seq"] for a in await rig.read("assignments", 4)].count(2) == 2
    [kept], [moved] = first.engine.fleets(), second.engine.fleets()
    assert (first.service.owns(kept), first.service.owns(moved)) == (True, False)
    with pytest.raises(LookupError):
        async with first.service.committed(moved):
            pass
    await first.stop()
    await until(lambda: second.service.owns(kept))


@pytest.mark.parametrize(
    ("topic", "key", "value"),
    [
        ("state", b'["worker","default","w"]', b'{"format":2,"worker":{}}'),
        ("state", b'["progress"]', b'{"format":2}'),
        ("commands", b'[2,"anything"]', b"{}"),
    ],
)
async def test_an_unknown_format_is_refused_with_nothing_overwritten(rig, topic, key, value):
    await rig.bus.send([Parcel(rig.topic(topic), [(key, value)], rig.layout.shard_of("default"))])
    await rig.publish("tasks", task("t", "x"))

    async def state():
        records = await rig.records("state")
        return [(record.key, record.value) for record in records if b"barrier" not in record.key]

    before = await state()

    with pytest.raises(CannotRun, match=r"format.*Nothing was overwritten"):
        await rig.launch().task

    assert await state() == before
    assert await rig.read("assignments") == []


async def test_a_stray_record_on_the_commands_topic_is_a_dead_letter(rig):
    await rig.start()
    await rig.publish("commands", task("t", "x"))

    [letter] = await rig.read("dead-letters", 1)
    assert "the service's own" in letter["detail"]


async def test_the_largest_task_and_a_team_of_megabytes_commit_and_restore(rig):
    first = await rig.start()
    skills = [f"{number:03}".ljust(250, "s") for number in range(300)]
    await rig.publish("workers", *(worker(number, *skills) for number in range(40)))
    message = task("big", exclude=[f"{number:0250}" for number in range(3700)])
    message["skills"] = dict.fromkeys(skills, 40)
    await rig.publish("tasks", json.dumps(message).encode().ljust(MAX_MESSAGE_BYTES))

    [record] = await rig.records("assignments", 1)
    assert len(record.value) > 3_000_000
    await first.stop()
    await rig.start()
    await rig.publish("tasks", completed("big"))
    assert story(await rig.read("assignments", 2))[1] == (2, "big", "completed", [])
