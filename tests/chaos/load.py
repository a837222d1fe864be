"""The simulator's traffic, sent all through the faults, with a note of what Kafka acknowledged."""

import itertools
import json
import threading
import time

from schemas.outputs import Assignment
from simulator.world.scenario import load_scenario
from simulator.world.world import World
from tests.kafka.instance import wait_until

BIG_FLEET = "city"
MAX_FIX_AGE_S = 30
_JUNK = b'{"task_id": 1}'
_STEP_S = 0.1
_PULSE_EVERY_S = 2.0


def _worlds(seed, workers, tasks_per_s):
    """One fleet of the full size, and small ones on every shard whose tasks compete."""
    paper = load_scenario("paper").changed(
        seed=seed,
        accept_within_s=20,
        reply_s=(0.1, 1),
        decline_share=0.1,
        patience_s=30,
    )
    half = tasks_per_s / 2
    big = paper.changed(
        fleet=BIG_FLEET,
        workers=workers,
        tasks_per_s=half,
        fix_interval_s=20,
        skills_per_task=(3, 6),
    )
    small = paper.changed(
        fleet="town",
        fleets=8,
        workers=80,
        tasks_per_s=half,
        numbered_skills=5,
        skills_per_worker=(1, 3),
        skills_per_task=(1, 3),
    )
    return [World(one, time.time(), run=one.fleet) for one in (big, small)]


class Load:
    def __init__(self, client, seed, workers, tasks_per_s):
        self._client, self._worlds = client, _worlds(seed, workers, tasks_per_s)
        self._producer = client.producer(
            "lz4", **{"message.timeout.ms": 0, "request.timeout.ms": 2000}
        )
        self._trackers = client.producer("lz4", **{"linger.ms": 1000, "request.timeout.ms": 2000})
        self.workers, self.tasks, self.junk, self.fleets = [], [], set(), set()
        self._heard = {}
        """When each task was first answered."""
        self._unanswered, self._longest_s = {}, 0.0
        self._probes = itertools.count()
        self._stopping, self._winding_up = threading.Event(), threading.Event()
        self._wound_up, self._error = threading.Event(), None
        self._thread = threading.Thread(target=self._run)

    def __enter__(self):
        for world in self._worlds:
            self._publish(world.enrol())
        assert self._producer.flush(120) == self._trackers.flush(120) == 0
        self.fleets = {worker["fleet"] for worker in self.workers}
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._stopping.set()
        self._thread.join()

    def probe(self):
        """Send each fleet a task. Returns a function that waits, and gives the slowest answer."""
        sent, names = time.monotonic(), []
        for fleet in self.fleets:
            names.append(f"probe-{next(self._probes)}")
            self._unanswered[names[-1]] = sent
            task = {"type": "task", "fleet": fleet, "task_id": names[-1], "lat": 1, "lon": 1}
            payload = json.dumps(task | {"skills": ["none"], "expires_at": time.time()})
            self._send("tasks", names[-1].encode(), payload.encode(), self.tasks)

        def seconds():
            self._wait(lambda: all(name in self._heard for name in names), "every fleet to answer")
            return max(self._heard[name] for name in names) - sent

        return seconds

    def longest_wait_s(self):
        """Of the probes answered since the last call. One goes to each fleet every 2 s."""
        longest_s, self._longest_s = self._longest_s, 0.0
        return longest_s

    def enrol_spares(self, count):
        """Workers of the big fleet whom no task needs. Each call changes their profiles."""
        for number in range(count):
            spare = {"fleet": BIG_FLEET, "worker_id": f"spare-{number}", "skills": ["spare"]}
            payload = json.dumps(spare | {"price": time.time()}).encode()
            self._send("workers", spare["worker_id"].encode(), payload, self.workers)

    def wind_up(self):
        """End every task, and wait until the service has dealt with all that was sent."""
        self._winding_up.set()
        self._wait(self._wound_up.is_set, "Kafka to acknowledge everything")
        # The first probes can pass records on other partitions. Once they are back, none can.
        for _ in range(3):
            self.probe()()
        # A producer that has lost track of a write sends it again, and reports one copy.
        copies = (record for record in self._client.records("tasks") if record.value() == _JUNK)
        self.junk |= {(record.topic(), record.partition(), record.offset()) for record in copies}

    def _wait(self, condition, what):
        wait_until(lambda: self._error or condition(), what, timeout=120)
        if self._error:
            raise self._error

    def _run(self):
        consumer, pulse_at = self._client.consumer("assignments", wait_ms=500), 0.0
        try:
            while not self._stopping.is_set():
                self._listen(consumer)
                now = time.time()
                if not self._winding_up.is_set():
                    for world in self._worlds:
                        self._publish(world.step(now))
                    if now > pulse_at:
                        pulse_at = now + _PULSE_EVERY_S
                        self.probe()
                        self._send_junk()
                elif not self._wound_up.is_set():
                    for key, payload in (r for world in self._worlds for r in world.wind_up(now)):
                        self._send("tasks", key, payload, self.tasks)
                    assert self._producer.flush(100) == 0
                    self._wound_up.set()
                self._producer.poll(0)
                self._trackers.poll(0)
        except Exception as error:
            self._error = error
        finally:
            consumer.close()

    def _listen(self, consumer):
        for record in consumer.consume(5000, _STEP_S):
            if record.error() is None:
                assignment = Assignment.model_validate_json(record.value())
                self._heard.setdefault(assignment.task_id, time.monotonic())
                if sent := self._unanswered.pop(assignment.task_id, None):
                    self._longest_s = max(self._longest_s, time.monotonic() - sent)
                for world in self._worlds:
                    world.observe(assignment, time.time())

    def _publish(self, emitted):
        for key, payload in emitted.workers:
            self._send("workers", key, payload, self.workers)
        locations = self._client.topic("locations")
        for key, payload in emitted.fixes:
            self._trackers.produce(locations, payload, key)
        for key, payload in emitted.tasks:
            self._send("tasks", key, payload, self.tasks)

    def _send(self, topic, key, payload, acknowledged):
        def note(error, _):
            if not error:
                acknowledged.append(json.loads(payload))

        self._producer.produce(self._client.topic(topic), payload, key, on_delivery=note)

    def _send_junk(self):
        def note(error, record):
            # A write whose answer was lost can be reported with no offset. `wind_up` finds it.
            if not error and record.offset() is not None:
                self.junk.add((record.topic(), record.partition(), record.offset()))

        self._producer.produce(self._client.topic("tasks"), _JUNK, on_delivery=note)
