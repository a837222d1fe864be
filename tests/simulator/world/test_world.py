import itertools
import statistics
from collections import Counter

import pytest

from schemas.outputs import Status
from simulator.world.scenario import Scenario, load_scenario
from simulator.world.world import World
from tests.simulator.worlds import START, Run, by_worker, messages, metres, staged


def tasks_of(scenario, seconds):
    sent = messages(World(scenario, START).tasks(START + seconds).tasks)
    return [message for message in sent if message["type"] == "task"]


@pytest.fixture(scope="module")
def shift():
    scenario = load_scenario("field-service").changed(
        workers=150, decline_share=0.2, silent_share=0.1, reply_s=(1, 5), surges=()
    )
    return Run(World(scenario, START), 2 * 3600, tick_s=10)


def test_vehicles_drive_at_plausible_speeds_stop_and_report_noisily():
    scenario = Scenario(workers=40, tasks_per_s=0, speed_mps=(10, 10), gps_noise_m=4)
    fixes = messages(World(scenario, START).step(START + 1800).fixes)
    steps = [pair for track in by_worker(fixes).values() for pair in itertools.pairwise(track[1:])]
    assert {round(b["time"] - a["time"], 3) for a, b in steps} == {10}
    driven = [metres(a, b) for a, b in steps if b["speed_mps"]]
    parked = [metres(a, b) for a, b in steps if not a["speed_mps"] and not b["speed_mps"]]
    assert statistics.median(driven) == pytest.approx(100, rel=0.1)
    assert max(driven) < 160
    assert 0.1 < len(parked) / len(steps) < 0.6
    assert 3 < statistics.median(parked) < 12


def test_a_hot_spot_draws_its_share_of_tasks():
    spot = {"east_m": 0, "north_m": 0, "radius_m": 300, "share": 0.4}
    scenario = Scenario(tasks_per_s=1, hot_spots=[spot])
    tasks = tasks_of(scenario, 2000)
    near = sum(metres(task, scenario.model_dump()) < 600 for task in tasks)
    assert near / len(tasks) == pytest.approx(0.4, abs=0.04)


