import pytest

from dispatcher.engine.config import EngineConfig, SearchConfig
from dispatcher.engine.engine import Engine
from schemas.refusal import Refusal
from tests.engine.rig import START, Rig, brief, north


@pytest.fixture
def pair(rig):
    rig.worker("x1", "x", at=100, meta={"name": "<b>Ana</b>"})
    rig.worker("x2", "x", at=900)
    rig.worker("y1", "y", at=200)
    rig.task("a", "xy", meta={"address": "Mill St 1", "floor": None})
    rig.first = rig.decide()[0]
    return rig


def released(event):
    return {each["worker_id"]: each["reason"] for each in event["released"]}


def test_an_assignment_carries_the_task_and_all_meta(pair):
    assert pair.first["task"] == {
        **north(0),
        "skills": {"x": 1, "y": 1},
        "priority": 0,
        "asked_at": "2026-03-01T09:00:00Z",
        "meta": {"address": "Mill St 1", "floor": None},
    }
    assert [member.get("meta") for member in pair.first["team"]] == [{"name": "<b>Ana</b>"}, None]
    pair.task("a", "xy", meta="another note is still a repeat")
    assert pair.decide() == []


@pytest.mark.parametrize("ended", [False, True])
@pytest.mark.parametrize("search", [{"alpha": 0.1}, {"minute_price": 2}])
def test_a_task_is_a_repeat_after_a_restart_with_another_weight(pair, search, ended):
    if ended:
        pair.send("task_completed", task_id="a")
        pair.decide()
    rig = Rig()
    rig.shard = Engine(EngineConfig(), SearchConfig(**search)).open_shard()
    rig.restore(pair.log, START).task("a", "xy")
    assert rig.decide() == []
    with pytest.raises(Refusal, match="other content"):
        rig.task("a", "xy", alpha=0.1)


def test_cost_and_limit_in_minutes(rig):
    rig.worker("near", "x", at=100, price=120)
    rig.worker("cheap", "x", at=1000, price=45)
    quote = rig.quote("x", minute_price=2)
    assert (quote["cost"], quote["team"][0]["eta_s"]) == (49, 120)
    assert rig.quote("x", minute_price=2, max_eta_s=120)["cost"] == 49
    assert rig.quote("x", minute_price=2, max_eta_s=119)["cost"] == 120.4
    assert rig.quote("x", max_eta_s=11)["missing"][0]["reason"] == "too_far"
    assert "eta_s" not in rig.quote("x")["team"][0]


@pytest.mark.parametrize(
    ("update", "expected", "left"),
    [
        ({"priority": 5}, "a assigned x1 y1", {}),
        ({"skills": {"x": 2, "y": 1}}, "a assigned x1 x2 y1", {}),
        ({"skills": ["y"]}, "a assigned y1", {"x1": "reassigned"}),
        ({"exclude": ["x1"]}, "a assigned x2 y1", {"x1": "reassigned"}),
        ({"include": ["x2"]}, "a assigned x2 y1", {"x1": "reassigned"}),
        (north(900), "a assigned x1 y1", {}),
        (north(900) | {"reassign": True}, "a assigned x2 y1", {"x1": "reassigned"}),
        ({"reassign": True}, "a assigned x1 y1", {}),
        ({"max_distance_m": 150}, "a waiting", {"x1": "no_team", "y1": "reassigned"}),
        ({"not_before": START + 60}, "a scheduled", {"x1": "reassigned", "y1": "reassigned"}),
        ({"unset": ["meta"]}, "a assigned x1 y1", {}),
    ],
)
def test_an_update_keeps_the_members_that_still_fit_and_is_announced_once(
    pair, update, expected, left
):
    pair.send("task_updated", task_id="a", **update)
    (event,) = pair.decide()
    assert (brief([event]), released(event)) == ([expected], left)
    pair.send("task_updated", task_id="a", **update)
    pair.task("a", "xy")
    assert pair.decide() == []


@pytest.mark.parametrize(
    ("update", "field"),
    [
        ({"include": ["x1"], "exclude": ["x1"]}, "include"),
        ({"alpha": 0.1, "minute_price": 1}, "minute_price"),
        ({"unset": ["skills"]}, "unset"),
        ({"lat": 91}, "lat"),
        ({"meta": "x" * 5000}, "meta"),
        ({"task_id": "nope"}, "task_id"),
    ],
)
def test_a_bad_update_names_its_field_and_changes_nothing(pair, update, field):
    before = len(pair.log)
    with pytest.raises(Refusal, match=field) as caught:
        pair.send("task_updated", **{"task_id": "a", "priority": 3} | update)
    assert (caught.value.field, pair.decide(), len(pair.log)) == (field, [], before)


def test_an_ended_task_cannot_be_updated(pair):
    pair.send("task_cancelled", task_id="a")
    with pytest.raises(Refusal, check=lambda refusal: refusal.reason == "task_ended"):
        pair.send("task_updated", task_id="a", priority=1)


