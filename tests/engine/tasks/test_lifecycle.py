import pytest

from dispatcher.engine.tasks.lifecycle import TRANSITIONS
from schemas.refusal import Refusal
from tests.engine.rig import START, Rig, brief
from tests.environment import ROOT


@pytest.fixture
def crew(rig):
    rig.worker("x1", "x", at=100)
    rig.worker("x2", "x", at=900)
    rig.worker("y1", "y", at=200)
    return rig


@pytest.mark.parametrize("status", ["completed", "cancelled"])
def test_an_ending_frees_the_team_for_a_waiting_task(crew, status):
    crew.task("a", "xy")
    crew.decide()
    crew.task("b", "y")
    assert brief(crew.decide()) == ["b waiting"]
    crew.send(f"task_{status}", task_id="a")
    assert brief(crew.decide()) == [f"a {status}", "b assigned y1"]


def test_a_task_cancelled_as_it_arrives_is_never_assigned(crew):
    crew.task("a", "x")
    crew.send("task_cancelled", task_id="a")
    assert brief(crew.decide()) == ["a cancelled"]


def test_a_decline_keeps_the_others_and_adds_the_cheapest_repair(crew):
    crew.worker("both", "xy", at=950, price=15)
    crew.task("a", "xy")
    assert brief(crew.decide()) == ["a assigned x1 y1"]
    crew.send("worker_declined", task_id="a", worker_id="x1")
    (repair,) = crew.decide()
    assert brief([repair]) == ["a assigned x2 y1"]
    assert (repair["cost"], repair["optimal"]) == (460, True)


def test_a_repair_does_not_pay_again_for_the_distance_of_those_who_stay(rig):
    rig.worker("far", "y", at=5000)
    rig.worker("first", "x", at=10, price=1)
    rig.worker("near", "x", at=100, price=50)
    rig.worker("cheap", "x", at=4000, price=5)
    rig.task("a", "xy")
    rig.decide()
    rig.send("worker_declined", task_id="a", worker_id="first")
    assert brief(rig.decide()) == ["a assigned cheap far"]


def test_a_repair_shows_members_where_they_are_now(crew):
    crew.worker("x1", "x", at=100, price=1)
    crew.worker("van", "z")
    crew.fix("van", at=3000)
    crew.task("a", "xz")
    crew.decide()
    crew.now += 100
    crew.fix("van", at=1000)
    crew.send("worker_declined", task_id="a", worker_id="x1")
    assert crew.decide()[0]["max_distance_m"] == 1000


def test_without_a_repair_everyone_is_released(crew):
    crew.task("a", "xy")
    crew.decide()
    crew.send("worker_declined", task_id="a", worker_id="y1")
    crew.task("b", "xy")
    waiting, other = crew.decide()
    assert brief([waiting, other]) == ["a waiting", "b assigned x1 y1"]
    assert waiting["missing"] == [{"skill": "y", "needed": 1, "eligible": 0, "reason": "excluded"}]


def test_two_teams_that_swap_members_never_show_a_worker_twice(rig):
    rig.worker("p", "x", at=100)
    rig.worker("q", "x", at=200)
    rig.task("a", "x")
    rig.decide()
    rig.task("b", "x")
    rig.decide()
    rig.send("worker_declined", task_id="a", worker_id="p")
    rig.send("worker_declined", task_id="b", worker_id="q")
    assert brief(rig.decide()) == ["b waiting", "a assigned q", "b assigned p"]


def test_a_repair_may_take_the_leaver_of_another_and_so_keep_its_team(rig):
    rig.worker("p", "xy", at=100)
    rig.task("a", "x")
    rig.decide()
    rig.worker("q", "y", at=100)
    rig.worker("stays", "z", at=100)
    rig.task("b", "yz", priority=1)
    rig.decide()
    rig.worker("spare", "x", at=100)
    rig.send("worker_declined", task_id="a", worker_id="p")
    rig.send("worker_declined", task_id="b", worker_id="q")
    assert brief(rig.decide()) == ["a assigned spare", "b assigned p stays"]


def test_a_decline_at_the_deadline_does_not_spare_a_silent_member(crew):
    crew.worker("y2", "y", at=800)
    crew.task("a", "xy", accept_within_s=30)
    crew.decide()
    crew.now += 30
    crew.send("worker_declined", task_id="a", worker_id="x1")
    assert brief(crew.decide()) == ["a assigned x2 y2"]


def test_a_task_that_goes_back_to_waiting_after_its_expiry_is_not_served(rig):
    for name in "pq":
        rig.worker(name, "x", at=1)
        rig.task(name, "x", accept_within_s=30, expires_at=START + 10)
    rig.decide()
    assert brief(rig.decide(after=30))[:2] == ["q waiting", "q expired"]


def test_an_acceptance_at_the_very_deadline_counts(crew):
    crew.now = 1_772_355_600.1
    crew.task("a", "x", accept_within_s=30.1)
    crew.decide()
    crew.now = 1_772_355_630.2
    assert crew.shard.next_timer() == crew.now
    crew.send("worker_accepted", task_id="a", worker_id="x1")
    assert crew.decide() == []


