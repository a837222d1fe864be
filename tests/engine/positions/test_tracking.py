"""Heartbeats, parked workers and coarse fixes."""

import math

import numpy as np
import pytest

from tests.engine.rig import START, Rig, brief, fix_batch, north


def van_at_start(config=None, **fix):
    rig = Rig(**config or {})
    rig.worker("van", "x")
    rig.fix("van", **fix)
    return rig


def is_fresh(rig, at):
    return rig.view.worker("default", "van", START + at).state != "stale"


def metres_north(rig):
    return round((rig.view.worker("default", "van", rig.now).lat - 48) / (north(1)["lat"] - 48))


def heartbeat(rig, after, **fields):
    rig.now = START + after
    return rig.fix("van", **{"time": START, "device_time": rig.now} | fields)


@pytest.mark.parametrize("speed", [0, 0.6, math.nan])
def test_a_heartbeat_keeps_a_worker_fresh_from_its_device_time(speed):
    rig = van_at_start(speed_mps=speed)
    assert heartbeat(rig, 900, speed_mps=speed, device_time=START + 890) is None
    assert is_fresh(rig, 1190) and not is_fresh(rig, 1191)
    assert rig.view.worker("default", "van", rig.now).fix_time == START + 890


@pytest.mark.parametrize(
    ("held", "repeat"),
    [
        ({"speed_mps": 1}, {"speed_mps": 1}),
        ({"speed_mps": 20}, {"speed_mps": 0}),
        ({}, {"speed_mps": 20}),
        ({}, {"device_time": math.nan}),
        ({}, {"device_time": START + 7200}),  # a clock set to local time
        ({}, {"at": 5}),
        ({}, {"time": START - 1}),
    ],
)
def test_any_other_repeat_does_not(held, repeat):
    rig = van_at_start(**held)
    heartbeat(rig, 400, **repeat)
    assert not is_fresh(rig, 400)


def test_an_earlier_heartbeat_takes_nothing_back_and_none_blocks_a_newer_fix():
    rig = van_at_start()
    heartbeat(rig, 400)
    heartbeat(rig, 410, device_time=START + 100)
    assert is_fresh(rig, 700)
    assert rig.fix("van", at=50, time=START + 395) is None
    assert metres_north(rig) == 50


def test_a_heartbeat_wakes_a_waiting_task():
    rig = van_at_start()
    rig.now += 400
    rig.task("a", "x", max_distance_m=100)
    assert brief(rig.decide()) == ["a waiting"]
    heartbeat(rig, 401)
    assert brief(rig.decide()) == ["a assigned van"]


@pytest.mark.parametrize(("unread_before", "fresh"), [(START - 1, False), (START + 600, True)])
def test_a_first_heartbeat_counts_only_if_its_fix_can_have_been_missed(unread_before, fresh):
    rig = Rig()
    rig.engine.skip_fixes_before(unread_before)
    heartbeat(rig, 900)
    rig.worker("van", "x")
    assert is_fresh(rig, 900) == fresh


@pytest.mark.parametrize(
    ("parked", "speed", "lasts"),
    [(3600, 0, 3600), (3600, 5, 300), (3600, math.nan, 300), (None, 0, 300), (10, 0, 300)],
)
def test_a_worker_last_seen_at_rest_lasts_for_the_parked_age(parked, speed, lasts):
    rig = van_at_start({"max_parked_age_s": parked}, speed_mps=speed)
    for _ in range(2):
        assert is_fresh(rig, lasts) and not is_fresh(rig, lasts + 1)
        assert rig.view.worker("default", "van", rig.now).fix_time == START
        rig.worker("van", "xy")


@pytest.mark.parametrize("again", [{}, {"time": START + 10}])
def test_a_worker_with_no_speed_is_at_rest_once_it_repeats_its_place(again):
    rig = van_at_start({"max_parked_age_s": 3600})
    heartbeat(rig, 10, **again)
    assert is_fresh(rig, 3610)
    rig.fix("van", at=20, time=START + 20)
    assert not is_fresh(rig, 321)


