"""An engine with one shard, driven by plain dicts."""

import json
import math

from dispatcher.engine.config import Algorithm, EngineConfig, SearchConfig
from dispatcher.engine.engine import Engine
from dispatcher.engine.steps import run
from schemas.decoding import validate
from schemas.fixes.batch import FixBatch
from schemas.inputs import TASK_KINDS, WORKER_KINDS
from tests.environment import CASES

START = 1_772_355_600.0
RADIUS_M = 6_371_008.8


def north(metres):
    """The place that far north of where tasks are by default."""
    return {"lat": 48 + math.degrees(metres / RADIUS_M), "lon": 11.0}


def haversine(a, b):
    lat1, lon1, lat2, lon2 = map(math.radians, (a["lat"], a["lon"], b["lat"], b["lon"]))
    h = math.sin((lat2 - lat1) / 2) ** 2
    h += math.cos(lat1) * math.cos(lat2) * math.sin((lon2 - lon1) / 2) ** 2
    return 2 * RADIUS_M * math.asin(math.sqrt(min(h, 1)))


def fix_batch(fixes, now):
    return FixBatch.of(fixes, now)


def members(event):
    return [member["worker_id"] for member in event["team"]]


def brief(events):
    """Each event as "task status member member..."."""
    return [" ".join([event["task_id"], event["status"], *members(event)]) for event in events]


class Rig:
    def __init__(self, algorithm="exact", time_limit_s=60.0, compare=False, roads=None, **config):
        search = SearchConfig(Algorithm(algorithm), time_limit_s=time_limit_s)
        self.engine = Engine(EngineConfig(**config), search, compare=compare, roads=roads)
        self.shard = self.engine.open_shard()
        self.view = self.engine.view
        self.now = START
        self.log = []
        """Every state record emitted, in order."""

    def send(self, type, **fields):
        self.shard.apply(validate({"type": type, **fields}, WORKER_KINDS + TASK_KINDS), self.now)

    def worker(self, worker_id, skills, at=None, price=10, **fields):
        """A worker stationed `at` metres north, or else a vehicle."""
        place = {} if at is None else north(at)
        self.send(
            "worker", worker_id=worker_id, skills=list(skills), price=price, **place, **fields
        )

    def task(self, task_id, skills, **fields):
        self.shard.apply(self.message(task_id, skills, **fields), self.now)

    @staticmethod
    def message(task_id, skills, **fields):
        skills = skills if isinstance(skills, dict) else list(skills)
        return validate({"task_id": task_id, "skills": skills, **north(0), **fields}, TASK_KINDS)

    def quote(self, skills, **fields):
        quote = run(self.view.quote(self.message("quote", skills, **fields), self.now))
        return json.loads(quote.encode())

    def fix(self, worker_id, at=0, fleet=None, **fields):
        """Returns the reason that the fix was refused for, or None."""
        fixes = fix_batch([{"worker_id": worker_id, **north(at), **fields}], self.now)
        return next(iter(self.engine.ingest(fixes, self.now, fleet).counts), None)

    def decide(self, after=0):
        self.now += after
        while self.shard.has_work(self.now):
            run(self.shard.decide(self.now))
        output = self.shard.drain()
        self.log += output.state.items()
        return [json.loads(assignment.encode()) for assignment in output.assignments]

    def announced(self):
        """The events that commands have caused since the last look, before any decision."""
        events = self.shard._journal.output.assignments
        announced = [json.loads(assignment.encode()) for assignment in events]
        events.clear()
        return announced

    def restore(self, log, now):
        self.now, self.log = now, list(log)
        run(self.shard.restore({key: value for key, value in dict(log).items() if value}))
        return self


def play(case, **settings):
    """The events of a log in `tests/cases`, whose lines are commands."""
    rig, events = Rig(**settings), []
    for line in (CASES / case).read_text().splitlines():
        message = json.loads(line)
        while rig.now < message["time"]:
            events += rig.decide()
            rig.now = min(message["time"], rig.shard.next_timer() or math.inf)
        rig.send(**message)
    return events + rig.decide()
