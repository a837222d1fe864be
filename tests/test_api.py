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
