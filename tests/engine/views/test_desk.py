import random

import pytest

from dispatcher.engine.steps import run
from dispatcher.roads.opening import generate_town
from schemas.decoding import validate
from schemas.inputs import TASK_KINDS
from schemas.refusal import Refusal
from tests.engine.rig import Rig, north


def desk(rig):
    return rig.view.desk("default", rig.now)


def update(task_id, **fields):
    return validate({"type": "task_updated", "task_id": task_id, **fields}, TASK_KINDS)


def team(assignment):
    return [member.worker_id for member in assignment.team]


def test_the_queue_has_the_waiting_in_turn_then_the_urgent_then_the_scheduled():
    rig = Rig()
    for name in "abcd":
        rig.worker(name, "x", at=0, meta={"name": f"Zoë {name}{name}"})
    rig.task("later", "x", not_before=rig.now + 900)
    rig.task("soon", "x", not_before=rig.now + 600)
    for task_id, skill, priority in [
        ("urgent", "x", 2),
        ("plain", "x", 0),
        ("ended", "x", 0),
        ("old", "y", 0),
        ("young", "y", 0),
        ("first", "y", 1),
    ]:
        rig.task(task_id, skill, priority=priority, meta={"address": f"{task_id} Allée"})
        rig.decide(after=10)
    rig.send("task_completed", task_id="ended")
    rig.send("task_updated", task_id="old", duration_s=5)
    rig.decide()

    def listed(limit=9, **filters):
        return [each.assignment.task_id for each in desk(rig).queue(limit, **filters)]

    assert listed() == ["first", "old", "young", "urgent", "plain", "soon", "later"]
    assert listed(2) == ["first", "old"]
    assert listed(text="ALLEE end") == ["ended"]
    assert listed(text="zoe") == ["urgent", "plain"]
    assert listed(text="address") == []
    assert desk(rig).longest_wait_s() == 30


def test_a_waiting_tasks_reason_is_the_present_one_and_names_only_holders_ahead_of_it():
    rig = Rig()
    rig.worker("a", "x", at=0, available=False)
    rig.worker("b", "x", at=0)
    rig.task("busy", "x")
    rig.decide()
    rig.task("pair", {"x": 2}, priority=1)
    rig.task("single", "x")
    rig.decide()
    rig.send("worker_updated", worker_id="a", available=True)
    assert rig.decide() == []

    def reasons(task_id):
        return [(lack.eligible, lack.reason, lack.held_for) for lack in desk(rig).missing(task_id)]

    assert rig.view.task("default", "pair").assignment.missing[0].eligible == 0
    assert reasons("pair") == [(1, "all_busy", None)]
    assert reasons("single") == [(0, "all_busy", "pair")]
    assert desk(rig).missing("busy") is None


@pytest.mark.parametrize("seed", range(40))
def test_a_preview_changes_nothing_and_is_what_the_update_then_does(seed):
    rig, draw = Rig(), random.Random(seed)
    names = [f"w{n}" for n in range(8)]
    for name in names:
        skills = draw.sample("xyz", draw.randint(1, 2))
        rig.worker(name, skills, at=draw.uniform(0, 3000), price=draw.uniform(10, 90))
    rig.task("other", "xy", minute_price=5)
    rig.decide()
    rig.task("t", "xz", minute_price=5)
    rig.decide()
    for step in range(6):
        named, unwanted = draw.sample(names, 2)
        choices = [
            {"skills": {skill: draw.randint(1, 3) for skill in draw.sample("xyz", 2)}},
            {"include": [named], "exclude": [unwanted]},
            {"unset": ["include"], "exclude": [], "reassign": True},
            {"priority": 1, "divert_price": 3},
            {**north(draw.uniform(0, 3000)), "max_distance_m": 2000},
            {"not_before": rig.now + draw.choice((-60, 60))},
        ]
        message = update("t", time=rig.now + step, **draw.choice(choices))
        flags = rig.view._shared.index.flags.tolist()
        before = rig.view.task("default", "t"), rig.view.task("default", "other")
        preview = run(desk(rig).preview(message))
        assert rig.view._shared.index.flags.tolist() == flags
        assert (rig.view.task("default", "t"), rig.view.task("default", "other")) == before

        rig.shard.apply(message, rig.now)
        rig.decide()
        after = rig.view.task("default", "t").assignment
        assert (preview.outcome.status, team(preview.outcome)) == (after.status, team(after))
        robbed = set(team(before[1].assignment)).intersection(team(after))
        assert {each.worker_id for each in preview.diversions} == robbed


def test_naming_a_member_is_priced_against_the_best_team_whose_members_count_as_free():
    rig = Rig()
    for name, price in ("cheap", 40), ("dear", 60):
        rig.worker(name, "x", at=0, price=price)
    rig.task("t", "x", minute_price=2)
    rig.decide()
    preview = run(desk(rig).preview(update("t", include=["dear"], exclude=["cheap"])))
    assert (team(preview.outcome), preview.outcome.cost) == (["dear"], 60)
    assert (team(preview.optimum), preview.optimum.cost) == (["cheap"], 40)
    assert run(desk(rig).preview(rig.message("t", "x"))).id_in_use

    rig.send("task_cancelled", task_id="t")
    with pytest.raises(Refusal, match="is cancelled"):
        run(desk(rig).preview(update("t", priority=1)))


def test_workers_are_found_by_id_name_and_skill_the_nearest_first():
    rig = Rig()
    rig.worker("van-1", ["gas"], at=900, meta={"name": "José"})
    rig.worker("van-12", ["gas"], at=100, available=False)
    rig.worker("van-2", ["glass"])

    def found(text, **terms):
        records = rig.view.find_workers("default", rig.now, text, limit=9, **terms)
        return [each.worker_id for each in records]

    assert found("jose GAS") == found("", state="free") == ["van-1"]
    assert found("van", near=(48, 11)) == ["van-12", "van-1", "van-2"]
    assert found("van-1", near=(48, 11)) == ["van-1", "van-12"]
    assert found("", state="on_team", near=(48, 11)) == []


def test_a_journey_goes_by_road_takes_the_announced_time_and_owns_up_to_a_stale_start():
    rig = Rig(roads=generate_town(48, 11, 2000, 1))
    rig.worker("van", "x")
    rig.fix("van", at=800)
    rig.task("t", "x", **north(-800))
    [event] = rig.decide()
    assignment = rig.view.task("default", "t").assignment
    [journey] = desk(rig).journeys(assignment)
    assert journey.eta_s == pytest.approx(event["team"][0]["eta_s"])
    assert desk(rig).arrival_s(5) == pytest.approx(journey.eta_s)
    assert (journey.by_road, journey.stale, len(journey.points) > 5) == (True, False, True)
    rig.now += 301
    assert desk(rig).journeys(assignment)[0].stale
