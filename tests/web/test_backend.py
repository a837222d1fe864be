import asyncio
import time
from contextlib import asynccontextmanager
from unittest.mock import AsyncMock

import pytest

from dispatcher.web import backend
from dispatcher.web.settings import HttpOptions
from tests.web.site import task

READS = [
    "/v1/tasks",
    "/v1/tasks/t",
    "/v1/workers",
    "/v1/workers/w",
    "/v1/console/overview",
    "/v1/console/map",
]


async def test_an_instance_with_no_address_for_the_owner_says_so_and_still_takes_writes(
    site, monkeypatch
):
    await site.ask(task("t", "x"), "waiting")
    monkeypatch.setattr(site.service, "owns", lambda fleet: False)
    monkeypatch.setattr(site.service, "adverts", AsyncMock(return_value={0: ""}))
    answers = [await site.get(path) for path in (*READS, "/v1/assignments")]
    for answer in (*answers, await site.post("/v1/quotes", task("q", "x"))):
        assert answer.status == 421
        assert "does not own fleet 'default'" in answer.json["detail"]
    assert (await site.get("/v1/fleets")).json == {"fleets": []}
    assert (await site.post("/v1/tasks", task("u", "x"))).status == 202

    monkeypatch.setattr(site.service, "not_ready", lambda: "restoring")
    answer = await site.get("/v1/tasks")
    assert (answer.status, answer.json["detail"]) == (503, "this instance is not ready: restoring")


async def test_no_read_is_answered_while_a_commit_is_open(site, monkeypatch):
    @asynccontextmanager
    async def never_committed(fleet):
        yield await asyncio.Future()

    await site.ask(task("t", "x"), "waiting")
    monkeypatch.setattr(site.service, "committed", never_committed)
    monkeypatch.setattr(backend, "READ_DEADLINE_S", 0.02)
    for path in READS:
        answer = await site.get(path)
        assert (answer.status, answer.headers["Retry-After"]) == (503, "1")
    assert (await site.get("/metrics")).status == 200


@pytest.mark.parametrize("error", [TimeoutError, ConnectionError])
async def test_a_write_that_the_bus_did_not_confirm_is_not_acknowledged(site, monkeypatch, error):
    async def fail(topic, records):
        raise error

    monkeypatch.setattr(site.service, "publish", fail)
    assert (await site.post("/v1/tasks", task("t", "x"))).status == 503


async def test_a_crowd_of_readers_leaves_most_of_the_loop_to_dispatch(site):
    reads = backend.Backend(site.service, site.engine.view, site.activity, HttpOptions())

    def costly(view):
        until = time.thread_time() + 0.01
        while time.thread_time() < until:
            pass
        return time.monotonic()

    async with site.service.committed("default"):  # they arrive during a round
        crowd = asyncio.gather(*(reads.read("default", costly) for _ in range(10)))
        await asyncio.sleep(0.01)
    ends = await crowd
    # Back to back they would end within 0.09 s. A busy machine only widens the gap.
    assert max(ends) - min(ends) > 0.35