def test_a_parked_position_waits_for_its_profile():
    rig = Rig(max_parked_age_s=3600)
    rig.fix("van", speed_mps=0)
    rig.now += 3000
    rig.fix("another, whose arrival sweeps the tracks")
    rig.worker("van", "x")
    assert is_fresh(rig, 3000)


@pytest.mark.parametrize(
    ("held", "after", "accuracy", "taken"),
    [
        (8, 60, 3500, False),
        (math.nan, 60, 501, False),
        (1000, 60, 3500, False),
        (8, 1, 3500, False),  # and no jump
        (8, 60, 500, True),
        (8, 60, math.nan, True),
        (8, 301, 3500, True),
        (3500, 60, 3500, True),
    ],
)
def test_a_coarse_fix_does_not_displace_a_fresh_better_one(held, after, accuracy, taken):
    rig = van_at_start(accuracy_m=held)
    rig.now += after
    fixes = fix_batch([{"worker_id": "van", **north(3000), "accuracy_m": accuracy}], rig.now)
    ingested = rig.engine.ingest(fixes, rig.now)
    assert (ingested.counts, list(ingested.refusals())) == ({} if taken else {"inaccurate": 1}, [])
    assert metres_north(rig) == (3000 if taken else 0)


@pytest.mark.parametrize(("at", "reason"), [(3000, "inaccurate"), (9000, None)])
def test_a_parked_position_yields_only_to_a_coarse_fix_that_rules_it_out(at, reason):
    rig = van_at_start({"max_parked_age_s": 3600}, speed_mps=0, accuracy_m=8)
    rig.now += 1000
    assert rig.fix("van", at=at, accuracy_m=3500) == reason


@pytest.mark.parametrize(("at", "reason"), [(3000, None), (9000, "jump")])
def test_leaving_a_coarse_position_for_the_true_one_is_no_jump(at, reason):
    rig = van_at_start(accuracy_m=3500)
    rig.now += 1
    assert rig.fix("van", at=at, accuracy_m=8) == reason


def test_a_heading_is_kept_for_a_worker_that_may_be_moving():
    rig, fixes = Rig(), {"a": {"speed_mps": 9}, "b": {}, "c": {"speed_mps": 0}}
    for name, fix in fixes.items():
        rig.fix(name, heading=90, **fix)
        rig.worker(name, "x")
    rig.worker("unheard", "x")
    rig.worker("depot", "x", at=0)
    headings = rig.engine._shared.positions.headings
    np.testing.assert_equal(headings(np.arange(5)), [90, 90, math.nan, math.nan, math.nan])
    rig.fix("a", at=5, heading=180)
    rig.worker("b", "x", at=0)
    np.testing.assert_equal(headings(np.arange(2)), [180, math.nan])


def test_many_workers_are_followed_as_each_would_be():
    def follow(how):
        rig, names = Rig(), ["shared", "own", "shared later", "own later", "tied", "silent"]
        rig.worker("first", "x")
        for name, shared_age, own_age in zip(
            names, [0, None, 1, 2, 3], [None, 0, 2, 1, 3], strict=False
        ):
            for age, at, fleet in ((shared_age, 100, None), (own_age, 200, "default")):
                rig.now += 1
                if age is not None:
                    assert rig.fix(name, at, fleet, time=START - age) is None
        positions = rig.shard._shared.positions
        rows = {name: row for row, name in enumerate(names, 1)}
        return how(positions, rows), positions._by_row[:7].tolist()

    def singly(positions, rows):
        return {name: fix for name, row in rows.items() if (fix := positions.follow(0, name, row))}

    fixes, _ = many = follow(lambda positions, rows: positions.follow_many(0, rows))
    np.testing.assert_equal(many, follow(singly))
    expected = [north(metres)["lat"] for metres in (100, 200, 100, 200, 100)]
    assert [lat for lat, *_ in fixes.values()] == expected