def test_a_surge_multiplies_the_rate_while_it_lasts():
    surge = {"start_s": 100, "lasts_s": 100, "every_s": 500, "factor": 5}
    tasks = tasks_of(Scenario(tasks_per_s=1, steady=True, surges=[surge]), 1000)
    counts = Counter(int(task["time"] - START) // 100 for task in tasks)
    assert [counts[n] for n in range(10)] == pytest.approx([100, 500, 100, 100, 100] * 2, abs=6)


def test_the_paper_preset_has_the_distribution_of_its_table_2():
    opening = World(load_scenario("paper").changed(workers=3000, tasks_per_s=9), START).step(
        START + 2
    )
    workers = messages(opening.workers)
    assert {len(set(worker["skills"])) for worker in workers} == set(range(5, 26))
    assert len({skill for worker in workers for skill in worker["skills"]}) == 150
    assert statistics.mean(worker["price"] for worker in workers) == pytest.approx(2500, rel=0.04)
    assert {len(task["skills"]) for task in messages(opening.tasks)} == {10}


def test_a_set_share_of_workers_is_off_duty():
    workers = messages(World(Scenario(workers=2000, off_duty_share=0.1), START).enrol().workers)
    assert sum(not worker["available"] for worker in workers) == pytest.approx(200, abs=40)


def test_stated_rates_hold_in_real_seconds_at_any_speedup():
    world = staged(live=True, workers=1000, fixes_per_s=700, tasks_per_s=30, speedup=20).world
    world.enrol()
    emitted = world.step(world.clock.start + 10)
    assert len(emitted.fixes) == 7000
    assert len(emitted.asked) == pytest.approx(300, abs=1)


def test_answers_do_not_change_the_demand():
    scenario = load_scenario("emergency").changed(workers=30, tasks_per_s=0.05)
    answered = Run(World(scenario, START), 1500, tick_s=15)
    assert answered.with_status(Status.ASSIGNED)
    assert answered.of_type("task") == tasks_of(scenario, 1500)


def test_each_fleet_gets_tasks_and_serves_them_with_its_own_workers():
    run = Run(World(Scenario(workers=90, fleets=3, tasks_per_s=0.3), START), 100, tick_s=10)
    fleets = {
        (each.fleet, int(member.worker_id[1:]) % 3)
        for each in run.assignments
        for member in each.team
    }
    assert fleets == {("default-1", 1), ("default-2", 2), ("default-3", 0)}


def test_a_team_is_at_the_site_when_it_completes_its_task(shift):
    tasks = {task["task_id"]: task for task in shift.of_type("task")}
    teams = {each.task_id: each.team for each in shift.with_status(Status.ASSIGNED)}
    tracks, completions = by_worker(shift.fixes), shift.of_type("task_completed")
    assert len(completions) > 100
    for done in completions:
        for member in teams[done["task_id"]]:
            at_work = [f for f in tracks[member.worker_id] if 0 < done["time"] - f["time"] < 200]
            assert max(metres(fix, tasks[done["task_id"]]) for fix in at_work) < 25


def test_members_accept_decline_and_go_silent_at_the_set_rates(shift):
    joined = {}
    for each in shift.assignments:
        for member in each.team:
            joined.setdefault((each.task_id, member.worker_id), each.time)
    sent = shift.of_type("worker_accepted") + shift.of_type("worker_declined")
    replies = {(m["task_id"], m["worker_id"]): m["type"] for m in sent}
    tracks, silent_until, answers = by_worker(shift.fixes), {}, Counter()
    for (task_id, worker), time in joined.items():
        reply = replies.get((task_id, worker))
        if time < silent_until.get(worker, 0):
            assert reply is None
        elif time < shift.now - 60:
            answers[reply] += 1
            if reply is None:
                silent_until[worker] = time + 600
                assert not any(time < fix["time"] < time + 600 for fix in tracks[worker])
    shares = [
        answers[kind] / answers.total() for kind in ("worker_accepted", "worker_declined", None)
    ]
    assert shares == pytest.approx([0.7, 0.2, 0.1], abs=0.05)


def test_members_report_their_progress_in_order_and_some_tasks_are_edited(shift):
    states = {}
    for each in shift.of_type("worker_progress"):
        states.setdefault((each["task_id"], each["worker_id"]), []).append(each["state"])
    whole = ["en_route", "on_site", "done"]
    # A member that is released and later rejoins starts again.
    in_order = [reported == whole[: len(reported)] for reported in states.values()]
    assert sum(in_order) > 0.9 * len(in_order)
    assert whole in states.values()
    assert len(shift.of_type("task_updated")) / len(shift.of_type("task")) < 0.12
    assert shift.of_type("task_updated")


def test_urgent_calls_divert_and_workers_on_a_rota_are_sent_only_on_duty():
    scenario = load_scenario("emergency").changed(workers=40, shift_share=0.5, shift_s=20_000)
    world = World(scenario.changed(tasks_per_s=0.02, fix_interval_s=60), START)
    shifts = {
        w["worker_id"]: w.get("shifts") for w in messages(World(scenario, START).enrol().workers)
    }
    run, joined = Run(world, 4000, tick_s=10), {}
    assert "diverted" in {each.reason for event in run.assignments for each in event.released}
    for event in run.assignments:
        for member in event.team:
            joined.setdefault((event.task_id, member.worker_id), event.time)
    on_rota = [(shifts[worker], time) for (_, worker), time in joined.items() if shifts[worker]]
    assert on_rota
    assert all(any(s["from"] <= time < s["until"] for s in rota) for rota, time in on_rota)


@pytest.mark.parametrize(
    "place", [{}, {"lat": 89.99}, {"lon": 179.99}, {"lat": 0, "lon": 0}], ids=str
)
def test_a_fast_clock_with_rare_fixes_trips_no_filter(place):
    scenario = load_scenario("emergency").changed(workers=40, fix_interval_s=300, **place)
    run = Run(World(scenario, START, speedup=60), 120, tick_s=1)
    assert not run.refused
    assert run.with_status(Status.COMPLETED)


def test_unanswered_tasks_are_forgotten_and_the_rest_cancelled_at_the_end():
    world = World(Scenario(tasks_per_s=0.5, drive=False, work_s=(1, 1), patience_s=60), START)
    asked = world.tasks(START + 10_000).asked
    ends = messages(world.wind_up(START + 10_000))
    assert {end["type"] for end in ends} == {"task_cancelled"}
    assert [end["task_id"] for end in ends] == [task_id for task_id, _ in asked[-len(ends) :]]
    assert 300 < len(ends) < 500
