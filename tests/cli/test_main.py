import subprocess
import sys
import tomllib

import pytest
import typer
from typer.testing import CliRunner

from dispatcher.cli.main import app
from tests.environment import ROOT

HEAVY = {"numpy", "numba", "pydantic", "aiokafka", "aiohttp", "faust", "rtree", "highspy"}


def test_help_imports_nothing_heavy():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "dispatcher", "--help"],
        capture_output=True,
        text=True,
    )
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & HEAVY


def test_every_flag_has_its_variable():
    commands = typer.main.get_command(app).commands
    assert commands.keys() >= {"demo", "serve", "publish", "solve", "replay", "simulate", "audit"}
    for command in [*commands.values(), *commands["roads"].commands.values()]:
        for flag in (p for p in command.params if p.param_type_name == "option"):
            assert flag.envvar == "DISPATCHER_" + flag.opts[0][2:].upper().replace("-", "_")


def test_the_version_is_the_projects():
    version = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    assert CliRunner().invoke(app, ["--version"]).output == f"dispatcher {version}\n"


@pytest.mark.parametrize(
    "command", [[], *([name] for name in typer.main.get_command(app).commands)]
)
def test_help_shows_no_value_for_a_switch(command):
    shown = CliRunner().invoke(app, [*command, "--help"]).output
    assert "--help" in shown
    assert "bool" not in shown
