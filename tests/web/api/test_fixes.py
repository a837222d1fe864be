import json
import random
import time
from base64 import b64encode
from urllib.parse import urlencode

import pytest

from schemas.locations import decode_fixes
from tests.schemas.trackers import samples
from tests.schemas.trackers.samples import NINE, osmand, overland, owntracks, traccar_client
from tests.schemas.trackers.test_mutations import damaged
from tests.web.site import TOKEN, running_site, task

APP = {"X-Limit-U": "ana", "X-Limit-D": "phone"}
QUERY = urlencode(osmand())


def basic(login):
    return {"Authorization": "Basic " + b64encode(login.encode()).decode()}


class Topic(list):
    """What was published, and how a reader of the topic takes it."""

    def __init__(self, site, monkeypatch):
        async def keep(topic, records):
            self.extend(records)

        monkeypatch.setattr(site.service, "publish", keep)

    def take(self):
        keys, payloads = [key for key, _ in self], [payload for _, payload in self]
        fixes, refusals = decode_fixes(payloads, [0] * len(self), keys)
        self.clear()
        rows = zip(fixes.worker_ids, fixes.lat, fixes.lon, fixes.time, strict=True)
        return [*rows, *(refusal.field for _, refusal in refusals)]


@pytest.fixture
def topic(site, monkeypatch):
    return Topic(site, monkeypatch)


def van(worker_id="van"):
    return (worker_id, 48.5, 11.25, NINE)


async def post(site, path, message, **options):
    return await site.send("POST", path, data=json.dumps(message), **options)


async def test_a_query_leads_to_a_team(site):
    await site.hire({"worker_id": "van 1", "skills": ["x"], "price": 1})
    now = int(time.time() * 1000)
    assert (await site.get("/v1/osmand", id="van 1", lat=48, lon=11, timestamp=now)).status == 200
    assert (await site.ask(task("t", "x")))["assignment"]["max_distance_m"] == 0


async def test_osmand_comes_as_a_query_a_form_or_json(site, topic):
    for method, path, body in (
        ("GET", f"/v1/osmand?{QUERY}", None),
        ("POST", f"/v1/osmand?{QUERY}", None),
        ("POST", "/v1/osmand", osmand()),
        ("POST", "/v1/osmand?id=van", QUERY.removeprefix("id=van&") + "\r\n"),
        ("POST", "/v1/osmand", json.dumps(osmand(lat=48.5))),
        ("POST", "/v1/osmand", "\ufeff " + json.dumps(traccar_client())),
        ("GET", "/v1/osmand?id=van&location=48.5,11.25&timestamp=2026-03-01T10:00:00+01:00", None),
    ):
        answer = await site.send(method, path, data=body)
        assert (answer.status, answer.json) == (200, {"accepted": 1})
        assert (topic[0][0], topic.take()) == (b"van", [van()])


async def test_a_phone_is_refused_only_what_its_settings_must_mend(site, topic):
    for query, status in (
        (f"{QUERY}&valid=false", 200),
        (f"id=van&timestamp={NINE}&batt=80", 200),
        (urlencode(osmand(lat="{0}")), 400),
        (QUERY.removeprefix("id=van&"), 400),
        ("", 400),
    ):
        assert (await site.send("GET", f"/v1/osmand?{query}")).status == status
    for body in (b"\xff", b"id=%ff&lat=1&lon=1", b"a=1&" * 1001, b"{"):
        assert (await site.send("POST", "/v1/osmand", data=body)).status == 400
    assert (await site.send("HEAD", f"/v1/osmand?{QUERY}")).status == 405
    assert topic == []


async def test_a_mangled_request_is_taken_or_refused(site, topic):
    rng, statuses = random.Random(0), set()
    for _ in range(60):
        for path, body in (
            ("/v1/osmand", QUERY),
            ("/v1/osmand", json.dumps(traccar_client())),
            ("/v1/locations", json.dumps(overland())),
            ("/v1/locations", json.dumps(owntracks())),
        ):
            async with site.open("POST", path, data=damaged(body.encode(), rng), headers=APP) as r:
                statuses.add(r.status)
    assert statuses == {200, 202, 400}


