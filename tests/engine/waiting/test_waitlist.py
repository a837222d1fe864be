import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dispatcher.engine.deciding import effort
from tests.engine.rig import Rig, brief, fix_batch, haversine, north


def set_up(rig, reason):
    if reason == "nobody_has_skill":
        return lambda: rig.worker("w", "x", at=10)
    rig.worker("w", "x", available=reason != "unavailable")
    if reason == "no_fresh_position":
        rig.fix("w", time=rig.now - 301)
    else:
        rig.fix("w", at=1100 if reason == "too_far" else 10)
    if reason == "all_busy":
        rig.task("other", "x")
        rig.decide()
        return lambda: rig.send("task_completed", task_id="other")
    if reason == "unavailable":
        return lambda: rig.worker("w", "x")
    return lambda: rig.fix("w", at=900)


@pytest.mark.parametrize(
    ("reason", "max_distance_m"),
    [
        *[
            (reason, limit)
            for reason in ("nobody_has_skill", "all_busy", "unavailable", "no_fresh_position")
            for limit in (None, 1000)
        ],
        ("too_far", 1000),
    ],
)
def test_a_task_says_what_it_lacks_and_is_served_when_that_changes(rig, reason, max_distance_m):
    remedy = set_up(rig, reason)
    rig.task("a", "X", max_distance_m=max_distance_m)
    assert rig.decide()[0]["missing"] == [
        {"skill": "X", "needed": 1, "eligible": 0, "reason": reason}
    ]
    assert not rig.shard.has_work(rig.now)
    remedy()
    assert brief(rig.decide())[-1] == "a assigned w"


def test_each_short_skill_has_its_own_count_and_reason(rig):
    rig.worker("m", ["medic", "driver"], at=10)
    rig.worker("banned", ["medic"], at=10)
    rig.task("a", {"medic": 2, "driver": 1, "pilot": 1}, exclude=["banned"])
    assert rig.decide()[0]["missing"] == [
        {"skill": "medic", "needed": 2, "eligible": 1, "reason": "excluded"},
        {"skill": "pilot", "needed": 1, "eligible": 0, "reason": "nobody_has_skill"},
    ]


def test_a_task_that_lacks_two_things_waits_for_both_and_says_so_once(rig):
    rig.task("a", "xy")
    rig.decide()
    rig.worker("p", "x", at=1)
    assert rig.decide() == []
    rig.worker("p", "x", at=1, available=False)
    rig.worker("q", "y", at=1)
    assert rig.decide() == []
    rig.worker("p", "x", at=1)
    assert brief(rig.decide()) == ["a assigned p q"]


def test_fixes_that_change_nothing_for_a_task_do_not_wake_it(rig):
    for name, skills, at in (("in", "x", 100), ("out", "x", 2000), ("other", "y", 1100)):
        rig.worker(name, skills)
        rig.fix(name, at=at)
    rig.task("a", {"x": 2}, max_distance_m=1000)
    rig.task("b", "z")
    rig.decide()
    for name, at in (("in", 200), ("out", 1500), ("other", 900), ("stranger", 0)):
        rig.fix(name, at=at)
    assert not rig.shard.has_work(rig.now)
    rig.fix("out", at=999)
    assert brief(rig.decide()) == ["a assigned in out"]


def test_one_freed_worker_costs_one_search_however_many_tasks_want_it(rig, monkeypatch):
    for number in range(500):
        rig.task(f"t{number}", "x")
    rig.decide()
    searches = []
    find_team = effort.find_team
    monkeypatch.setattr(effort, "find_team", lambda *a: searches.append(a) or find_team(*a))
    rig.worker("w", "x", at=1)
    assert brief(rig.decide()) == ["t0 assigned w"]
    assert len(searches) == 1


places = st.fixed_dictionaries(
    {
        "lat": st.sampled_from([90.0, -90.0, 89.99]) | st.floats(-90, 90),
        "lon": st.sampled_from([180.0, -180.0, 179.99]) | st.floats(-180, 180),
    }
)


@given(places, places, places, st.sampled_from([0.5, 0.999, 1.001, 3]))
def test_coming_into_range_wakes_a_task_anywhere_on_earth(task, start, end, share):
    radius_m = haversine(task, end) * share
    rig = Rig(max_speed_mps=1e12)
    rig.worker("w", "x")
    rig.fix("w", **start)
    rig.task("a", "x", **task, max_distance_m=radius_m)
    first = rig.decide()
    rig.now += 1
    refused = rig.fix("w", **end)
    if first[0]["status"] == "waiting" and not refused and radius_m > 1:
        assert brief(rig.decide()) == (["a assigned w"] if share > 1 else [])


def test_swapped_lat_and_lon_are_pointed_out(rig):
    rig.worker("w", "x", at=500)
    rig.task("swapped", "x", lat=11, lon=48, max_distance_m=20_000)
    rig.task("elsewhere", "x", lat=-11, lon=48, max_distance_m=20_000)
    rig.task("near", "x", **north(10_000), max_distance_m=20)
    assert ["swapped" in event.get("hint", "") for event in rig.decide()] == [True, False, False]


@pytest.mark.parametrize("seed", range(20))
def test_passing_traffic_is_counted_without_missing_the_moment_a_team_is_in_range(seed):
    rng, rig = random.Random(seed), Rig()
    at = dict.fromkeys("abcdefgh", 400)
    for name in at:
        rig.worker(name, "x")
        rig.fix(name, at=400)
    exclude = ["a"] if seed % 2 else []
    rig.task("t", {"x": 5}, max_distance_m=200, exclude=exclude)
    rig.decide()
    in_range = 0
    while in_range < 5:
        moves = [(rng.choice("abcdefgh"), rng.choice([50, 210, 300])) for _ in range(4)]
        fixes = [{"worker_id": name, **north(metres)} for name, metres in moves]
        rig.engine.ingest(fix_batch(fixes, rig.now), rig.now)
        at.update(moves)
        in_range = sum(metres < 200 for name, metres in at.items() if name not in exclude)
        assert bool(rig.decide()) == (in_range >= 5)
