import re
import subprocess
import sys

import pytest

from dispatcher import Fleet, Task, Worker
from tests.environment import ROOT


def test_the_documented_example_runs_without_importing_kafka():
    example = re.search(r"```python\n(.*?)```", (ROOT / "docs/python-api.md").read_text(), re.S)[1]
    check = "import sys; assert not {'aiokafka', 'faust'} & set(sys.modules)"
    done = subprocess.run([sys.executable, "-c", example + check], capture_output=True, text=True)
    assert (done.stderr, done.stdout) == ("", "['ana', 'ben'] True\n")


def test_a_fleet_serves_many_tasks_and_says_what_is_missing():
    fleet = Fleet([Worker(worker_id="w", skills=["x"], price=4, lat=1, lon=1)], alpha=0.25)
    assert fleet.best_team(Task(task_id="a", skills=["x"], lat=1, lon=1)).cost == 3
    (shortage,) = fleet.best_team(Task(task_id="b", skills={"x": 2}, lat=1, lon=1)).missing
    assert (shortage.needed, shortage.eligible) == (2, 1)


@pytest.mark.parametrize("setting", [{"alpha": 2}, {"algorithm": "magic"}])
def test_a_bad_setting_is_a_value_error(setting):
    with pytest.raises(ValueError, match=r"alpha|magic"):
        Fleet([], **setting)


@pytest.mark.parametrize("own", ["schemas.py", "schemas/__init__.py"])
def test_a_programs_own_schemas_is_named_as_the_clash(tmp_path, own):
    (tmp_path / own).parent.mkdir(exist_ok=True)
    (tmp_path / own).touch()
    command = [sys.executable, "-c", "from dispatcher import best_team"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert f"ImportError: {tmp_path / own} hides" in done.stderr
    assert "Rename it" in done.stderr


def test_a_misspelt_field_is_named_with_the_likely_one():
    with pytest.warns(UserWarning, match="no field 'max_distance'.*mean 'max_distance_m'") as said:
        Task(task_id="t", skills=["x"], lat=1, lon=1, max_distance=100)
    assert said[0].filename == __file__


def test_minutes_shifts_and_named_workers_need_no_bookings():
    day = [{"from": "2026-03-01T08:00Z", "until": "2026-03-01T16:00Z"}]
    workers = [
        Worker(worker_id="day", skills=["x"], price=4, lat=1, lon=1, shifts=day),
        Worker(worker_id="any", skills=["x"], price=9, lat=1, lon=1, stationary=False),
    ]
    fleet = Fleet(workers, minute_price=2)

    def cost(**fields):
        return fleet.best_team(Task(task_id="t", skills=["x"], lat=1, lon=1, **fields)).cost

    assert cost(time="2026-03-01T17:00Z") == 9
    assert cost(time="2026-03-01T07:00Z", not_before="2026-03-01T09:00Z") == 4
    assert cost(time="2026-03-01T09:00Z", include=["any"]) == 9
    with pytest.raises(ValueError, match="not both"):
        Fleet(workers, alpha=0.5, minute_price=2)
