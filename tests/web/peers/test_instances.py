"""Several `dispatcher serve` processes on Kafka, one of them of the released version."""

import asyncio

import aiohttp

from tests.released.install import install
from tests.web.site import TOKEN, Client, eventually, next_event, task, worker

# One in each of two shards.
FLEETS = ["east", "valley"]
ENV = {"DISPATCHER_TOKEN": TOKEN}


async def share_evenly(*instances):
    def held():
        return [each.is_ready() and each.metric("dispatcher_shards_owned") for each in instances]

    async def even():
        return await asyncio.to_thread(held) == [2 / len(instances)] * len(instances)

    await eventually(even, timeout_s=240)


async def test_any_instance_serves_any_fleet_and_the_release_runs_beside_one(serve):
    first, second = (serve("--shards", 2, env=ENV, ready=False) for _ in range(2))
    await share_evenly(first, second)
    async with aiohttp.ClientSession(headers={"Authorization": f"Bearer {TOKEN}"}) as session:
        apis = [Client(instance.url, session) for instance in (first, second)]
        for fleet in FLEETS:
            for number, (api, other) in enumerate((apis, apis[::-1])):
                name = f"n{number}"
                await api.hire(worker(name, name, fleet=fleet))
                assert (await api.post("/v1/quotes", task("q", name, fleet=fleet))).json[
                    "cost"
                ] == 5
                async with other.open("GET", "/v1/assignments", {"fleet": fleet}) as stream:
                    answer = await api.settle(task(name, name, fleet=fleet))
                    assert (answer.status, answer.json["status"]) == (200, "assigned")
                    assert (await next_event(stream)).data == answer.json
                assert (await api.settle(task(name, "other", fleet=fleet))).status == 409
                assert (await api.get("/v1/console/overview", fleet=fleet)).status == 200
        for api in apis:
            assert (await api.get("/v1/fleets")).json == {"fleets": FLEETS}

        assert await asyncio.to_thread(second.stop) == 0
        await share_evenly(first)
        gaps = []
        for fleet in FLEETS:
            resumed = {"params": {"fleet": fleet}, "headers": {"Last-Event-ID": "1"}}
            async with apis[0].open("GET", "/v1/assignments", **resumed) as stream:
                event = await next_event(stream)
            gaps.append((event.id, event.type or "assignment"))
        assert sorted(gaps) == [(2, "assignment"), (2, "gap")]

        command, env = await asyncio.to_thread(install, "dfce32d")
        released = serve(command=command, env=ENV | env, ready=False)
        await share_evenly(first, released)
        listed = (await apis[0].get("/v1/fleets")).json
        [theirs] = set(FLEETS) - set(listed["fleets"])
        assert listed["incomplete"]
        assert (await apis[0].get("/v1/tasks", fleet=theirs)).status == 421
        await apis[0].post("/v1/tasks", task("later", "x", fleet=theirs))
        await Client(released.url, session).when("/v1/tasks/later", theirs)
    assert TOKEN not in first.log() + second.log()