@pytest.mark.parametrize("never", [253402300799, 253402300799000, "9999-12-31T23:59:59.999999Z"])
def test_the_end_of_the_year_9999_means_never(crew, never):
    crew.task("a", "z", expires_at=never)
    assert brief(crew.decide()) == ["a waiting"]


def test_removing_a_member_counts_as_a_decline_even_if_it_comes_back(crew):
    crew.task("a", "x")
    crew.decide()
    crew.send("worker_removed", worker_id="x1")
    crew.worker("x1", "x", at=1)
    assert brief(crew.decide()) == ["a assigned x2"]


def test_a_new_profile_keeps_the_booking(crew):
    crew.task("a", "y")
    crew.decide()
    crew.worker("y1", "yz", at=50)
    crew.task("b", "z")
    assert crew.decide()[0]["missing"][0]["reason"] == "all_busy"


def test_only_members_that_have_not_accepted_time_out(crew):
    crew.task("a", "xy", accept_within_s=30)
    crew.decide()
    crew.send("worker_accepted", task_id="a", worker_id="y1")
    assert crew.decide(after=29) == []
    assert brief(crew.decide(after=1)) == ["a assigned x2 y1"]
    crew.send("worker_accepted", task_id="a", worker_id="x2")
    assert crew.decide(after=1000) == []


def test_a_repair_does_not_extend_the_time_of_those_who_stay(crew):
    crew.task("a", "xy", accept_within_s=30)
    crew.decide()
    crew.now += 20
    crew.send("worker_declined", task_id="a", worker_id="x1")
    crew.decide()
    assert brief(crew.decide(after=10)) == ["a waiting"]


def test_the_duration_counts_from_the_latest_assignment(crew):
    crew.task("a", "x", duration_s=60)
    crew.decide()
    crew.now += 50
    crew.send("worker_declined", task_id="a", worker_id="x1")
    crew.decide()
    assert crew.decide(after=59) == []
    assert brief(crew.decide(after=1)) == ["a completed"]


def test_only_a_waiting_task_expires(crew):
    crew.task("served", "y", expires_at=START + 10)
    crew.task("stuck", "z", expires_at=START + 10)
    crew.decide()
    assert brief(crew.decide(after=10)) == ["stuck expired"]
    crew.send("worker_declined", task_id="served", worker_id="y1")
    assert brief(crew.decide()) == ["served waiting", "served expired"]


def test_a_task_that_arrives_after_its_expiry_books_nobody(crew):
    crew.task("a", "x", expires_at=START - 1)
    assert brief(crew.decide()) == ["a expired"]


@pytest.mark.parametrize(
    "kind", ["task_completed", "task_cancelled", "worker_accepted", "worker_declined"]
)
def test_a_follow_up_is_harmless_when_late_and_refused_when_for_no_task(crew, kind):
    crew.task("a", "x")
    crew.decide()
    crew.send("task_completed", task_id="a")
    crew.task("b", "x")
    crew.decide()
    crew.send(kind, task_id="a", worker_id="x1")
    assert crew.decide() == []
    with pytest.raises(Refusal, match="task_id 'nope'") as caught:
        crew.send(kind, task_id="nope", worker_id="x1")
    assert caught.value.reason == "unknown_task"


def test_a_decline_by_someone_else_changes_nothing(crew):
    crew.task("a", "x")
    crew.decide()
    crew.send("worker_declined", task_id="a", worker_id="x2")
    assert crew.decide() == []


def test_a_repeat_changes_nothing_until_a_day_after_the_end(crew):
    crew.task("a", ["x", "y"])
    crew.decide()
    crew.task("a", {" Y": 1, "X": 1}, alpha=0.5, time=START + 5)
    crew.send("task_completed", task_id="a")
    assert brief(crew.decide()) == ["a completed"]
    crew.decide(after=86_399)
    crew.task("a", "xy")
    with pytest.raises(Refusal) as caught:
        crew.task("a", "x")
    assert caught.value.reason == "duplicate_task"
    assert crew.decide(after=1) == []
    crew.task("a", "x")
    assert brief(crew.decide()) == ["a assigned x1"]


def test_fleets_have_their_own_workers_and_seq():
    rig = Rig()
    for fleet in ("north", "south"):
        rig.worker("van", "x", fleet=fleet)
        rig.task("a", "x", fleet=fleet)
    rig.fix("van")
    rig.task("a", "x")
    assert [(e["fleet"], e["seq"], e["status"]) for e in rig.decide()] == [
        ("default", 1, "waiting"),
        ("north", 1, "assigned"),
        ("south", 1, "assigned"),
    ]


def test_skills_compare_loosely_and_come_back_as_the_task_spelled_them(rig):
    rig.worker("w", ["CAFE\u0301 ", "Straße"], at=0)
    rig.task("a", ["Caf\u00e9", "STRASSE"])
    assert rig.decide()[0]["team"][0]["skills"] == ["Caf\u00e9", "STRASSE"]


def test_the_diagram_in_the_docs_is_the_table():
    arrows = {}
    for phase, row in TRANSITIONS.items():
        for event, after in row.items():
            if after is not phase:
                arrows.setdefault(f"{phase} --> {after}", []).append(event)
    diagram = "".join(f"    {arrow}: {', '.join(events)}\n" for arrow, events in arrows.items())
    assert f"    [*] --> new\n{diagram}```" in (ROOT / "docs/dispatching.md").read_text()
