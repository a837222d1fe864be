import pytest

from schemas.refusal import Refusal
from tests.engine.rig import Rig, brief


def refused(flag):
    return pytest.raises(Refusal, match=flag, check=lambda error: error.reason == "over_limit")


def test_past_the_most_workers_only_known_ones_may_change():
    rig = Rig(max_workers=1)
    rig.worker("a", "x")
    with refused("--max-workers"):
        rig.worker("b", "x")
    rig.worker("a", "y")
    rig.send("worker_removed", worker_id="a")
    rig.worker("b", "x")


def test_only_skills_that_someone_holds_count_toward_the_limit():
    rig = Rig(max_skills=2)
    rig.task("t", "pqr")
    rig.decide()
    rig.worker("a", "xy")
    with refused("--max-skills"):
        rig.worker("b", "xz")
    rig.worker("a", "x")
    rig.worker("b", "xz")


def test_a_full_waitlist_refuses_only_tasks_that_would_wait():
    rig = Rig(max_waiting_tasks=1)
    rig.worker("w", "x", at=1)
    rig.task("a", "z")
    with refused("--max-waiting-tasks"):
        rig.task("b", "z")
    rig.task("c", "x")
    assert brief(rig.decide()) == ["a waiting", "c assigned w"]


def test_a_refused_message_leaves_no_fleet_behind():
    rig = Rig(max_fleets=1)
    with pytest.raises(Refusal, match="names no task"):
        rig.send("task_completed", task_id="t", fleet="ghost")
    rig.worker("w", "x")
    with refused("--max-fleets"):
        rig.worker("w", "x", fleet="second")


def test_unknown_positions_are_capped_until_some_turn_stale():
    rig = Rig(max_unknown_workers=2)
    rig.worker("known", "x")
    assert [rig.fix(name) for name in ("a", "b", "c", "known")] == [None, None, "over_limit", None]
    rig.now += 301
    assert rig.fix("c") is None


def test_the_oldest_ended_tasks_are_forgotten_past_the_limit():
    rig = Rig(max_ended_tasks=2)
    for name in "abc":
        rig.task(name, "x")
        rig.send("task_cancelled", task_id=name)
        rig.decide(after=1)
    assert [rig.view.task("default", name) is None for name in "abc"] == [True, False, False]


def test_a_team_too_large_for_one_record_is_cancelled_with_the_reason(rig):
    skills = [f"{number:0250}" for number in range(1000)]
    for number in range(17):
        rig.worker(f"w{number}", skills, at=number)
    rig.task("a", dict.fromkeys(skills, 17))
    (event,) = rig.decide()
    assert event["status"] == "cancelled"
    assert "4 MB" in event["hint"]


def test_a_fix_cannot_stay_fresh_for_ever():
    with pytest.raises(ValueError, match="--max-fix-age"):
        Rig(max_fix_age_s=float("inf"))


def test_one_fleet_cannot_use_up_the_room_of_another():
    rig = Rig(max_waiting_tasks=1)
    rig.task("a", "z", fleet="full")
    rig.task("urgent", "z", fleet="other")
    assert brief(rig.decide()) == ["a waiting", "urgent waiting"]
