"""The `dispatcher` program. Commands import what they need when they run, so help is quick."""

import sys

import typer

from dispatcher.cli.commands.audit import audit
from dispatcher.cli.commands.demo.command import demo
from dispatcher.cli.commands.replay import replay
from dispatcher.cli.commands.serve import serve
from dispatcher.cli.commands.simulate import simulate
from dispatcher.cli.commands.solve import solve
from dispatcher.cli.options import with_groups
from schemas.refusal import CannotRun, UnusableInput

app = typer.Typer(
    help="Streaming team dispatch: GPS fixes and tasks in, the proven best team out.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
for command in (demo, serve, solve, replay, simulate, audit):
    app.command()(with_groups(command))


def main() -> None:
    """Run one command. Exit 1 if a check fails or it cannot run, 2 on unusable input."""
    try:
        app(prog_name="dispatcher")
    except (UnusableInput, CannotRun) as error:
        print(f"dispatcher: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, UnusableInput) else 1)
