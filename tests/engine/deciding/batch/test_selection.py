import os

import pytest

from dispatcher.engine.steps import run
from tests.engine.deciding.batch.oracle import contest, least_total_cost, who_is_served
from tests.engine.rig import START, Rig, brief, members, north

SEEDS = int(os.environ.get("JOINT_SEEDS", 24))


def decide(workers, tasks, **settings):
    rig = Rig(**settings)
    for worker in workers:
        rig.send("worker", **worker)
    for task in tasks:
        rig.send("task", **task)
    served = [event for event in rig.decide() if event["status"] == "assigned"]
    booked = [worker_id for event in served for worker_id in members(event)]
    assert len(booked) == len(set(booked))
    needs = {task["task_id"]: task["skills"] for task in tasks}
    for event in served:
        for skill, count in needs[event["task_id"]].items():
            assert sum(skill in member["skills"] for member in event["team"]) >= count
    return served


def total(events):
    return sum(event["cost"] for event in events)


@pytest.fixture
def scarce(rig):
    rig.worker("near", "xy", at=100)
    rig.worker("far", "x", at=5000)
    return rig


def test_a_scarce_skill_is_not_spent_on_an_easy_task(scarce):
    scarce.task("easy", "x")
    scarce.task("hard", "y")
    events = scarce.decide()
    assert brief(events) == ["easy assigned far", "hard assigned near"]
    assert all(event["optimal"] for event in events)


def test_a_higher_priority_is_settled_first_whatever_it_costs_the_rest(scarce):
    scarce.task("hard", "y")
    scarce.task("urgent", "x", priority=1)
    urgent, hard = scarce.decide()
    assert brief([urgent, hard]) == ["urgent assigned near", "hard waiting"]
    assert hard["missing"] == []


def test_an_old_task_is_not_starved_by_two_younger_ones(rig):
    rig.worker("p", "x", at=1)
    rig.worker("q", "x", at=2)
    rig.task("young", "x")
    rig.task("younger", "x")
    rig.task("old", {"x": 2}, time=START - 5)
    assert brief(rig.decide()) == ["old assigned p q", "young waiting", "younger waiting"]


def test_waiting_tasks_are_decided_together_with_new_ones(rig):
    rig.task("easy", "x")
    rig.decide()
    rig.worker("near", "xy", at=100)
    rig.worker("far", "x", at=5000)
    rig.task("hard", "y")
    assert brief(rig.decide(after=1)) == ["easy assigned far", "hard assigned near"]


def test_an_announced_team_is_not_reshuffled(scarce):
    scarce.task("easy", "x")
    scarce.decide()
    scarce.task("hard", "y", priority=9)
    assert brief(scarce.decide()) == ["hard waiting"]


def test_the_sum_is_least_although_the_older_task_pays_more(rig):
    rig.worker("middle", "x", at=400)
    rig.worker("south", "x", at=-500)
    rig.task("old", "x")
    rig.task("young", "x", **north(800))
    assert brief(rig.decide()) == ["old assigned south", "young assigned middle"]


@pytest.mark.parametrize("settings", [{"joint": False}, {"algorithm": "dp"}])
def test_one_at_a_time_and_the_heuristics_go_oldest_first(settings):
    rig = Rig(**settings)
    rig.worker("near", "xy", at=100)
    rig.worker("far", "x", at=5000)
    rig.task("easy", "x")
    rig.task("hard", "y")
    assert brief(rig.decide()) == ["easy assigned near", "hard waiting"]


@pytest.mark.parametrize("seed", range(SEEDS))
def test_up_to_eight_tasks_get_the_joint_optimum(seed):
    workers, tasks = contest(seed, task_count=8 - seed % 6, worker_count=(45, 24, 14, 30)[seed % 4])
    events, served = decide(workers, tasks), who_is_served(workers, tasks)
    assert [event["task_id"] for event in events] == [task["task_id"] for task in served]
    assert all(event["optimal"] for event in events)
    assert total(events) == pytest.approx(least_total_cost(workers, served), rel=1e-6)


