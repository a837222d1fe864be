"""Expected figures are worked out from the table in `morning.py`, or by numpy."""

import tracemalloc

import numpy as np
import pytest

from tests.simulator.report.morning import assignments, at, event, figures, rows

MINUTE = 60


def test_the_mornings_figures_are_those_worked_out_on_paper():
    report = figures(assignments())
    # Tasks, completed, cancelled, expired, assigned, waiting, scheduled.
    assert rows(report.outcomes) == [
        ("5", 2, 1, 0, 0, 1, 0, 0),
        ("0", 5, 2, 1, 1, 0, 0, 1),
        ("all", 7, 3, 1, 1, 1, 0, 1),
    ]
    # Tasks, median, p90, longest. Only `drain` waited for its first team.
    assert rows(report.time_to_team) == [
        ("5", 2, 0, 0, 0),
        ("0", 3, 0, 28 * MINUTE, 28 * MINUTE),
        ("all", 5, 0, 28 * MINUTE, 28 * MINUTE),
    ]
    assert rows(report.time_to_arrival) == [
        ("5", 1, 180, 180, 180),
        ("0", 1, 300, 300, 300),
        ("all", 2, 180, 300, 300),
    ]
    # `leak` 4 minutes, `tap` 19 + 4, `drain` 38 + 4; `smell` and `late` 2.
    assert rows(report.time_to_expected_arrival) == [
        ("5", 2, 120, 120, 120),
        ("0", 3, 23 * MINUTE, 42 * MINUTE, 42 * MINUTE),
        ("all", 5, 4 * MINUTE, 42 * MINUTE, 42 * MINUTE),
    ]
    assert rows(report.workers) == [
        ("default", "ana", "Ana", 3, 60 * MINUTE, 1),
        ("default", "ben", None, 4, (31 + 10) * MINUTE, 0.6833),
    ]
    # `drain` waited 28 + 8 minutes, and `tap` 10.
    assert rows(report.scarce_skills) == [
        ("default", "plumbing", 2, 46 * MINUTE, "all_busy"),
        ("default", "crane", 1, 20 * MINUTE, "nobody_has_skill"),
    ]
    once = dict.fromkeys(("diverted", "declined", "cancelled", "completed"), 1)
    assert dict(rows(report.releases)) == {"done": 2} | once
    assert rows([report.summary]) == [(at(0), at(60), 7, 5, 2, 0.8417, 26, 1600)]
    assert sum(step.mean_busy_workers for step in report.timeline) == 101
    assert sum(step.mean_waiting_tasks for step in report.timeline) == 66


def test_a_period_has_the_tasks_asked_for_in_it_and_its_own_share_of_the_time():
    report = figures(assignments(), since=at(2), until=at(10))
    assert rows(report.outcomes)[-1] == ("all", 2, 1, 0, 1, 0, 0, 0)
    assert report.time_to_team[-1].median_s == 28 * MINUTE
    assert [(each.teams, each.busy_s, each.utilisation) for each in report.workers] == [
        (0, 8 * MINUTE, 1)
    ] * 2
    assert [each.waited_s for each in report.scarce_skills] == [8 * MINUTE] * 2


def test_the_first_releases_assignments_give_what_they_can_and_say_what_they_lack():
    def as_released(each):
        team = [{"worker_id": member["worker_id"]} for member in each["team"]]
        lacked = {"task", "released"}
        if each["task_id"] == "tap":  # A task that lost its team did not say what it was missing.
            lacked.add("missing")
        return {k: v for k, v in each.items() if k not in lacked} | {"team": team}

    old, new = figures(map(as_released, assignments())), figures(assignments())
    assert [row.priority for row in old.outcomes] == ["unknown", "all"]
    assert (old.outcomes[-1], old.time_to_team[-1]) == (new.outcomes[-1], new.time_to_team[-1])
    assert (old.summary, old.timeline) == (new.summary, new.timeline)
    assert [each.waited_s for each in old.scarce_skills] == [36 * MINUTE, 20 * MINUTE]
    assert old.time_to_arrival == old.releases == []
    assert "lack `task` and `released`: 7." in old.notes[0]
    assert "count under none: 1." in old.notes[1]


def test_a_task_from_before_the_first_assignment_has_an_outcome_and_no_time():
    report = figures([event(8, 30, "old", "assigned", "w"), event(9, 31, "old", "completed")])
    assert (report.outcomes[-1].completed, report.time_to_team) == (1, [])
    assert "first assignments are missing: 1." in report.notes[0]
    assert "left out of the times: 1." in report.notes[1]


def test_repeats_count_once_and_gaps_are_owned_up_to():
    twice = figures(assignments() * 2)
    assert twice.summary == figures(assignments()).summary
    assert f"out of order: {len(assignments())}." in twice.notes[0]
    assert "going by `seq`: 2." in figures(assignments()[:3] + assignments()[5:]).notes[0]


def test_a_task_put_off_is_timed_from_when_it_is_due():
    events = [
        event(1, 0, "t", "assigned", "w"),
        event(2, 1, "t", "scheduled"),
        event(3, 52, "t", "assigned", "w", asked=50),
    ]
    assert rows(figures(events).time_to_team)[-1] == ("all", 1, 120, 120, 120)


def test_a_team_has_arrived_when_its_last_member_has():
    a, b = (
        {"worker_id": w, "state": "on_site", "state_at": at(m)} for w, m in [("a", 3), ("b", 7)]
    )
    events = [event(1, 3, "t", "assigned", a, "b"), event(2, 7, "t", "assigned", a, b)]
    assert figures(events[:1]).time_to_arrival == []
    assert figures(events).time_to_arrival[-1].median_s == 7 * MINUTE


def test_fleets_share_no_worker_and_may_come_one_after_the_other():
    events = [each | {"fleet": fleet} for fleet in "ab" for each in assignments()]
    assert (figures(events).summary.workers, figures(events).summary.utilisation) == (4, 0.8417)
    assert figures(events, fleet="b").summary == figures(assignments()).summary


def month(waits_s):
    for n, wait_s in enumerate(waits_s):
        asked = n * 30 * 1440 / len(waits_s)
        minute, about = asked + wait_s / 60, {"asked": asked, "priority": n}
        yield event(2 * n + 1, minute, f"t{n}", "assigned", f"w{n % 20}", **about)
        yield event(2 * n + 2, minute + 5, f"t{n}", "completed", **about)


def test_a_month_gives_numpys_percentiles_and_a_short_timeline_that_adds_up():
    waits_s = np.random.default_rng(1).lognormal(4, 1, 2000)
    report = figures(month(waits_s))
    for found, percent in zip(rows(report.time_to_team)[-1][2:], (50, 90, 100), strict=True):
        exact = np.percentile(waits_s, percent, method="inverted_cdf")
        assert exact - 0.001 <= found <= exact * 1.005
    assert len(report.outcomes) < 60
    assert len(report.timeline) <= 181
    busy_s = sum(step.mean_busy_workers * (step.until - step.since) for step in report.timeline)
    assert busy_s == pytest.approx(2000 * 5 * MINUTE, rel=0.002)


def test_memory_does_not_grow_with_the_number_of_tasks():
    def peak(tasks):
        tracemalloc.start()
        figures(month([60] * tasks))
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    assert peak(3000) < 1.5 * peak(300)
