import itertools
import random

import pytest

from dispatcher.engine.config import EngineConfig, SearchConfig
from dispatcher.engine.engine import Engine
from dispatcher.engine.steps import run
from tests.engine.rig import START, Rig, brief, haversine, members, north, play


def hard_tasks(rig, count, **fields):
    """Each takes seconds to prove."""
    rng, skills = random.Random(1), [f"s{number}" for number in range(60)]
    for number in range(1500):
        rig.worker(f"w{number}", rng.sample(skills, 6), rng.random() * 3000, rng.uniform(49, 51))
    for number in range(count):
        rig.task(f"hard{number}", rng.sample(skills, 40), alpha=0.004, **fields)


def test_an_urgent_task_is_ready_to_commit_before_a_slow_one_is_searched():
    rig = Rig(time_limit_s=0.01)
    hard_tasks(rig, 3)
    rig.task("urgent", ["s1"], priority=100)
    assert not any(job for job in rig.shard.decide(rig.now))
    output = rig.shard.drain()
    assert [each.task_id for each in output.assignments] == ["urgent"]
    assert rig.view.task("default", "hard0") is None

    # What is committed holds the undecided tasks too, in a form that format 1 can serve.
    assert all(b'"format":1' in value for value in output.state.values())
    after_crash = Rig(time_limit_s=0.01).restore(output.state.items(), START)
    assert [event["task_id"] for event in after_crash.decide()] == ["hard0", "hard1", "hard2"]


def test_urgent_tasks_that_keep_coming_do_not_keep_the_rest_from_a_decision():
    rig = Rig(time_limit_s=0.01)
    hard_tasks(rig, 1)
    for number in range(2):
        rig.task(f"urgent{number}", ["s1"], priority=100)
        run(rig.shard.decide(rig.now))
    assert "hard0" in [each.task_id for each in rig.shard.drain().assignments]


def test_the_time_limit_is_shared_by_all_the_searches_of_a_decision(monkeypatch):
    clock = itertools.count(step=0.001)  # each look at the clock takes a millisecond
    monkeypatch.setattr("dispatcher.solver.deadline.monotonic", clock.__next__)
    rig = Rig(time_limit_s=0.2, joint=False)
    hard_tasks(rig, 10)
    events = rig.decide()
    assert len(events) == 10
    assert not any(event["optimal"] for event in events)
    assert next(clock) < 0.35


def test_among_teams_of_equal_cost_the_fewer_members_are_sent():
    assert brief(play("five-where-three-would-do.jsonl")) == ["t assigned ab1 ab2 fire"]


@pytest.mark.parametrize("odd", [3.33, 3.333, 1e12])
def test_an_odd_price_outside_the_team_does_not_spoil_the_tie(rig, odd):
    holders = ("abc", odd), ("ab", 2), ("c", 1), ("a", 1), ("b", 1), ("a", 1), ("ab", 1), ("ac", 2)
    for number, (skills, price) in enumerate(holders):
        rig.worker(f"w{number}", skills, 0, price)
    rig.task("t", {"b": 3, "a": 4, "c": 1}, minute_price=2)
    [event] = rig.decide()
    assert (event["cost"], len(event["team"])) == (7, 5)


@pytest.mark.parametrize("seed", range(150))
def test_ties_go_to_the_lower_price_and_then_the_fewer_members(seed):
    rng, rig = random.Random(seed), Rig()
    prices = rng.choice([[0], [0, 100], [100, 200, 300], [0.1, 0.7, 0.8]])
    workers = {
        f"w{n}": (
            set(rng.sample("wxyz", rng.randint(1, 3))),
            rng.choice([0, 100, 200]),
            rng.choice(prices),
        )
        for n in range(8)
    }
    for name, (skills, at, price) in workers.items():
        rig.worker(name, skills, at, price)
    needs = {s: rng.randint(1, 1 + seed % 2) for s in rng.sample("wxyz", 3)}
    alpha = rng.choice([0, 0.5, 1])

    def merit(team):
        skills, metres, each = zip(*(workers[name] for name in team), strict=True)
        if all(sum(s in held for held in skills) >= count for s, count in needs.items()):
            return (
                round(alpha * max(metres) + (1 - alpha) * sum(each), 6),
                round(sum(each), 6),
                len(team),
            )
        return None

    teams = (team for size in range(1, 9) for team in itertools.combinations(workers, size))
    best, team = (
        min(filter(None, map(merit, teams)), default=None),
        members(rig.quote(needs, alpha=alpha)),
    )
    assert (merit(team) if team else None) == best