@pytest.mark.parametrize(
    ("seed", "tasks", "workers", "time_limit_s"),
    [(1, 120, 500, 60), (2, 120, 200, 60), (3, 60, 60, 60), (0, 8, 45, 0), (5, 30, 90, 60)],
)
def test_out_of_budget_it_is_no_worse_than_oldest_first_and_says_it_is_unproven(
    seed, tasks, workers, time_limit_s
):
    workers, tasks = contest(seed, tasks, workers)
    joint = decide(workers, tasks, time_limit_s=time_limit_s)
    plain = decide(workers, tasks, time_limit_s=time_limit_s, joint=False)
    assert (-len(joint), total(joint)) <= (-len(plain), total(plain))
    # A task that the batch left out may then be served on its own, from the workers left over.
    batch = [event for event in joint if not event["optimal"]]
    assert batch == joint[: len(batch)]
    assert len(batch) >= 0.8 * len(joint)
    assert all(event["lower_bound"] <= event["cost"] + 1e-6 for event in batch)


def crossed_pairs(rig, towns, skills="xy"):
    for town in range(towns):
        rig.worker(f"middle{town}", skills, at=town * 20_000 + 400)
        rig.worker(f"south{town}", skills, at=town * 20_000 - 500)
        rig.task(f"old{town}", skills, **north(town * 20_000))
        rig.task(f"young{town}", skills, **north(town * 20_000 + 800))


def test_small_groups_in_a_large_batch_are_settled_exactly(rig):
    crossed_pairs(rig, 100)
    events = rig.decide()
    assert total(events) == pytest.approx(100 * (255 + 205))
    assert all(event["optimal"] for event in events)


@pytest.mark.parametrize(("towns", "cost", "optimal"), [(8, 460, True), (9, 860, False)])
def test_in_a_hurry_only_a_small_batch_is_made_cheaper(rig, towns, cost, optimal):
    crossed_pairs(rig, towns)
    run(rig.shard.decide(rig.now, hurry_past=0))
    events = rig.decide()
    assert total(events) == pytest.approx(towns * cost)
    assert {event["optimal"] for event in events} == {optimal}


def test_one_person_tasks_are_matched_exactly_even_in_a_hurry(rig):
    crossed_pairs(rig, 20, skills="x")
    run(rig.shard.decide(rig.now, hurry_past=0))
    events = rig.decide()
    assert total(events) == pytest.approx(20 * 460)
    assert all(event["optimal"] for event in events)


@pytest.mark.parametrize("price", [1e12, 1e15])
@pytest.mark.parametrize("seed", range(4))
def test_beside_a_huge_price_a_batch_is_right_or_unproven(seed, price):
    workers, tasks = contest(seed, task_count=6, worker_count=30)
    rare = {"worker_id": "rare", "skills": ["rare"], "lat": 48.05, "lon": 11.05}
    tasks[0] |= {"skills": tasks[0]["skills"] | {"rare": 1}, "alpha": 0.5, "max_distance_m": 1e6}
    events = decide([*workers, rare | {"price": price}], tasks)
    served = [task for task in tasks if task["task_id"] in {event["task_id"] for event in events}]
    if events[0]["optimal"]:
        least = least_total_cost([*workers, rare | {"price": 0}], served)
        assert total(events) - price / 2 == pytest.approx(least, abs=1 + price * 1e-14)


def test_tasks_weighed_by_alpha_and_by_minute_price_are_summed_as_announced(rig):
    rig.worker("middle", "xy", at=400, price=0)
    rig.worker("far", "xy", at=-1000, price=0)
    rig.task("by alpha", "xy", alpha=1)
    rig.task("by the minute", "xy", minute_price=1000)  # 2 a metre
    assert brief(rig.decide()) == ["by alpha assigned far", "by the minute assigned middle"]
