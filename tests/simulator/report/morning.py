"""A morning small enough to work out on paper, and the means to report on it.

Minute  What happens                                              ana        ben
     0  `leak` is asked for, and gets ana, 4 minutes away         leak
     1  `tap` gets ben, 2 minutes away                                       tap
     2  `drain` waits; `lift` waits for a skill that nobody has
     5  ana is on site
    10  `smell`, of priority 5, diverts ben, so `tap` waits                  smell
    13  ben is on site
    20  ana is done, and goes to `tap`                            tap
    22  `lift` expires
    30  ben is done, and goes to `drain`                                     drain
    32  ben declines, so `drain` waits                                       free
    35  `boiler` is scheduled for tomorrow
    40  `tap` is cancelled, and ana goes to `drain`               drain
    50  `late`, of priority 5, gets ben                                      late
    60  `drain` is completed
"""

import functools
import json
import tempfile
from pathlib import Path

from simulator.report.events import Event
from simulator.report.tally import Tally
from tests.cli.program import run
from tests.engine.rig import START, north


def at(minute):
    return START + 60 * minute


def _task(minute, task_id, skill="plumbing", **fields):
    return minute, "task", {"task_id": task_id, "skills": [skill], **north(0), **fields}


def _about(minute, kind, task_id, worker_id=None, state=None):
    return minute, kind, {"task_id": task_id, "worker_id": worker_id, "state": state}


_ANA = {"worker_id": "ana", "skills": ["plumbing"], "price": 10, "meta": {"name": "Ana"}}
_LOG = [
    (0, "worker", _ANA | north(2000)),
    (0, "worker", {"worker_id": "ben", "skills": ["plumbing", "gas"], "price": 50, **north(1000)}),
    _task(0, "leak"),
    _task(1, "tap"),
    _task(2, "drain"),
    _task(2, "lift", "crane", expires_at=at(22)),
    _about(5, "worker_progress", "leak", "ana", "on_site"),
    _task(10, "smell", "gas", priority=5, divert_price=0),
    _about(13, "worker_progress", "smell", "ben", "on_site"),
    _about(20, "worker_progress", "leak", "ana", "done"),
    _about(30, "worker_progress", "smell", "ben", "done"),
    _about(32, "worker_declined", "drain", "ben"),
    _task(35, "boiler", "gas", not_before=at(24 * 60)),
    _about(40, "task_cancelled", "tap"),
    _task(50, "late", "gas", priority=5),
    _about(60, "task_completed", "drain"),
]


def saved(path, messages):
    path.write_text("".join(json.dumps(each) + "\n" for each in messages))
    return path


@functools.cache
def assignments():
    """What the engine makes of the morning."""
    log = [{"type": kind, "time": at(minute), **fields} for minute, kind, fields in _LOG]
    with tempfile.TemporaryDirectory() as folder:
        return run("replay", saved(Path(folder, "log"), log), "--minute-price", 1).messages


def event(seq, minute, task_id, status, *team, priority=0, asked=0, **fields):
    members = [{"worker_id": each} if isinstance(each, str) else each for each in team]
    head = {"seq": seq, "time": at(minute), "task_id": task_id, "status": status, "team": members}
    return head | {"task": {"priority": priority, "asked_at": at(asked)}} | fields


def figures(events, **period):
    tally = Tally(**period)
    for each in events:
        tally.add(Event.model_validate(each))
    return tally.finish()


def rows(table):
    return [tuple(row.model_dump().values()) for row in table]
