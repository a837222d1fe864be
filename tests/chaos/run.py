"""One run: two instances under load, a seeded series of faults, and the checker's verdict."""

import math
import time
from collections import Counter, defaultdict
from dataclasses import dataclass
from random import Random

from tests.chaos.checker import check
from tests.chaos.faults import FAULTS
from tests.chaos.load import Load


@dataclass
class Outcome:
    takeovers_s: dict
    waits_s: dict
    """By kind of fault: the longest that a task waited for an answer, in each."""
    tasks: int
    events: Counter
    violations: dict


def draw(count, seed, kinds):
    """Whole shuffled decks, so that no kind is left to chance."""
    random, drawn = Random(seed), []
    while len(drawn) < count:
        drawn += random.sample(kinds, len(kinds))
    return [(name, FAULTS[name]) for name in drawn[:count]]


def run(stage, faults, seed, workers, tasks_per_s=10, say=print, ends_at=math.inf):
    """`faults` are (name, function). Instances are added to the stage until it has two.

    The seed fixes the faults' victims and the load. The machine adds its own timing. No
    fault begins after `ends_at`, on the monotonic clock.
    """
    random, takeovers_s, waits_s = Random(seed), defaultdict(list), defaultdict(list)
    while len(stage.instances) < 2:
        stage.add()
    stage.settle()
    with Load(stage.client, seed, workers, tasks_per_s) as load:
        for _ in range(2):
            load.probe()()
        load.longest_wait_s()
        for number, (name, strike) in enumerate(faults, 1):
            if time.monotonic() > ends_at:
                break
            time.sleep(random.uniform(0, 0.5))
            began = time.monotonic()
            takeover = strike(stage, load, random)
            stage.cluster.heal()
            stage.settle()
            load.probe()()
            waits_s[name].append(load.longest_wait_s())
            note = f"{number}/{len(faults)} {name}: over in {time.monotonic() - began:.1f} s"
            note += f", longest wait {waits_s[name][-1]:.1f} s"
            if takeover:
                takeovers_s[takeover[0]].append(takeover[1])
                note += f", takeover {takeover[1]:.1f} s"
            say(note)
        load.wind_up()
    assignments = stage.client.read("assignments")
    letters = [
        letter
        for letter in stage.client.read("dead-letters")
        if letter["topic"] != stage.client.topic("locations")
    ]
    return Outcome(
        dict(takeovers_s),
        dict(waits_s),
        sum(message["type"] == "task" for message in load.tasks),
        Counter(assignment["status"] for assignment in assignments),
        check(load.workers, load.tasks, load.junk, assignments, letters),
    )
