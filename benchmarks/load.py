"""An open-loop load of fixes, tasks and completions, light enough to share the machine.

What is due is sent, answered or not, and a task's latency counts from when it was due.
"""

import heapq
import itertools
import random
import time
from dataclasses import dataclass

import msgspec
import numpy as np

from benchmarks.city import City
from tests.kafka.client import Client

URGENT_ONE_IN = 100
_COMPLETION = b'{"type":"task_completed","task_id":"%s"}'


class _Answer(msgspec.Struct):
    task_id: str
    status: str


@dataclass
class Step:
    """By task: when it was due, and how long its answer took, which is infinite if none came."""

    seconds: float
    due_s: np.ndarray
    latency_s: np.ndarray

    def percentile_ms(self, percent: float, *, urgent: bool = False) -> float:
        latency_s = self.latency_s[:: URGENT_ONE_IN if urgent else 1]
        return 1000 * float(np.percentile(latency_s, percent, method="higher"))

    @property
    def answered_per_s(self) -> float:
        """While the tasks were being sent."""
        return float((self.due_s + self.latency_s <= self.seconds).sum() / self.seconds)

    @property
    def drained_after_s(self) -> float:
        return float((self.due_s + self.latency_s).max() - self.seconds)


class Load:
    """A task needs 10 skills, and is completed 1 to 3 s after it is assigned."""

    def __init__(self, client: Client, city: City) -> None:
        self._client, self._city = client, city
        self._producer = client.producer("none", **{"linger.ms": 0})
        self._fix_producer = client.producer("none", **{"linger.ms": 20})
        # Without their times, the same few moves can be made there and back for ever.
        moves = [[fix.partition(b',"time"')[0] + b"}" for fix in city.fixes(0)] for _ in range(5)]
        keyed = [[(fix, fix.split(b'"')[7]) for fix in each] for each in moves]
        self._fixes = itertools.cycle(itertools.chain(*keyed, *keyed[-2:0:-1]))
        self._consumer = client.consumer("assignments", wait_ms=100)
        self._rng = random.Random(1)

    def close(self) -> None:
        self._consumer.close()

    def send_fixes(self, count: int) -> None:
        topic, producer = self._client.topic("locations"), self._fix_producer
        for fix, key in itertools.islice(self._fixes, count):
            producer.produce(topic, fix, key)
        producer.poll(0)

    def play(
        self, tasks_per_s: float, fixes_per_s: float, seconds: float, urgent: bool = False
    ) -> Step:
        """Until every task is completed, or for five times as long."""
        due_s = np.sort(np.random.default_rng(1).uniform(0, seconds, round(tasks_per_s * seconds)))
        priorities = (100 * (urgent and n % URGENT_ONE_IN == 0) for n in range(len(due_s)))
        tasks = [self._city.task(priority=priority) for priority in priorities]
        unanswered = {task.split(b'"')[7].decode(): n for n, task in enumerate(tasks)}
        step, decode = Step(seconds, due_s, due_s + np.inf), msgspec.json.Decoder(_Answer).decode
        topic, ending = self._client.topic("tasks"), list[tuple[float, bytes]]()
        began, sent, fixes_sent, completed = time.monotonic(), 0, 0, 0
        while completed < len(tasks) and (now := time.monotonic() - began) < 5 * seconds:
            while sent < len(tasks) and due_s[sent] <= now:
                self._producer.produce(topic, tasks[sent], tasks[sent].split(b'"')[7])
                sent += 1
            while ending and ending[0][0] <= now:
                name = heapq.heappop(ending)[1]
                self._producer.produce(topic, _COMPLETION % name, name)
            self._producer.poll(0)
            self.send_fixes(int(now * fixes_per_s) - fixes_sent)
            fixes_sent = int(now * fixes_per_s)
            records, now = self._consumer.consume(500, 0.002), time.monotonic() - began
            for answer in (decode(record.value()) for record in records if not record.error()):
                completed += answer.status == "completed"
                if (number := unanswered.pop(answer.task_id, None)) is not None:
                    step.latency_s[number] = now - due_s[number]
                    heapq.heappush(ending, (now + self._rng.uniform(1, 3), answer.task_id.encode()))
        return step
