import random

import pytest

from tests.engine.rig import START, Rig, brief, members, north, play


def assigned_at(events, task_id):
    return next(e["time"] for e in events if e["task_id"] == task_id and e["status"] == "assigned")


@pytest.mark.parametrize(("hold", "time"), [(True, "09:12:20"), (False, "10:02:20")])
def test_an_urgent_pair_gets_the_second_medic_to_come_free(hold, time):
    assert time in assigned_at(play("urgent-pair-starves.jsonl", hold=hold), "urgent")


@pytest.fixture
def one_of_two(rig):
    """One of two medics is free."""
    rig.worker("busy", ["medic"], at=1)
    rig.task("first", ["medic"])
    rig.decide()
    rig.worker("free", ["medic"], at=2)
    return rig


def test_a_hold_is_named_shown_and_survives_a_restart(one_of_two):
    one_of_two.task("urgent", {"medic": 2}, priority=9)
    one_of_two.decide()
    rig = Rig().restore(one_of_two.log, START)
    rig.task("routine", ["medic"])
    assert rig.decide()[0]["missing"] == [
        {"skill": "medic", "needed": 1, "eligible": 0, "reason": "all_busy", "held_for": "urgent"}
    ]
    assert rig.view.census(rig.now).held == 1
    assert rig.view.worker("default", "free", rig.now).held_for == "urgent"
    assert rig.view.task("default", "urgent").held == ["free"]
    rig.send("task_cancelled", task_id="urgent")
    assert brief(rig.decide()) == ["urgent cancelled", "routine assigned free"]


@pytest.mark.parametrize(
    ("urgent", "routine", "after_s", "status"),
    [
        ({}, {"priority": 0}, 0, "waiting"),
        ({}, {"priority": 10}, 0, "assigned"),  # a task ahead may take a held worker
        ({}, {"priority": 9}, 899, "assigned"),
        ({}, {"priority": 9}, 900, "waiting"),
        ({"hold": False}, {}, 0, "assigned"),
        ({"skills": {"medic": 3}}, {}, 0, "assigned"),  # no release would serve it
        ({"skills": {"medic": 2, "pilot": 1}}, {}, 0, "assigned"),
        ({"skills": ["medic"], "max_distance_m": 1.5}, {}, 0, "assigned"),  # it could not use it
    ],
)
def test_whom_a_worker_is_kept_from(one_of_two, urgent, routine, after_s, status):
    rig = one_of_two
    rig.task("urgent", **{"skills": {"medic": 2}, "priority": 9} | urgent)
    rig.decide()
    rig.now += after_s
    quote = rig.quote(["medic"], **routine)
    rig.task("routine", ["medic"], **routine)
    assert rig.decide()[0]["status"] == quote["status"] == status


def test_a_skill_is_held_once_it_has_been_short_and_not_while_others_are_free(rig):
    rig.worker("pilot", ["pilot"], at=1)
    rig.worker("m1", ["medic"], at=1)
    rig.task("flight", ["pilot"])
    rig.decide()
    rig.task("urgent", ["medic", "pilot"], priority=9)
    rig.task("a", ["medic"])
    assert brief(rig.decide()) == ["urgent waiting", "a assigned m1"]
    rig.send("task_completed", task_id="a")
    rig.task("b", ["medic"])
    assert brief(rig.decide()) == ["a completed", "b waiting"]
    rig.worker("m2", ["medic"], at=500)
    rig.task("c", ["medic"])
    assert brief(rig.decide()) == ["b assigned m1", "c waiting"]


@pytest.mark.parametrize("change", ["goes stale", "drives off"])
def test_a_hold_ends_when_the_busy_worker_could_no_longer_serve(rig, change):
    rig.worker("busy", ["medic"])
    rig.fix("busy")
    rig.task("first", ["medic"])
    rig.decide()
    rig.worker("free", ["medic"], at=2)
    rig.task("urgent", {"medic": 2}, priority=9, max_distance_m=500)
    rig.task("routine", ["medic"])
    assert brief(rig.decide()) == ["urgent waiting", "routine waiting"]
    rig.now += 301 if change == "goes stale" else 10
    if change == "drives off":
        rig.fix("busy", at=600)
    assert brief(rig.decide()) == ["routine assigned free"]


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("priority", [0, 1])
def test_a_task_that_the_fleet_could_serve_is_served_within_its_bound(seed, priority):
    """The bound of docs/dispatching.md: a longest job for each skill, after any `--hold-after`."""
    rng, rig, longest_s, hold_after_s = random.Random(seed), Rig(hold_after_s=200), 100, 200
    skills = {f"w{n}": rng.sample("xyz", rng.randint(1, 2)) for n in range(10)}
    for name, held in skills.items():
        rig.worker(name, held, at=rng.randint(0, 900), price=rng.randint(0, 99))
    holders = {s: sum(s in held for held in skills.values()) for s in "xyz"}
    needs = {s: rng.randint(1, count) for s, count in holders.items() if count}
    asked_at, served = START + 50, {}
    for step in range(140):
        if rig.now == asked_at:
            rig.task("large", needs, priority=priority)
        # Older tasks of its own priority would be ahead of it, so those come only afterwards.
        for number in range(rng.randint(1, 3)):
            routine = {rng.choice(list(needs)): rng.choice([1, 1, 2])}
            terms = {"priority": 0 if rig.now >= asked_at else -1, "expires_at": rig.now + 300}
            duration_s = 5 * rng.randint(4, longest_s // 5)
            rig.task(f"{step}-{number}", routine, duration_s=duration_s, **terms)
        served |= {event["task_id"]: rig.now for event in rig.decide() if members(event)}
        if "large" in served:
            break
        rig.now += 5
    bound_s = len(needs) * longest_s + (0 if priority else hold_after_s)
    assert served["large"] - asked_at <= bound_s


def test_a_repair_does_not_take_a_held_worker(one_of_two):
    rig = one_of_two
    rig.worker("third", ["medic"], **north(0))
    rig.task("routine", ["medic"])
    rig.decide()
    rig.task("urgent", {"medic": 2}, priority=9, exclude=["third"])
    rig.decide()
    rig.send("worker_declined", task_id="routine", worker_id="third")
    (event,) = rig.decide()
    assert (event["status"], event["missing"][0]["held_for"]) == ("waiting", "urgent")
