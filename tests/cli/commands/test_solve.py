import json

import pytest

from tests.engine.rig import brief
from tests.environment import run_dispatcher


@pytest.fixture
def solve(tmp_path):
    (tmp_path / "workers.csv").write_text(
        "worker_id,skills,price,lat,lon\n"
        "near,tow|lift,900,48.001,11\n"
        "cheap,Tow;lift,10,48.004,11\n"
        "nowhere,tow,1,,\n"
    )
    (tmp_path / "tasks.csv").write_text(
        "task_id,skills,lat,lon\nt1,tow,48,11\nt2,lift,48,11\nt3,fly,48,11\n"
    )
    files = ["--workers", tmp_path / "workers.csv", "--tasks", tmp_path / "tasks.csv"]
    return lambda *flags, **options: run_dispatcher("solve", *files, *flags, **options)


def test_each_task_is_solved_alone_in_order_with_no_clock_time(solve):
    done = solve()
    events = [json.loads(line) for line in done.stdout.splitlines()]
    assert brief(events) == ["t1 assigned cheap", "t2 assigned cheap", "t3 waiting"]
    assert [(event["seq"], "time" in event) for event in events] == [(n, False) for n in (1, 2, 3)]
    assert done.returncode == 0
    assert "1 of 3 workers have no lat and lon" in done.stderr


def test_a_setting_may_come_from_its_variable(solve):
    first = solve(env={"DISPATCHER_ALPHA": "1"}).stdout.splitlines()[0]
    assert brief([json.loads(first)]) == ["t1 assigned near"]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--alpha", "2"], "--alpha should be between 0 and 1"),
        (["--time-limit", "nan"], "--time-limit"),
        (["--algorithm", "magic"], "magic"),
        (["--tasks", "absent.csv"], "absent.csv"),
    ],
)
def test_a_mistake_exits_2_and_names_its_cause(solve, flags, cause):
    done = solve(*flags)
    assert (done.returncode, done.stdout) == (2, "")
    assert cause in done.stderr
    assert "Traceback" not in done.stderr
