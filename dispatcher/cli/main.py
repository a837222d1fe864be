"""The `dispatcher` program. Commands import what they need when they run, so help is quick."""

import gc
import sys
from typing import Annotated

import typer

from dispatcher.cli.commands.audit import audit
from dispatcher.cli.commands.demo.command import demo
from dispatcher.cli.commands.publish.command import publish
from dispatcher.cli.commands.replay import replay
from dispatcher.cli.commands.report import report
from dispatcher.cli.commands.roads import roads
from dispatcher.cli.commands.serve import serve
from dispatcher.cli.commands.simulate import simulate
from dispatcher.cli.commands.solve import solve
from dispatcher.cli.commands.token import token
from dispatcher.cli.options import Command, Group, with_groups
from schemas.refusal import CannotRun, UnusableInput

_YOUNG_OBJECTS = 100_000

app = typer.Typer(
    help="Streaming team dispatch: GPS fixes and tasks in, the proven best team out.",
    cls=Group,
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
for command in (demo, serve, token, publish, solve, replay, simulate, report, audit):
    app.command(cls=Command)(with_groups(command))
app.add_typer(roads)


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"dispatcher {version('team-dispatcher')}")
        raise typer.Exit


@app.callback()
def _common_flags(
    version: Annotated[
        bool,
        typer.Option("--version", help="Show the version.", callback=_show_version, is_eager=True),
    ] = False,
) -> None:
    pass


def main() -> None:
    """Run one command. Exit 1 if a check fails or it cannot run, 2 on unusable input."""
    # Most objects are made by imports and never die, so collecting as often as usual is a waste.
    gc.set_threshold(_YOUNG_OBJECTS)
    try:
        app(prog_name="dispatcher")
    except (UnusableInput, CannotRun) as error:
        print(f"dispatcher: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, UnusableInput) else 1)
    finally:
        gc.freeze()  # or the interpreter would go through them all again as it exits
