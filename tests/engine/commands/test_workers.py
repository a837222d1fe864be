import json

import pytest

from schemas.refusal import Refusal
from tests.engine.rig import START, Rig, brief, north

NIGHTS = [{"days": ["sun"], "from": "22:00", "until": "06:00", "zone": "Europe/Berlin"}]
NIGHT_BEGINS_S = 12 * 3600


def record(rig, worker_id="w"):
    return json.loads(
        rig.view.worker("default", worker_id, rig.now).model_dump_json(exclude_none=True)
    )


@pytest.mark.parametrize("kind", ["stationary", "moving", "stale", "unseen", "first position"])
@pytest.mark.parametrize("send", ["worker", "worker_updated"])
def test_changing_the_price_changes_nothing_else(rig, kind, send):
    place = {"stationary": north(5), "first position": north(5) | {"stationary": False}}
    rig.worker("w", "Xy", shifts=NIGHTS, meta={"phone": "1"}, **place.get(kind, {}))
    if kind in ("moving", "stale"):
        rig.fix("w", at=5)
    rig.decide(after=NIGHT_BEGINS_S if kind != "moving" else 0)
    before = record(rig)
    rig.send(send, **(before if send == "worker" else {"worker_id": "w"}) | {"price": 77})
    rig.decide()
    assert record(rig) == before | {"price": 77}
    rig.now += 5
    rig.fix("w", at=300)
    assert record(rig)["lat"] == north(5 if kind == "stationary" else 300)["lat"]


def test_a_first_position_counts_as_a_fix(rig):
    rig.worker("w", "x", at=40, stationary=False)
    assert rig.quote("x")["max_distance_m"] == 40
    rig.decide()
    assert Rig().restore(rig.log, START).quote("x")["max_distance_m"] == 40
    rig.now += 301
    assert rig.quote("x")["missing"][0]["reason"] == "no_fresh_position"


@pytest.mark.parametrize(
    ("update", "reason", "words"),
    [
        ({"worker_id": "nobody"}, "unknown_worker", "worker_id"),
        ({"lat": 1}, "invalid", "lat and lon"),
        ({"shifts": [{"from": "09:00", "until": "17:00"}]}, "invalid", "shifts.0.days is missing"),
        ({"unset": ["price"]}, "invalid", "unset"),
        ({"shifts": [NIGHTS[0] | {"zone": "Mars/Base"}]}, "invalid", "shifts.0.zone"),
        ({"shifts": [NIGHTS[0] | {"zone": "../etc"}]}, "invalid", "shifts.0.zone"),
        ({"shifts": [NIGHTS[0] | {"from": "25:00"}]}, "invalid", "shifts.0.from"),
        ({"shifts": [NIGHTS[0] | {"days": ["someday"]}]}, "invalid", "shifts.0.days"),
        (
            {"shifts": [{"from": START, "until": START - 1}]},
            "invalid",
            "shifts.0 should have its until",
        ),
    ],
)
def test_a_bad_update_names_its_field_and_changes_nothing(rig, update, reason, words):
    rig.worker("w", "x")
    before = record(rig)
    with pytest.raises(Refusal, match=words, check=lambda refusal: refusal.reason == reason):
        rig.send("worker_updated", **{"worker_id": "w", "available": False} | update)
    assert record(rig) == before


def test_a_shifts_start_wakes_a_task_and_its_end_takes_nobody_off_a_team(rig):
    rig.worker("w", "x", at=1, shifts=NIGHTS)
    rig.task("too long", "x", duration_s=8 * 3600 + 1)
    rig.task("a", "x")
    assert [event["missing"][0]["reason"] for event in rig.decide()] == ["off_shift"] * 2
    rig = Rig().restore(rig.log, START)
    assert rig.decide() == []
    assert rig.shard.next_timer() == START + NIGHT_BEGINS_S
    assert brief(rig.decide(after=NIGHT_BEGINS_S)) == ["a assigned w"]
    assert rig.decide(after=8 * 3600) == []
    assert (record(rig)["state"], record(rig)["off_shift"]) == ("on_team", True)
