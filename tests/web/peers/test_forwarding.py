"""Two instances in one process, each with one of two shards."""

import socket
from contextlib import asynccontextmanager
from unittest.mock import AsyncMock

import pytest

from dispatcher.stream.bus.layout import Layout
from dispatcher.stream.bus.memory import MemoryBus
from dispatcher.web.access.tokens import Grant, Scope
from dispatcher.web.peers import forwarding
from dispatcher.web.peers.adverts import Adverts, default_url
from tests.web.site import TOKEN, escape, eventually, next_event, running_site, task, worker

LAYOUT = Layout(shards=2)
NAMES = [f"fleet {letter}" for letter in "abcdefgh"]
THERE = next(name for name in NAMES if LAYOUT.shard_of(name) == 1)


@asynccontextmanager
async def two_sites():
    bus = MemoryBus(LAYOUT)
    async with running_site(bus) as here, running_site(bus) as there:
        await eventually(lambda: there.service.owns(THERE) and here.service.shards() == (1, 2))
        for site in (here, there):
            site.session.headers["Authorization"] = f"Bearer {TOKEN}"
        yield here, there


@pytest.fixture(autouse=True)
def fresh_adverts(monkeypatch, no_ambient_token):
    monkeypatch.setattr(forwarding, "_ADVERTS_KEPT_S", 0)
    monkeypatch.setenv("DISPATCHER_TOKEN", TOKEN)


@pytest.mark.parametrize("token", [TOKEN, ""])
async def test_an_instance_answers_for_a_fleet_as_its_owner_does(token, monkeypatch):
    monkeypatch.setenv("DISPATCHER_TOKEN", token)
    async with two_sites() as (here, there):
        await here.hire(worker("van/7 %", "x", fleet=THERE))
        assert (await here.post("/v1/quotes", task("q", "x", fleet=THERE))).json["cost"] == 5
        first = await here.settle(task("t", "x", fleet=THERE))
        assert (await here.settle(task("t", "y", fleet=THERE))).status == 409
        for path in ("tasks", "tasks/t", "tasks/none", f"workers/{escape('van/7 %')}"):
            ours, theirs = [await site.get(f"/v1/{path}", fleet=THERE) for site in (here, there)]
            assert (ours.status, ours.json) == (theirs.status, theirs.json)
        assert (await here.get("/v1/console/overview", fleet=THERE)).status == 200
        resumed = {"params": {"fleet": THERE}, "headers": {"Last-Event-ID": "0"}}
        async with here.open("GET", "/v1/assignments", **resumed) as stream:
            last = await here.settle({"type": "task_completed", "task_id": "t", "fleet": THERE})
            assert [(await next_event(stream)).data for _ in range(2)] == [first.json, last.json]
        await eventually(lambda: there.activity.feed.clients() == 0)


async def test_a_narrow_token_is_as_narrow_at_the_owner():
    async with two_sites() as (here, _):
        await here.hire(worker("ana", "x", fleet=THERE))
        here.session.headers.clear()
        token = Grant(Scope.TRACK, THERE).sign(TOKEN)
        for name, status in (("ana", 200), ("stranger", 403)):
            assert (
                await here.get("/v1/osmand", id=name, lat=1, lon=2, token=token)
            ).status == status


async def test_the_list_of_fleets_pages_through_every_instances():
    async with two_sites() as (here, _):
        for name in NAMES:
            await here.settle(task("t", "x", fleet=name))
        pages = [(await here.get("/v1/fleets", limit=3)).json]
        while after := pages[-1].pop("next_after", None):
            pages.append((await here.get("/v1/fleets", limit=3, after=after)).json)
    assert pages == [{"fleets": NAMES[first : first + 3]} for first in (0, 3, 6)]


async def test_nothing_goes_to_an_address_that_no_instance_signed(monkeypatch):
    async with two_sites() as (here, there):
        signed = Adverts("dispatch", TOKEN).of("http://127.0.0.1:1").partition(" ")[2]
        for advert in (
            there.url,
            f"{there.url} {signed}",
            Adverts("dispatch", None).of(there.url),
            Adverts("another-prefix", TOKEN).of(there.url),
            "http://[ é",
        ):
            monkeypatch.setattr(here.service, "adverts", AsyncMock(return_value={1: advert}))
            assert (await here.get("/v1/tasks", fleet=THERE)).status == 421
            assert (await here.get("/v1/fleets")).json["incomplete"]
        assert 'responses_total{code="2xx"} 0.0' in (await there.get("/metrics")).text


async def test_instances_that_each_name_the_other_do_not_pass_a_request_round(monkeypatch):
    async with two_sites() as (here, there):
        back = AsyncMock(return_value={1: Adverts("dispatch", TOKEN).of(here.url)})
        monkeypatch.setattr(there.service, "adverts", back)
        monkeypatch.setattr(there.service, "owns", lambda fleet: False)
        answer = await here.get("/v1/tasks", fleet=THERE)
        assert (answer.status, answer.headers["Retry-After"]) == (503, "1")
        assert "is changing owner" in answer.json["detail"]
        back.assert_not_called()


async def test_an_owner_that_does_not_answer_is_a_reason_to_try_again(monkeypatch):
    async with two_sites() as (here, _):
        with socket.socket() as deaf:
            deaf.bind(("127.0.0.1", 0))
            advert = Adverts("dispatch", TOKEN).of(f"http://127.0.0.1:{deaf.getsockname()[1]}")
            monkeypatch.setattr(here.service, "adverts", AsyncMock(return_value={1: advert}))
            answer = await here.get("/v1/tasks", fleet=THERE)
            assert (answer.status, "does not answer" in answer.text) == (503, True)
            assert (await here.get("/v1/fleets")).json["incomplete"]


async def test_a_given_address_is_advertised_and_answered_to():
    async with running_site(advertised_url="https://b.example/") as site:
        advert = (await site.service.adverts())[0]
        assert Adverts("dispatch", TOKEN).url_in(advert) == "https://b.example"
        headers = {"Host": "b.example", "Authorization": f"Bearer {TOKEN}"}
        assert (await site.send("GET", "/v1/tasks", headers=headers)).status == 200


def test_loopback_counts_on_one_machine_and_with_no_token_nothing_else_does(monkeypatch):
    locked, unlocked = Adverts("dispatch", TOKEN), Adverts("dispatch", None)
    near, far = "http://127.0.0.1:8000", "https://b.example"
    assert [unlocked.url_in(unlocked.of(url)) for url in (near, far)] == [near, None]
    adverts = [locked.of(near), locked.of(far)]
    monkeypatch.setattr(socket, "gethostname", lambda: "another machine")
    assert list(map(locked.url_in, adverts)) == [None, far]


async def test_a_server_on_every_address_advertises_the_machines_own(monkeypatch):
    found = [(0, 0, 0, "", (address, 0)) for address in ("127.0.1.1", "192.0.2.7")]
    monkeypatch.setattr(socket, "getaddrinfo", lambda *_: found)
    assert await default_url("0.0.0.0", 80) == "http://192.0.2.7:80"
    assert await default_url("::1", 80) == "http://[::1]:80"
    found.clear()
    assert await default_url("0.0.0.0", 80) is None