async def test_a_foreign_page_cannot_send_a_fix_as_an_image(site, topic):
    answer = await site.send("GET", f"/v1/osmand?{QUERY}", headers={"Sec-Fetch-Site": "cross-site"})
    assert (answer.status, topic) == (403, [])


async def test_overland_is_told_ok_so_that_a_bad_batch_does_not_block_the_next(site, topic):
    for message, params, published in (
        (overland(), {}, [van()]),
        (overland(device_id=""), {"id": "bike"}, [van("bike")]),
        (overland(device_id=""), {}, ["properties.device_id"]),
        (overland(action="visit"), {}, []),
    ):
        answer = await post(site, "/v1/locations", message, params=params)
        assert (answer.status, answer.json["result"], topic.take()) == (202, "ok", published)


async def test_the_owntracks_app_gets_an_empty_array(site, topic):
    for message, options, published in (
        (owntracks(), {"headers": APP}, [van("owntracks/ana/phone")]),
        (owntracks(), {"params": {"u": "bo", "d": "x"}}, [van("owntracks/bo/x")]),
        (owntracks(topic="owntracks/a/b"), {"headers": APP}, [van("owntracks/a/b")]),
        (owntracks(topic="owntracks/a/b"), {"headers": APP, "params": {"id": "van"}}, [van()]),
        (owntracks(topic="van"), {"headers": {"User-Agent": "Owntracks-Android/gms/4"}}, [van()]),
        (owntracks(topic="van"), {"headers": basic("ana:x")}, [van()]),
        (owntracks(lat=91), {"headers": APP}, ["lat"]),
        ({"_type": "dump", "configuration": {"password": TOKEN}}, {"headers": APP}, []),
    ):
        answer = await post(site, "/v1/locations", message, **options)
        assert (answer.status, answer.json, topic.take()) == (200, [], published)
    assert (await site.send("POST", "/v1/locations", headers=APP)).json == []


async def test_a_program_that_relays_owntracks_gets_a_count(site):
    answer = await post(site, "/v1/locations", owntracks(topic="van"))
    assert (answer.status, answer.json) == (202, {"accepted": 1})


async def test_a_fix_with_no_id_does_not_become_its_neighbours(site, topic):
    await post(site, "/v1/locations", [samples.feature(), samples.feature(properties={})])
    assert topic.take() == [van(), "properties.worker_id or id"]


async def test_a_token_comes_as_a_tracker_can_send_it_and_goes_no_further(monkeypatch, caplog):
    token = "with+plus/and:colon=="
    monkeypatch.setenv("DISPATCHER_TOKEN", token)
    caplog.set_level("DEBUG")
    async with running_site() as site:
        topic, said = Topic(site, monkeypatch), []

        async def status(query, headers):
            answer = await site.send("GET", f"/v1/osmand?{QUERY}&{query}", headers=headers)
            said.append(answer.text)
            return answer.status

        assert await status(f"token={token}", {}) == 200
        assert await status(urlencode({"token": token}), basic("ana:other")) == 200
        assert await status("", basic(f"ana:{token}")) == 200
        assert await status(f"token={token}&lat=north", {}) == 400
        assert await status(f"token={token}x", {}) == 401
        assert await status("token=", basic(f"ana:{token}x")) == 401
        for credentials in ("Basic", "Basic é", "Basic abc"):
            assert await status("", {"Authorization": credentials}) == 401
        assert len(topic) == 3

        monkeypatch.setattr(site.service, "publish", None)
        assert await status(f"token={token}", {}) == 500
    assert "/v1/osmand" in caplog.text
    assert "colon" not in f"{caplog.text} {topic} {said}"
