"""A decision in a hurry takes on only the first tasks in turn."""

import random

import pytest

from dispatcher.engine.deciding.effort import HURRIED_PLACES
from dispatcher.engine.steps import run
from schemas.outputs import Status
from tests.engine.rig import Rig, brief

HALF = {"x": HURRIED_PLACES // 2}


@pytest.fixture
def rig():
    """Proving that two teams of 250 are shared out best would take a minute."""
    return Rig(time_limit_s=0.2, compare=True)


def hurried(rig, past=0):
    """Whether there is more, and the tasks that one decision looked at."""
    more = run(rig.shard.decide(rig.now, hurry_past=past))
    return more, [event["task_id"] for event in rig.announced()]


def test_a_backlog_is_decided_in_turn_and_an_urgent_task_passes_it(rig):
    for name in "abcde":
        rig.task(name, HALF)
    assert hurried(rig) == (True, ["a", "b"])
    assert rig.shard.undecided() == 3

    rig.task("urgent", HALF, priority=1)
    assert hurried(rig) == (True, ["urgent", "c"])
    assert hurried(rig) == (False, ["d", "e"])
    assert not rig.shard.has_work(rig.now)


def test_teams_are_compared_with_nearest_first_only_once_the_backlog_is_gone(rig):
    for number in range(3 * HALF["x"]):
        rig.worker(f"w{number}", "x", at=number)
    for name in "abc":
        rig.task(name, HALF)
    assert [hurried(rig)[1] for _ in range(2)] == [["a", "b"], ["c"]]
    costs = [rig.view.task("default", name).nearest_first_cost for name in "abc"]
    assert [cost is not None for cost in costs] == [False, False, True]


def test_fleets_share_the_places_and_none_starves(rig):
    rig.task("oldest", HALF, fleet="quiet")
    rig.now += 1
    rig.task("younger", HALF, fleet="another")
    for name in "abc":
        rig.task(name, HALF, fleet="loud", priority=1)
    rig.task("youngest", HALF, fleet="third")
    assert hurried(rig) == (True, ["a", "b", "oldest", "younger"])


def test_a_task_expires_on_time_in_the_backlog(rig):
    rig.worker("w", "y", at=0)
    for name in "abcdef":
        rig.task(name, HALF)
    rig.task("late", "y", expires_at=rig.now + 5)
    hurried(rig)
    rig.now += 6
    run(rig.shard.decide(rig.now, hurry_past=0))
    assert brief(rig.announced()) == ["late expired", "c waiting", "d waiting"]


def test_tasks_that_fall_due_together_are_a_backlog(rig):
    for name in "abcde":
        rig.task(name, HALF, not_before=rig.now + 5)
    rig.decide()
    rig.now += 5
    assert hurried(rig, past=4) == (True, ["a", "b"])
    assert hurried(rig, past=4) == (False, ["c", "d", "e"])


def test_tasks_that_many_new_workers_can_serve_are_a_backlog(rig):
    for name in "abcde":
        rig.task(name, HALF)
    rig.decide()
    for number in range(3 * HURRIED_PLACES):
        rig.worker(f"w{number}", "x", at=number)
    assert hurried(rig, past=4) == (True, ["a", "b"])
    rig.task("urgent", HALF, priority=1)
    assert [hurried(rig)[1] for _ in range(3)] == [["urgent"], ["c", "d"], ["e"]]
    assert not rig.shard.has_work(rig.now)


def test_a_task_in_the_backlog_reads_as_it_was_last_announced(rig):
    rig.task("due", "y", not_before=rig.now + 5)
    rig.task("edited", "y")
    rig.decide()
    for name in "abc":
        rig.task(name, HALF, priority=1)
    rig.send("task_updated", task_id="edited", skills=["z"])
    rig.now += 5
    assert hurried(rig) == (True, ["a", "b"])
    for status, names in ((Status.SCHEDULED, ["due"]), (Status.WAITING, ["a", "b", "edited"])):
        page = [r.assignment for r in rig.view.tasks("default", after=None, limit=9, status=status)]
        assert [(each.task_id, each.status) for each in page] == [(name, status) for name in names]
        assert rig.view.census(rig.now).tasks[status] == len(names)


@pytest.mark.parametrize("priority", [-1, 1])
def test_a_worker_freed_during_a_backlog_reaches_the_task_that_waits(rig, priority):
    rig.task("waits", "y", priority=priority)
    rig.decide()
    for name in "abcde":
        rig.task(name, HALF)
    rig.worker("w", "y", at=0)
    order = [name for _ in range(4) for name in hurried(rig)[1]]
    assert order == (["waits", *"abcde"] if priority > 0 else [*"abcde", "waits"])
    assert not rig.shard.has_work(rig.now)


@pytest.mark.parametrize("seed", range(40))
def test_hurried_decisions_end_and_leave_nothing_that_could_be_served(seed, monkeypatch):
    for module in ("deciding.effort", "deciding.batch.selection", "shard"):
        monkeypatch.setattr(f"dispatcher.engine.{module}.HURRIED_PLACES", 2)
    rng, rig, served = random.Random(seed), Rig(hold_after_s=10, hold=(hold := bool(seed % 2))), []

    def some_skills():
        return rng.sample("xyz", rng.randint(1, 2))

    for lap in range(6):
        for number in range(rng.randint(0, 8)):
            skills = {skill: rng.randint(1, 2) for skill in some_skills()}
            rig.task(f"t{lap}{number}", skills, priority=rng.randint(0, 2))
        for number in range(rng.choice([0, 0, 9])):
            rig.worker(f"w{lap}{number}", some_skills(), rng.randint(0, 99))
        while served and rng.random() < 0.7:
            rig.send("task_completed", task_id=served.pop(0))
        rig.now += 6
        for _ in range(60):
            run(rig.shard.decide(rig.now, hurry_past=0))
        assert not rig.shard.has_work(rig.now)
        served += [event["task_id"] for event in rig.decide() if event["status"] == "assigned"]
        # Two tasks may count on one held worker, and a restart may see that differently.
        assert hold or Rig(hold=False).restore(rig.log, rig.now).decide() == []
