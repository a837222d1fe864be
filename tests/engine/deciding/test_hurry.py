"""A decision in a hurry takes on only the first tasks in turn."""

import pytest

from dispatcher.engine.deciding.effort import HURRIED_PLACES
from dispatcher.engine.steps import run
from tests.engine.rig import brief

HALF = {"x": HURRIED_PLACES // 2}


def hurried(rig):
    """Whether there is more, and the tasks that one decision looked at."""
    more = run(rig.shard.decide(rig.now, hurry=True))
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


def test_fleets_share_the_places_and_none_starves(rig):
    rig.task("oldest", HALF, fleet="quiet")
    rig.now += 1
    rig.task("younger", HALF, fleet="another")
    for name in "abc":
        rig.task(name, HALF, fleet="loud", priority=1)
    rig.task("youngest", HALF, fleet="third")
    assert hurried(rig) == (True, ["a", "b", "oldest", "younger"])


def test_a_task_that_expires_in_the_backlog_gets_no_team(rig):
    rig.worker("w", "y", at=0)
    rig.task("a", HALF)
    rig.task("b", HALF)
    rig.task("late", "y", expires_at=rig.now + 5)
    hurried(rig)
    rig.now += 6
    run(rig.shard.decide(rig.now, hurry=True))
    assert brief(rig.announced()) == ["late expired"]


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