def test_a_scheduled_task_books_nobody_and_is_as_old_as_its_time(rig):
    rig.worker("w", "x", at=1)
    rig.task("later", "x", not_before=START + 100)
    rig.task("now", "x")
    assert brief(rig.decide()) == ["later scheduled", "now assigned w"]
    assert rig.quote("x", not_before=START + 100)["status"] == "scheduled"
    rig.now += 50
    rig.task("between", "x")
    rig.decide()
    assert rig.decide(after=50)[0]["task"]["asked_at"] == "2026-03-01T09:01:40Z"
    rig.send("task_completed", task_id="now")
    assert brief(rig.decide()) == ["now completed", "between assigned w"]


def test_progress_is_announced_accepts_and_does_not_restart_the_duration(rig):
    rig.worker("p", "x", at=1)
    rig.task("a", "x", accept_within_s=30, duration_s=100)
    rig.decide()
    rig.now += 20
    for state in ("en_route", "en_route", "on_site", "en_route"):
        rig.send("worker_progress", task_id="a", worker_id="p", state=state)
    assert [event["team"][0]["state"] for event in rig.decide()] == ["en_route", "on_site"]
    assert rig.decide(after=79) == []
    assert brief(rig.decide(after=1)) == ["a completed"]


def test_done_frees_a_member_for_good_and_the_last_completes_the_task(pair):
    pair.worker("y2", "y", at=300)
    pair.send("worker_progress", task_id="a", worker_id="x1", state="done")
    pair.send("worker_declined", task_id="a", worker_id="y1")
    assert brief(pair.decide()) == ["a assigned y1", "a assigned y2"]
    pair.send("worker_progress", task_id="a", worker_id="y2", state="done")
    (event,) = pair.decide()
    assert (event["status"], released(event)) == ("completed", {"y2": "done"})


@pytest.mark.parametrize(
    ("setting", "field", "arrives"), [(None, None, False), (50, None, True), (10, 50, True)]
)
def test_a_trusted_fix_near_the_task_makes_a_member_on_site(setting, field, arrives):
    rig = Rig(arrival_radius_m=setting)
    rig.worker("van", "x")
    rig.fix("van", at=500)
    rig.task("a", "x", arrival_radius_m=field)
    rig.decide()
    assert rig.fix("van", at=0, time=START - 9) == "late"
    rig.now += 10
    rig.fix("van", at=51)
    assert rig.decide() == []
    rig.now += 10
    rig.fix("van", at=49)
    assert [event["team"][0]["state"] for event in rig.decide()] == ["on_site"] * arrives


def test_a_task_says_for_which_included_worker_it_waits(pair):
    pair.task("b", "x", include=["y1"])
    assert pair.decide()[0]["missing"] == [
        {"skill": "", "needed": 1, "eligible": 0, "reason": "all_busy", "worker_id": "y1"}
    ]
    pair.send("task_completed", task_id="a")
    assert brief(pair.decide())[1] == "b assigned x1 y1"
    pair.send("worker_declined", task_id="b", worker_id="y1")
    assert brief(pair.decide()) == ["b assigned x1"]


@pytest.mark.parametrize("kind", ["worker_declined", "worker_removed"])
def test_a_task_stops_waiting_for_an_included_worker_that_will_not_come(pair, kind):
    pair.worker("off", "x", at=1, available=False)
    pair.task("b", "x", include=["off"])
    pair.decide()
    pair.send(kind, task_id="b", worker_id="off")
    assert brief(pair.decide()) == ["b assigned x2"]


def test_naming_a_former_member_again_releases_its_replacement(pair):
    pair.send("task_updated", task_id="a", include=["x1"])
    pair.send("worker_declined", task_id="a", worker_id="x1")
    assert brief(pair.decide()) == ["a assigned x2 y1"]
    pair.send("task_updated", task_id="a", include=["x1"], time=START + 1)
    assert brief(pair.decide()) == ["a assigned x1 y1"]


def test_an_escalation_leaves_the_team_and_its_prices_alone_but_renews_its_meta(pair):
    pair.send("worker_updated", worker_id="x1", skills=["q"], price=99, meta={"phone": "2"})
    pair.send("task_updated", task_id="a", priority=1)
    (event,) = pair.decide()
    assert event["team"] == [
        pair.first["team"][0] | {"meta": {"phone": "2"}},
        pair.first["team"][1],
    ]


def test_an_update_with_only_a_misspelt_field_is_refused(pair):
    with pytest.raises(Refusal, match=r"no field to change.*priority"):
        pair.send("task_updated", task_id="a", prioritty=1)


def test_a_robbed_task_is_announced_first_and_says_what_it_lacks(pair):
    pair.task("urgent", "y", priority=1, divert_price=5)
    robbed, urgent = pair.decide()
    assert (released(robbed), urgent["total_price"]) == ({"x1": "no_team", "y1": "diverted"}, 15)
    assert robbed["missing"] == [{"skill": "y", "needed": 1, "eligible": 0, "reason": "all_busy"}]
