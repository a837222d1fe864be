import asyncio

import aiohttp
import pytest

from dispatcher.web.api import events
from dispatcher.web.feed import history
from schemas.outputs import Assignment
from tests.web.site import conforms, eventually, next_event, running_site, task, worker


async def test_the_stream_carries_one_fleets_assignments_in_order(site):
    name = "t\n\ndata: forged"
    await site.hire(worker("w", "x"))
    async with site.open("GET", "/v1/assignments") as stream:
        await site.ask(task("elsewhere", "x", fleet="another"), "waiting")
        await site.ask(task(name, "x"))
        await site.ask({"type": "task_completed", "task_id": name}, "completed")
        got = [await next_event(stream) for _ in range(2)]
    assert [(seq, each["task_id"], each["status"]) for seq, each, _ in got] == [
        (1, name, "assigned"),
        (2, name, "completed"),
    ]
    conforms(got[0][1], {"$ref": "#/components/schemas/Assignment"})


async def test_a_client_that_stops_reading_is_dropped_and_the_others_lose_nothing(site):
    async with (
        site.open("GET", "/v1/assignments") as stuck,
        site.open("GET", "/v1/assignments") as keen,
    ):
        for seq in range(1, 1000):
            large = Assignment(
                fleet="default", seq=seq, task_id="t", status="waiting", hint="x" * 50_000
            )
            site.activity.committed([large], [large.encode()], [])
            assert (await next_event(keen))[0] == seq
        assert site.activity.feed.clients() == 1
        assert "dispatcher_stream_clients_dropped_total 1.0" in (await site.get("/metrics")).text
        with pytest.raises(aiohttp.ClientError):
            await stuck.read()


async def test_clients_are_capped_and_one_that_leaves_frees_its_place(monkeypatch):
    monkeypatch.setattr(events, "HEARTBEAT_S", 0.02)
    async with running_site(max_stream_clients=1) as site:
        async with site.open("GET", "/v1/assignments"):
            assert (await site.get("/v1/assignments", fleet="another")).status == 429
        await eventually(lambda: site.activity.feed.clients() == 0)
        assert (await site.get("/v1/assignments")).status == 200


async def test_the_stream_ends_when_the_fleet_moves(site, monkeypatch):
    monkeypatch.setattr(events, "HEARTBEAT_S", 0.02)
    async with site.open("GET", "/v1/assignments") as stream:
        monkeypatch.setattr(site.service, "owns", lambda fleet: False)
        assert b"data:" not in await asyncio.wait_for(stream.read(), 10)


def resume(site, after, **params):
    return site.open("GET", "/v1/assignments", params, headers={"Last-Event-ID": str(after)})


async def test_a_stream_resumes_with_what_was_missed_and_goes_on(site):
    for name in "abc":
        await site.settle(task(name, "x"))
        await site.settle(task(name, "x", fleet="another"))
    for after in range(4):
        async with resume(site, after) as stream:
            latest = (await site.settle(task(f"live {after}", "x"))).json["seq"]
            got = [await next_event(stream) for _ in range(after, latest)]
        assert [(each.id, each.data["fleet"], each.type) for each in got] == [
            (seq, "default", None) for seq in range(after + 1, latest + 1)
        ]
    refused = await site.send("GET", "/v1/assignments", headers={"Last-Event-ID": "-1"})
    assert (refused.status, refused.json["field"]) == (400, "Last-Event-ID")


async def test_a_workers_stream_has_its_own_events_and_keeps_its_place(site, monkeypatch):
    monkeypatch.setattr(events, "HEARTBEAT_S", 0.02)
    await site.hire(worker("ana", "x", price=1), worker("bo", "x"), worker("cy", "y"))

    async def own_events(stream):
        got = [await next_event(stream)]
        while got[-1].id < 4:
            got.append(await next_event(stream))
        return [each.id for each in got if each.data]

    async with site.open("GET", "/v1/assignments", {"worker_id": "ana"}) as live:
        await site.settle(task("other", "y"))
        await site.settle(task("t", "x"))
        await site.settle({"type": "worker_declined", "task_id": "t", "worker_id": "ana"})
        await site.settle({"type": "task_completed", "task_id": "t"})
        assert await own_events(live) == [2, 3]
    async with resume(site, 0, worker_id="bo") as resumed:
        assert await own_events(resumed) == [3, 4]


async def test_what_is_no_longer_kept_is_said_to_be_missing(site, monkeypatch):
    monkeypatch.setattr(history, "MAX_HISTORY_BYTES", 2000)
    for number in range(10):
        await site.settle(task(f"t{number}", "x"))
    async with resume(site, 1) as stream:
        gap = await next_event(stream)
        assert (gap.type, gap.data["resumes_after"]) == ("gap", gap.id)
        assert f"from 2 to {gap.id} are no longer kept" in gap.data["detail"]
        assert 5 < gap.id < 10
        assert [(await next_event(stream)).id for _ in range(gap.id, 10)][-1] == 10
    async with resume(site, 99) as stream:
        gap = await next_event(stream)
        assert (gap.type, gap.id) == ("gap", 10)


async def test_events_that_another_owner_sent_are_not_passed_over_in_silence(site, monkeypatch):
    await site.settle(task("a", "x"))
    async with resume(site, 1) as stream:
        with monkeypatch.context() as away:
            away.setattr(site.activity.feed, "announce", lambda assignments: None)
            await site.settle(task("b", "x"))
        await site.settle(task("c", "x"))
        assert b"data:" not in await asyncio.wait_for(stream.read(), 30)
    async with resume(site, 0) as stream:
        got = [await next_event(stream) for _ in range(2)]
    assert [(each.type, each.id) for each in got] == [("gap", 2), (None, 3)]
