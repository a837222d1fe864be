"""Each route with each kind of token, and what a token may do within its routes."""

import asyncio
import time
from base64 import b64encode

import jwt
import pytest

from dispatcher.web.access.tokens import Grant, Scope
from dispatcher.web.api import events
from dispatcher.web.routes import ROUTES
from tests.web.site import TOKEN, next_event, task, worker

FLEET = "north"
TOKENS = {
    "read": Grant(Scope.READ),
    "read north": Grant(Scope.READ, FLEET),
    "read ana": Grant(Scope.READ, FLEET, "ana"),
    "track": Grant(Scope.TRACK),
    "track north": Grant(Scope.TRACK, FLEET),
    "track ana": Grant(Scope.TRACK, None, "ana"),
    "worker ana": Grant(Scope.WORKER, FLEET, "ana"),
    "read south": Grant(Scope.READ, "south"),
    "track south": Grant(Scope.TRACK, "south"),
    "track bo": Grant(Scope.TRACK, None, "bo"),
    "worker bo": Grant(Scope.WORKER, FLEET, "bo"),
}
READERS = {"read", "read north"}
ANAS_READERS = {*READERS, "read ana", "worker ana"}
ANAS_TRACKERS = {"track", "track north", "track ana", "worker ana"}
IN_FLEET, FIX = {"fleet": FLEET}, {"id": "ana", "lat": 48, "lon": 11}
ACCEPT = {"type": "worker_accepted", "task_id": "t", "worker_id": "ana", **IN_FLEET}
OFF_DUTY = {"type": "worker_updated", "worker_id": "ana", "available": False, **IN_FLEET}

# A request about ana of the fleet north, and who may make it. No token may use any other route.
ALLOWED = {
    "POST /v1/tasks": ({"json": ACCEPT}, {"worker ana"}),
    "GET /v1/tasks": ({"params": IN_FLEET}, READERS),
    "GET /v1/tasks/{task_id}": ({"params": IN_FLEET}, ANAS_READERS),
    "POST /v1/workers": ({"json": OFF_DUTY}, {"worker ana"}),
    "GET /v1/workers": ({"params": IN_FLEET}, READERS),
    "GET /v1/workers/{worker_id}": ({"params": IN_FLEET}, ANAS_READERS),
    "POST /v1/locations": ({"json": {"worker_id": "ana", "lat": 48, "lon": 11}}, ANAS_TRACKERS),
    "GET /v1/osmand": ({"params": FIX}, ANAS_TRACKERS),
    "POST /v1/osmand": ({"data": FIX}, ANAS_TRACKERS),
    "POST /v1/quotes": ({"json": task("q", "x", **IN_FLEET)}, READERS),
    "GET /v1/assignments": ({"params": IN_FLEET | {"worker_id": "ana"}}, ANAS_READERS),
    "GET /v1/fleets": ({}, {*READERS, "read south"}),
    "GET /v1/console/overview": ({"params": IN_FLEET}, READERS),
    "GET /v1/console/map": ({"params": IN_FLEET}, READERS),
    "GET /v1/console/workers": ({"params": IN_FLEET}, READERS),
    "POST /v1/console/previews": ({"json": task("q", "x", **IN_FLEET)}, READERS),
    "GET /v1/console/settings": ({}, {*READERS, "read south"}),
    "GET /v1/console/streets": ({}, {*READERS, "read south"}),
    "GET /v1/console/street-names": ({}, {*READERS, "read south"}),
    "GET /v1/openapi.json": ({}, set(TOKENS)),
}


def bearer(token):
    return {"Authorization": f"Bearer {token.sign(TOKEN) if isinstance(token, Grant) else token}"}


def forgeries(scope):
    claims = {"scope": scope, "fleet": FLEET, "sub": "ana"}
    header, _, signature = TOKENS["worker bo"].sign(TOKEN).split(".")
    other_claims = Grant(scope, FLEET, "ana").sign(TOKEN).split(".")[1]
    return [
        Grant(scope, FLEET, "ana").sign("another-service's-token"),
        jwt.encode(claims, None, "none"),
        f"{header}.{other_claims}.{signature}",
    ]


@pytest.fixture
async def site(locked_site):
    locked_site.session.headers.update(bearer(TOKEN))
    await locked_site.hire(worker("ana", "x", **IN_FLEET), worker("bo", "y", **IN_FLEET))
    await locked_site.settle(task("t", "x", **IN_FLEET))
    await locked_site.settle(task("u", "y", **IN_FLEET))
    await locked_site.settle(task("t", "x", fleet="south"))
    locked_site.session.headers.clear()
    return locked_site


