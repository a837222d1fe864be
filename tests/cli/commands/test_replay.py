import json
import random
from functools import partial

import pytest

from dispatcher.engine.config import EngineConfig, SearchConfig
from dispatcher.engine.engine import Engine
from dispatcher.stream import replay
from schemas.files.dates import read_time
from schemas.files.settings import ReadOptions
from schemas.log import LogParser
from tests.engine.rig import START, brief, members, north
from tests.environment import CASES, run_dispatcher


def play(lines):
    """The assignments and dead letters of a log, given as dicts or as bytes."""
    lines = [line if isinstance(line, bytes) else json.dumps(line).encode() for line in lines]
    events, letters = [], []
    replay.Replay(Engine(EngineConfig(), SearchConfig()), "log", events.append, letters.append).run(
        enumerate(lines, 1), LogParser(partial(read_time, options=ReadOptions()))
    )
    return [json.loads(event.encode()) for event in events], letters


def worker(worker_id, **fields):
    return {"type": "worker", "worker_id": worker_id, "skills": ["x"], "price": 1, **fields}


def task(task_id, **fields):
    return {"type": "task", "task_id": task_id, "skills": ["x"], **north(0), **fields}


def fix(worker_id, at, **fields):
    return {"type": "location", "worker_id": worker_id, **north(at), **fields}


@pytest.mark.parametrize(
    ("algorithm", "team", "cost"),
    [
        ("exact", "c2 c4", 2557.5),
        ("pf", "c2 c4", 2557.5),
        ("df", "c1 c2 c4 c6", 2622.5),
        ("dp", "c1 c2 c4 c6", 2622.5),
        ("mpr", "c1 c2 c4 c6", 2622.5),
    ],
)
def test_table_1_gives_the_papers_teams(algorithm, team, cost):
    done = run_dispatcher("replay", CASES / "table-1.jsonl", "--algorithm", algorithm)
    event = json.loads(done.stdout)
    assert (done.returncode, done.stderr) == (0, "")
    assert (members(event), event["cost"]) == (team.split(), cost)
    assert (event["algorithm"], event["optimal"]) == (algorithm, algorithm == "exact")


@pytest.mark.parametrize(
    ("case", "member", "metres", "reasons"),
    [
        ("future-fix-then-good", "van", 100, ["future"]),
        ("gone-quiet", "depot", 9000, []),
        ("gps-week-rollover", "van", 100, []),
        ("jump", "van", 100, ["jump"]),
        ("late-upload", "van", 100, []),
        ("longitude-out-of-range", "van", 100, ["invalid"]),
        ("milliseconds-then-seconds", "van", 100, []),
        ("null-island", "van", 100, ["null_island"] * 2),
        ("numbers-as-strings", "van", 111, []),
    ],
)
def test_each_tracker_fault_leaves_the_right_team(case, member, metres, reasons):
    (event,), letters = play((CASES / f"{case}.jsonl").read_bytes().splitlines())
    assert (members(event), round(event["max_distance_m"])) == ([member], metres)
    assert [letter.reason for letter in letters] == reasons


def test_bad_lines_go_to_standard_error_and_the_good_ones_are_served():
    lines = [
        json.dumps(worker("w", **north(5))),
        "{not json",
        json.dumps({"task_id": "untyped"}),
        json.dumps(task("a", lat=91)),
        json.dumps(task("b", received="soon")),
        json.dumps(task("größe")),
    ]
    done = run_dispatcher("replay", "-", stdin="\n".join(lines), env={"LC_ALL": "C"})
    assert done.returncode == 0
    assert brief([json.loads(done.stdout)]) == ["größe assigned w"]
    letters = [json.loads(line) for line in done.stderr.splitlines()]
    assert [(letter["offset"], letter["payload"]) for letter in letters] == [
        (number, lines[number - 1]) for number in (2, 3, 4, 5)
    ]
    for letter, cause in zip(letters, ("JSON", "type", "lat", "received"), strict=True):
        assert cause in letter["detail"]


def test_timers_fire_at_their_own_time_and_the_clock_stops_at_the_last_line():
    events, _ = play(
        [
            worker("w", **north(5), time=START),
            task("a", duration_s=30),
            task("b", duration_s=3600, time=START + 1),
            fix("other", 0, time=START + 100),
        ]
    )
    assert brief(events) == ["a assigned w", "b waiting", "a completed", "b assigned w"]
    assert [event["time"][14:] for event in events] == ["00:00Z", "00:01Z", "00:30Z", "00:30Z"]


def test_lines_of_one_instant_are_applied_together_and_the_clock_never_runs_back():
    events, _ = play(
        [
            worker("far", **north(900), received=START),
            task("a", received=START + 5),
            worker("near", received=START + 1),
            fix("near", 10),
        ]
    )
    assert (brief(events), events[0]["time"]) == (["a assigned near"], "2026-03-01T09:00:05Z")


def test_other_date_spellings_are_read_unless_ambiguous():
    events, letters = play(
        [
            worker("w", time="25/03/2026 09:00"),
            fix("w", 5, time="25.03.2026 09:00:30"),
            task("a", received="25 Mar 2026 09:01"),
            task("b", received="04/05/2026 09:00"),
        ]
    )
    assert (brief(events), events[0]["time"]) == (["a assigned w"], "2026-03-25T09:01:00Z")
    assert "--date-order" in letters[0].detail


@pytest.mark.parametrize("seed", range(4))
def test_taking_fixes_in_batches_changes_nothing(seed, monkeypatch):
    rng, now = random.Random(seed), START
    lines = [worker(f"w{n}", time=now) for n in range(6)]
    for n in range(1500):
        now += rng.choice([0, 0.5, 3, 3, 3] if n % 400 else [400])
        if rng.random() < 0.03:
            needs = {"skills": {"x": rng.choice([1, 2])}, "max_distance_m": rng.choice([60, 200])}
            lines.append(task(f"t{n}", time=now, duration_s=rng.choice([7, 90]), **needs))
        else:
            lines.append(fix(f"w{rng.randrange(6)}", rng.uniform(-700, 700), time=now))
    batched = play(lines)
    monkeypatch.setattr(replay, "_MOST_HELD_LINES", 1)
    assert batched == play(lines)
    assert {event["status"] for event in batched[0]} == {"waiting", "assigned", "completed"}


def test_the_same_log_gives_the_same_bytes_whatever_the_hash_seed():
    lines = [worker(f"w{n}", **north(100)) for n in range(20)]
    lines += [task(f"t{n}", skills={"x": 3}, exclude=["w1", "w2"]) for n in range(8)]
    log = "\n".join(map(json.dumps, lines))
    first, second = (
        run_dispatcher("replay", "-", stdin=log, env={"PYTHONHASHSEED": seed}).stdout
        for seed in "12"
    )
    assert first == second
    assert first.count('"assigned"') == 6


@pytest.mark.parametrize(
    ("flags", "code", "said"),
    [
        ([], 0, "Say what a minute's wait is worth"),
        (["--alpha", 0.5], 0, ""),
        (["--alpha", 0.5, "--minute-price", 2], 2, "not both"),
    ],
)
def test_a_weight_is_asked_for_only_if_none_is_given_and_two_are_refused(flags, code, said):
    log = [worker("near", price=120, **north(100)), worker("far", price=45, **north(321))]
    log.append({"type": "task", "task_id": "t", "skills": ["x"], **north(0)})
    done = run_dispatcher("replay", "-", *flags, stdin="\n".join(map(json.dumps, log)))
    assert (done.returncode, bool(done.stderr), said in done.stderr) == (code, bool(said), True)