@pytest.mark.parametrize("seed", range(60))
def test_diversion_and_include_equal_brute_force(seed):
    rng, rig = random.Random(seed), Rig()
    workers = {
        f"w{n}": (
            rng.sample("xyz", rng.randint(1, 2)),
            north(rng.randint(0, 4000)),
            rng.randint(0, 40),
        )
        for n in range(9)
    }
    for name, (skills, place, price) in workers.items():
        rig.worker(name, skills, price=price, **place)
    for number in range(3):
        rig.task(f"t{number}", rng.sample("xyz", 2), priority=rng.choice([0, 0, 5]), hold=False)
    on_team = {w: event for event in rig.decide() for w in members(event)}
    on_site = rng.choice(sorted(on_team))
    rig.send(
        "worker_progress", task_id=on_team[on_site]["task_id"], worker_id=on_site, state="on_site"
    )
    rig.decide()
    barred = {on_site} | {w for w, event in on_team.items() if event["task"]["priority"] == 5}
    include, needs = rng.sample(sorted(workers), seed % 3), {"x": rng.randint(1, 2), "y": 1}

    def cost(team):
        skills, places, prices = zip(*(workers[name] for name in team), strict=True)
        covers = all(sum(s in held for held in skills) >= count for s, count in needs.items())
        if covers and set(include) <= set(team):
            minutes = max(haversine(place, north(0)) for place in places) / 500
            return 6 * minutes + sum(prices) + 15 * len(on_team.keys() & team)
        return None

    allowed = sorted(workers.keys() - barred)
    teams = (team for size in range(1, 7) for team in itertools.combinations(allowed, size))
    best = min((each for each in map(cost, teams) if each is not None), default=None)
    terms = {"priority": 5, "minute_price": 6, "divert_price": 15, "include": include}
    quote = rig.quote(needs, **terms)
    rig.task("urgent", needs, **terms)
    events = rig.decide()
    at = next(i for i, event in enumerate(events) if event["task_id"] == "urgent")
    assert events[at].get("cost") == quote.get("cost") == pytest.approx(best)
    robbed = {
        r["worker_id"] for e in events[:at] for r in e["released"] if r["reason"] == "diverted"
    }
    assert robbed == on_team.keys() & members(events[at])


def test_two_tasks_that_include_one_worker_take_turns(rig):
    rig.worker("named", "z", at=5000)
    rig.worker("x1", "x", at=1)
    rig.worker("x2", "x", at=2)
    for name in "ab":
        rig.task(name, "x", include=["named"], max_distance_m=10)
    assert brief(rig.decide()) == ["a assigned named x1", "b waiting"]
    rig.send("task_completed", task_id="a")
    assert brief(rig.decide()) == ["a completed", "b assigned named x1"]


@pytest.mark.parametrize(
    ("search", "task", "prices", "said"),
    [
        ({}, {}, (120, 45), 1),
        ({"alpha": 0.5}, {}, (120, 45), 0),
        ({}, {"alpha": 0.5}, (120, 45), 0),
        ({}, {}, (45, 45), 0),
        ({}, {}, (1200, 1100), 0),
    ],
)
def test_a_default_weight_that_ignores_prices_is_pointed_out_once(search, task, prices, said):
    rig, advice = Rig(), []
    rig.shard = Engine(EngineConfig(), SearchConfig(**search), advise=advice.append).open_shard()
    rig.worker("near", "x", at=100, price=prices[0])
    rig.worker("far", "x", at=321, price=prices[1])
    for name in "ab":
        rig.task(name, "x", duration_s=0, **task)
        assert brief(rig.decide())[0] == f"{name} assigned near"
    assert len(advice) == said
    assert all("--minute-price" in sentence for sentence in advice)
