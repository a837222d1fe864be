import json
import signal
import socket
import subprocess

import pytest

from dispatcher.cli.commands.demo.commentary import Commentary
from schemas.outputs import Assignment
from tests.cli.commands.demo_process import running_demo
from tests.environment import run_dispatcher


def test_a_timed_demo_assigns_teams_and_passes_the_audit():
    done = run_dispatcher("demo", "--port", 0, "--duration", 3, "--workers", 50, "--json")
    assert done.returncode == 0, done.stderr
    teams, shown = 0, {}
    for event in map(json.loads, done.stdout.splitlines()):
        team = {member["worker_id"] for member in event["team"]}
        teams += not team <= shown.get(event["task_id"], set())  # progress makes no new team
        shown[event["task_id"]] = team
    assert teams > 0
    assert f" {teams} teams assigned" in done.stderr
    assert run_dispatcher("audit", "-", stdin=done.stdout).returncode == 0


def test_assignments_show_as_they_happen_and_ctrl_c_gives_the_summary():
    with running_demo(stdout=subprocess.PIPE) as (process, _):
        assert any(" assigned " in line for line in process.stdout)
        process.send_signal(signal.SIGINT)
        out, errors = process.communicate(timeout=30)
    assert (process.returncode, errors) == (0, "")
    assert "teams assigned" in out


def test_a_taken_port_is_reported_before_the_slow_start():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        done = run_dispatcher("demo", "--port", taken.getsockname()[1])
    assert done.returncode == 1
    assert done.stderr.startswith("dispatcher: cannot listen on 127.0.0.1:")


@pytest.mark.parametrize("flags", [("--duration", "nan"), ("--workers", "0"), ("--port", "-1")])
def test_a_bad_flag_is_named(flags):
    done = run_dispatcher("demo", *flags)
    assert done.returncode == 2
    assert flags[0] in done.stderr


def test_an_id_cannot_steer_the_terminal(capsys):
    ended = Assignment(fleet="f", seq=1, task_id="\x1b[2J\né", status="cancelled")
    Commentary(as_json=False).tell([ended], [])
    assert capsys.readouterr().out.split() == [r"\x1b[2J\né", "cancelled"]
