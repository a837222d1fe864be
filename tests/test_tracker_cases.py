"""What real trackers send, from a log and over HTTP to a team."""

import json
import time
from unittest import mock

import pytest

from dispatcher.stream.fixes import feed
from schemas.locations import decode_fixes
from schemas.log import LogParser
from tests.cli.commands.test_replay import play
from tests.engine.rig import START, members
from tests.environment import CASES
from tests.web.site import eventually, running_site

ANA = "owntracks/ana/phone"
VAN = {"type": "worker", "worker_id": "van-1", "skills": ["tow"], "price": 10, "time": START}
TASK = {"type": "task", "task_id": "t1", "lat": 48.137, "lon": 11.575, "skills": ["tow"]}

cases = pytest.mark.parametrize(
    ("case", "team", "metres"),
    [
        ("traccar-parked.jsonl", {"van-1"}, 0),
        ("owntracks-ping.jsonl", {ANA}, 0),
        ("cell-tower-fix.jsonl", {"van-2"}, 1112),
        ("geojson-tst.jsonl", set(), None),
        ("plain-timestamp.jsonl", {"van-1"}, 7005),
        ("traccar-course.jsonl", {"van-1"}, 0),
        ("owntracks-transition.jsonl", {ANA}, 0),
        ("tracker-log-clock.jsonl", {ANA, "van-1", "g"}, 0),
        ("overland.json", {"van-1"}, 0),
        ("tile38.json", {"van-1"}, 0),
        ("traccar-client.json", {"van-1"}, 0),
    ],
)


def lines_of(case):
    lines = (CASES / "trackers" / case).read_bytes().splitlines()
    if case.endswith(".json"):
        return [json.dumps(VAN).encode(), *lines, json.dumps(TASK | {"time": START + 9}).encode()]
    return lines


def assert_outcome(assignment, team, metres):
    """`team` is who would do; the task needs one."""
    assert assignment["status"] == ("assigned" if team else "waiting")
    if team:
        assert len(members(assignment)) == 1 and set(members(assignment)) <= team
        assert round(assignment["max_distance_m"]) == metres


@cases
def test_in_a_log(case, team, metres):
    (assignment,), letters = play(lines_of(case))
    assert letters == []
    assert_outcome(assignment, team, metres)


@cases
async def test_over_http(case, team, metres, monkeypatch):
    """The service's wall clock is set to each line's arrival."""
    monkeypatch.delenv("DISPATCHER_TOKEN", raising=False)
    clock, parser = mock.Mock(return_value=START), LogParser(float)
    monkeypatch.setattr(time, "time", clock)
    decoded = mock.Mock(wraps=decode_fixes)
    monkeypatch.setattr(feed, "decode_fixes", decoded)
    *lines, last = lines_of(case)
    async with running_site() as site:
        for line in lines:
            arrival, message = parser.parse(line)
            clock.return_value = max(clock(), arrival or 0)
            if not isinstance(message, bytes):
                await site.hire(json.loads(line))
                continue
            decoded.reset_mock()
            answer = await site.send("POST", "/v1/locations", data=line)
            assert (answer.status, answer.json.get("refused")) == (202, None)
            if answer.json["accepted"]:
                await eventually(lambda: decoded.called)
        clock.return_value = json.loads(last)["time"]
        record = await site.ask(json.loads(last), "assigned" if team else "waiting")
    assert_outcome(record["assignment"], team, metres)


@pytest.mark.parametrize("case", ["overland.json", "tile38.json", "traccar-client.json"])
def test_a_phone_or_a_hook_gives_one_fix(case):
    fixes, _ = decode_fixes([(CASES / "trackers" / case).read_bytes()], [0])
    assert (fixes.worker_ids, *fixes.lat, *fixes.lon) == (["van-1"], 48.137, 11.575)
    assert int(*fixes.time) == START
