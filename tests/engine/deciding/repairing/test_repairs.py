import itertools
import random

import pytest

from tests.engine.rig import Rig, brief, members, play


def test_a_team_is_repaired_with_the_member_that_a_hopeless_one_gives_up():
    assert brief(play("two-repairs.jsonl"))[2:] == ["A waiting", "B assigned a1 b2"]


@pytest.mark.parametrize("seed", range(120))
def test_repairs_at_one_instant_equal_brute_force(seed):
    rng, rig = random.Random(seed), Rig(hold=False)
    workers = {
        f"w{n}": (rng.sample("wxyz", rng.randint(1, 2)), rng.randint(0, 900), rng.randint(0, 900))
        for n in range(8)
    }
    for name, profile in workers.items():
        rig.worker(name, *profile)
    needs = {f"t{n}": set(rng.sample("wxyz", 3)) for n in range(3)}
    for name, skills in needs.items():
        rig.task(name, skills, priority=rng.randint(0, 2), expires_at=rig.now)
    shown = {event["task_id"]: set(members(event)) for event in rig.decide() if event["team"]}
    lost = {task: rng.choice(sorted(team)) for task, team in shown.items()}
    for task, worker_id in lost.items():
        rig.send("worker_declined", task_id=task, worker_id=worker_id)
    kept = {task: team - {lost[task]} for task, team in shown.items()}

    def best_repair(task, taken):
        free = workers.keys() - taken - {lost[task]} - kept[task]
        costs = []
        for added in (c for size in range(4) for c in itertools.combinations(free, size)):
            team = [workers[name] for name in (*kept[task], *added)]
            if needs[task] <= {skill for skills, _, _ in team for skill in skills}:
                costs.append((max(at for _, at, _ in team) + sum(p for _, _, p in team)) / 2)
        return min(costs, default=None)

    undecided = set(shown)
    for event in (each for each in rig.decide() if each["status"] != "expired"):
        task = event["task_id"]
        best = best_repair(task, {worker_id for team in shown.values() for worker_id in team})
        assert event.get("cost") == pytest.approx(best, abs=1e-5)
        if best is None:
            # It goes before another only if nothing that the others hold could have saved it,
            # or if each of them needs as much.
            settled = {w for other in shown.keys() - undecided for w in shown[other]}
            hopeless = {other for other in undecided if best_repair(other, settled) is None}
            assert task in hopeless or not hopeless
        undecided.remove(task)
        shown[task] = set(members(event))
    assert not undecided


def test_a_large_team_that_does_not_answer_is_released_in_one_step(rig, monkeypatch):
    for number in range(2000):
        rig.worker(f"w{number}", "xy"[number % 2], at=number)
    rig.task("a", {"x": 1000, "y": 1000}, accept_within_s=30)
    rig.decide()
    fleet, events = rig.shard._fleets["default"], []
    transition = fleet.transition
    monkeypatch.setattr(
        fleet, "transition", lambda *a, **k: events.append(a) or transition(*a, **k)
    )
    (event,) = rig.decide(after=30)
    assert [each["reason"] for each in event["released"]] == ["not_accepted"] * 2000
    assert len(events) == 2
