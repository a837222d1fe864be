"""Every kind of message, and time, against a plain model and against restarted twins."""

import os
from random import Random

import pytest

from schemas.refusal import Refusal
from tests.engine.model import Model
from tests.engine.rig import Rig, north

SEEDS = int(os.environ.get("MODEL_SEEDS", 150))
STEPS = 60
SETTINGS = {"max_fix_age_s": 60, "hold_after_s": 30}
WORKERS = "abcdefg"
# Close enough together that no fix is a jump, and few enough that ties are common.
PLACES = [north(metres) for metres in (0, 100, 250, 400, 700)]


class Day:
    """A seeded run of messages. Each seed leaves out some features, to go deeper into the rest."""

    def __init__(self, seed):
        self.rng = Random(seed)
        self.rig, self.twin, self.model = Rig(**SETTINGS), None, Model(**SETTINGS)
        self.model.now = self.rig.now
        self.odds = {name: self.rng.choice([0, 0.2, 0.5]) for name in self._options()}
        self.odds["priority"] = 0.6
        self.shift_odds = self.rng.choice([0, 0.3])
        for worker_id in WORKERS[: self.rng.randint(4, 7)]:
            self.worker(worker_id)
            self.fix(worker_id)

    def step(self):
        steps = [self.task] * 4 + [self.answer] * 3 + [self.time_passes, self.fix, self.end] * 2
        steps += [self.worker, self.update_worker, self.remove, self.repeat, self.restart]
        self.rng.choice([*steps, self.update_task, self.update_task])()
        if self.rng.random() < 0.6:
            self.decide()

    def rigs(self):
        return [self.rig, self.twin] if self.twin else [self.rig]

    def send(self, kind, **message):
        print(self.rig.now % 1e4, kind, message)
        expected = self.model.receive(kind, message)
        for rig in self.rigs():
            try:
                rig.send(kind, **message)
                reason = None
            except Refusal as refusal:
                reason = refusal.reason
            assert reason == expected
        self.model.check_events(self._agreed(Rig.announced))

    def decide(self):
        self.model.check_decision(self._agreed(Rig.decide))
        assert not self.twin or dict(self.twin.log) == dict(self.rig.log)

    def _agreed(self, look):
        events = look(self.rig)
        for event in events:
            print("  ->", *map(event.get, ("task_id", "status", "team", "released", "missing")))
        assert not self.twin or look(self.twin) == events
        return events

    def _profile(self):
        rng, now = self.rng, self.rig.now
        start = now + rng.choice([-10, -10, 20])
        shifts = [{"from": start, "until": start + rng.choice([40, 100])}]
        return {
            "skills": rng.sample("xyz", rng.randint(1, 3)),
            "price": rng.choice([0, 10, 10, 200]),
            "available": rng.random() < 0.85,
            **(rng.choice(PLACES) if rng.random() < 0.6 else {}),
            **({"shifts": shifts} if rng.random() < self.shift_odds else {}),
        }

    def _options(self):
        rng, now = self.rng, self.rig.now
        return {
            "priority": rng.randint(-1, 2),
            "max_distance_m": rng.choice([120, 320]),
            "max_eta_s": rng.choice([20, 40]),
            "exclude": [rng.choice(WORKERS)],
            "include": sorted(rng.sample(WORKERS, rng.choice([1, 1, 2]))),
            "expires_at": now + rng.choice([0, 30, 90]),
            "not_before": now + rng.choice([0, 15]),
            "duration_s": rng.choice([0, 20, 45]),
            "accept_within_s": rng.choice([10, 25]),
            "divert_price": rng.choice([0, 50]),
            "arrival_radius_m": 120,
            "hold": False,
            "meta": {"notes": rng.choice("pq")},
        }

    def _required(self):
        rng = self.rng
        skills = {skill: rng.choice([1, 1, 2]) for skill in rng.sample("xyz", rng.randint(1, 2))}
        weights = [{"alpha": 0.5}, {"alpha": 0}, {"alpha": 1}, {"minute_price": 30}]
        return [{"skills": skills}, rng.choice(PLACES), rng.choice(weights)]

    def _some_task(self):
        open_tasks = [name for name, task in self.model.tasks.items() if task.shown]
        return self.rng.choice([*open_tasks * 3, *self.model.tasks, "unknown"])

    def worker(self, worker_id=None):
        self.send("worker", worker_id=worker_id or self.rng.choice(WORKERS), **self._profile())

    def update_worker(self):
        profile, name = self._profile(), self.rng.choice(["skills", "price", "available", "shifts"])
        change = {name: profile[name]} if name in profile else {"unset": [name]}
        self.send("worker_updated", worker_id=self.rng.choice(WORKERS), **change)

    def remove(self):
        self.send("worker_removed", worker_id=self.rng.choice(WORKERS))

    def fix(self, worker_id=None):
        worker_id, age_s = worker_id or self.rng.choice(WORKERS), self.rng.choice([0, 0, 40])
        fix = {"worker_id": worker_id, **self.rng.choice(PLACES), "time": self.rig.now - age_s}
        if fix["time"] > self.model.fixes.get(worker_id, {"time": 0})["time"]:
            print(self.rig.now % 1e4, "fix", fix)
            assert not any([rig.fix(**fix) for rig in self.rigs()])  # noqa: C419
            self.model.take_fix(fix)

    def task(self):
        task = {k: v for k, v in self._options().items() if self.rng.random() < self.odds[k]}
        if set(task.get("include", ())) & set(task.get("exclude", ())):
            del task["exclude"]
        for part in self._required():
            task |= part
        self.send("task", task_id=str(len(self.model.tasks)), **task)

    def repeat(self):
        if task := self.model.tasks.get(self._some_task()):
            self.send("task", **task.original | self.rng.choice([{}, {}, {"priority": 9}]))
            if task.last_update:
                self.send("task_updated", **task.last_update)

    def update_task(self):
        rng, options = self.rng, self._options()
        name = rng.choice([name for name in options if self.odds[name]])
        changes = [{name: options[name]}] * 3 + [{"unset": [name]}, *self._required(), {}]
        change = rng.choice(changes) if name != "accept_within_s" else {}
        reassign = {"reassign": True} if not change or rng.random() < 0.15 else {}
        self.send("task_updated", task_id=self._some_task(), **change, **reassign)

    def end(self):
        self.send(self.rng.choice(["task_completed", "task_cancelled"]), task_id=self._some_task())

    def answer(self):
        task_id, rng = self._some_task(), self.rng
        team = self.model.tasks[task_id].shown if task_id in self.model.tasks else []
        about = {"task_id": task_id, "worker_id": rng.choice([*team * 4, rng.choice(WORKERS)])}
        if rng.random() < 0.5:
            self.send(rng.choice(["worker_declined", "worker_accepted"]), **about)
        else:
            self.send("worker_progress", **about, state=rng.choice(["en_route", "on_site", "done"]))

    def time_passes(self):
        self.decide()
        self.model.now += self.rng.choice([1, 10, 10, 25, 61])
        for rig in self.rigs():
            rig.now = self.model.now
        self.decide()

    def restart(self):
        self.decide()
        print("restart")
        log = self.rig.log
        if self.rng.random() < 0.5:
            log = sorted(dict(log).items(), reverse=True)
        self.twin = Rig(**SETTINGS)
        for fix in self.model.fixes.values():
            self.twin.fix(**fix, arrival=self.rig.now)
        self.twin.restore(log, self.rig.now)
        self.decide()


@pytest.mark.parametrize("seed", range(SEEDS))
def test_the_engine_keeps_the_contract_and_a_restart_changes_nothing(seed):
    day = Day(seed)
    for _ in range(STEPS):
        day.step()
    day.decide()
    assert day.model.seq > 0
