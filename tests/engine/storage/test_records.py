import gc
import json
import sys
import tracemalloc

import pytest

from dispatcher.engine.steps import run
from dispatcher.engine.storage.records import UnknownFormat
from tests.engine.rig import START, Rig, brief
from tests.environment import ROOT

FORMAT_1 = ROOT / "tests/engine/storage/state-format-1.jsonl"


def history():
    """What the format 1 fixture was written from."""
    rig = Rig()
    rig.worker("x1", "x", at=100)
    rig.worker("x2", "x", at=200)
    rig.worker("x3", "x", at=300)
    rig.worker("y1", "Y", at=400, price=7.5)
    rig.worker("van", "z", available=False)
    rig.worker("gone", "x", at=1)
    rig.worker("x1", "x", at=5, fleet="münchen")
    rig.send("worker_removed", worker_id="gone")
    rig.task("busy", "xY", accept_within_s=30, duration_s=600, alpha=0.25, priority=2)
    rig.task("stuck", "z", expires_at=START + 900, max_distance_m=5000, exclude=["x1"])
    rig.task("patient", "y", expires_at="9999-01-01T00:00:00Z")
    rig.task("done", "x", fleet="münchen")
    rig.decide()
    rig.now += 10
    rig.send("worker_accepted", task_id="busy", worker_id="y1")
    rig.send("worker_declined", task_id="busy", worker_id="x1")
    rig.send("task_completed", task_id="done", fleet="münchen")
    rig.decide()
    return rig


def stored_in_format_1():
    records = map(json.loads, FORMAT_1.read_text(encoding="utf-8").splitlines())
    return [(key.encode(), value and value.encode()) for key, value in records]


@pytest.mark.parametrize(
    "log",
    [stored_in_format_1, lambda: history().log, lambda: list(dict(history().log).items())[::-1]],
    ids=["format 1", "as written", "in another order"],
)
def test_bookings_timers_exclusions_and_seq_survive_a_restart(log):
    rig = Rig().restore(log(), START + 10)
    assert rig.decide() == []
    assert rig.view.worker("default", "gone", rig.now) is None
    assert rig.view.worker("default", "van", rig.now).state == "unavailable"
    assert rig.view.task("default", "stuck").assignment.missing[0].reason == "unavailable"

    rig.task("done", "x", fleet="münchen")
    (repair,) = rig.decide(after=30)
    assert (brief([repair]), repair["seq"], repair["cost"]) == (["busy assigned x3 y1"], 5, 113.125)
    rig.send("worker_accepted", task_id="busy", worker_id="x3")
    assert brief(rig.decide(after=600)) == ["busy completed", "patient assigned y1"]
    assert brief(rig.decide(after=260)) == ["stuck expired"]


@pytest.mark.parametrize(
    ("value", "words"),
    [
        (b'{"format": 3, "fleet": {"seq": 1}}', "has format 3"),
        (b'{"format": 3, "fleet": "reshaped"}', "has format 3"),
        (b'{"format": 1}', "is damaged"),
        (b"\xff", "no format version"),
    ],
)
def test_an_unknown_format_is_refused(rig, value, words):
    with pytest.raises(UnknownFormat, match=words):
        rig.restore([(b'["fleet","default"]', value)], START)


def test_what_has_ended_leaves_only_tombstones(rig):
    rig.worker("w", "x", at=1)
    rig.task("a", "x", duration_s=1)
    rig.decide()
    rig.decide(after=1)
    rig.send("worker_removed", worker_id="w")
    rig.decide(after=86_400)
    assert [key for key, value in dict(rig.log).items() if value] == [b'["fleet","default"]']


def test_a_shard_that_is_reopened_finds_positions_still_warm(rig):
    rig.worker("van", "x")
    rig.task("stuck", "y", max_distance_m=100)
    rig.decide()
    run(rig.shard.close())
    assert rig.view.fleets() == []
    rig.fix("van", at=40)
    rig.shard = rig.engine.open_shard()
    rig.restore(rig.log, rig.now).task("a", "x")
    assert [(event["seq"], event["max_distance_m"]) for event in rig.decide()] == [(2, 40)]


def test_ever_new_ids_and_skills_leave_nothing_behind():
    rig = Rig(remember_ended_s=60, max_fix_age_s=60)

    def churn(numbers):
        for n in numbers:
            rig.worker(f"w{n}", [f"s{n}"])
            rig.fix(f"w{n}", at=n)
            rig.fix(f"stranger{n}")
            rig.task(f"t{n}", [f"s{n}"], duration_s=1, expires_at="9999-01-01")
            rig.task(f"u{n}", [f"s{n}"], max_distance_m=0.5, expires_at=rig.now + 5)
            rig.decide()
            rig.decide(after=1)
            rig.send("worker_removed", worker_id=f"w{n}")
            rig.log.clear()
        sys._clear_type_cache()  # it keeps up to 4,096 of the names that numba looks up
        gc.collect()
        return tracemalloc.get_traced_memory()[0]

    churn(range(1, 100))
    tracemalloc.start()
    try:
        settled, later = churn(range(100, 400)), churn(range(400, 900))
    finally:
        tracemalloc.stop()
    assert later - settled < 20_000


@pytest.mark.parametrize(
    ("use", "kinds"),
    [
        (lambda rig: rig.task("new", "x", priority=-1), set()),
        (lambda rig: rig.task("new", "x", meta=1), {"task"}),
        (lambda rig: rig.task("new", "q", hold=False), {"task"}),
        (lambda rig: rig.send("task_updated", task_id="stuck", priority=1), {"task"}),
        (lambda rig: rig.send("worker_updated", worker_id="van", price=1), set()),
        (lambda rig: rig.send("worker_updated", worker_id="van", meta=1), {"worker"}),
    ],
)
def test_only_a_record_that_uses_something_new_has_a_new_format(use, kinds):
    rig = history()
    use(rig)
    rig.decide()
    newer = {json.loads(k)[0] for k, value in rig.log if value and json.loads(value)["format"] > 1}
    assert newer == kinds