@pytest.mark.parametrize("route", ROUTES, ids=lambda route: f"{route.method} {route.path}")
async def test_a_route_takes_the_tokens_that_it_should_and_no_other(site, route, caplog):
    caplog.set_level("DEBUG")
    request, allowed = ALLOWED.get(f"{route.method} {route.path}", ({}, set()))
    path = route.path.format(task_id="t", worker_id="ana")

    async def status(token):
        return (await site.send(route.method, path, headers=bearer(token), **request)).status

    got = {name: await status(grant) for name, grant in TOKENS.items()}
    expected = {name: route.status if name in allowed else 403 for name in TOKENS}
    if route.path == "/v1/tasks/{task_id}":
        expected["worker bo"] = 404  # as for a task that does not exist
    assert got == expected
    for scope in Scope:
        expired = Grant(scope, FLEET, "ana", int(time.time()) - 1)
        assert [await status(token) for token in (expired, *forgeries(scope))] == [401] * 4
    assert "eyJ" not in caplog.text


async def test_a_phone_works_a_task_and_need_not_name_its_fleet(site):
    site.session.headers.update(bearer(TOKENS["worker ana"]))
    assert (await site.get("/v1/workers/ana")).json["task_id"] == "t"
    async with site.open("GET", "/v1/assignments", headers={"Last-Event-ID": "0"}) as stream:
        done = {"type": "worker_progress", "task_id": "t", "worker_id": "ana", "state": "done"}
        assert (await site.settle(done)).json["status"] == "completed"
        got = [await next_event(stream)]
        while got[-1].id < 3:
            got.append(await next_event(stream))
    assert [each.id for each in got if each.data] == [1, 3]
    assert (await site.settle(OFF_DUTY, "/v1/workers")).json["state"] == "unavailable"
    others = await site.settle(ACCEPT | {"task_id": "u"})
    assert others.status == 409
    assert "bo" not in others.text


async def test_a_worker_acts_for_nobody_else_and_as_no_dispatcher(site):
    site.session.headers.update(bearer(TOKENS["worker ana"]))
    fix = {"worker_id": "ana", "lat": 48, "lon": 11}
    for path, message in [
        ("tasks", task("new", "x")),
        ("tasks", {"type": "task_cancelled", "task_id": "t"}),
        ("tasks", {"type": "task_completed", "task_id": "t"}),
        ("tasks", {"type": "task_updated", "task_id": "u", "include": ["ana"]}),
        ("tasks", ACCEPT | {"fleet": "south"}),
        ("tasks", [ACCEPT, ACCEPT | {"worker_id": "bo"}]),
        ("workers", worker("ana", "x")),
        ("workers", OFF_DUTY | {"price": 1000}),
        ("workers", OFF_DUTY | {"unset": ["shifts"]}),
        ("workers", {"type": "worker_removed", "worker_id": "ana"}),
        ("locations", [fix, fix | {"worker_id": "bo"}]),
    ]:
        assert (await site.post(f"/v1/{path}", message)).status == 403, message


async def test_a_token_for_one_fleet_lists_no_other(site):
    for name, fleets in (("read", [FLEET, "south"]), ("read south", ["south"])):
        listed = await site.send("GET", "/v1/fleets", headers=bearer(TOKENS[name]))
        assert listed.json == {"fleets": fleets}


async def test_a_tracker_may_send_its_token_as_a_password_or_in_the_url(site):
    for name, status in (("track ana", 200), ("track bo", 403), ("read", 403)):
        token = TOKENS[name].sign(TOKEN)
        login = {"Authorization": "Basic " + b64encode(f"van:{token}".encode()).decode()}
        assert (await site.get("/v1/osmand", **FIX, token=token)).status == status
        assert (await site.send("GET", "/v1/osmand", params=FIX, headers=login)).status == status


async def test_a_stream_ends_when_its_token_expires(site, monkeypatch):
    monkeypatch.setattr(events, "HEARTBEAT_S", 0.02)
    grant = Grant(Scope.READ, expires_at=int(time.time()) + 3600)
    async with site.open("GET", "/v1/assignments", headers=bearer(grant)) as stream:
        await stream.content.readuntil(b":\n\n")
        monkeypatch.setattr("dispatcher.web.access.tokens.time", lambda: grant.expires_at)
        await asyncio.wait_for(stream.content.read(), 30)
    assert stream.status == 200
