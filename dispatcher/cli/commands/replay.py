"""`dispatcher replay`."""

import os
import sys
from functools import partial
from typing import Annotated

import typer

from dispatcher.cli.output import note, noting_compilation, write_message
from dispatcher.cli.roads import RoadOptions
from dispatcher.engine.config import EngineConfig, SearchConfig
from schemas.files.settings import ReadOptions


def replay(
    file: Annotated[str, typer.Argument(help="A JSON Lines log, or - for standard input.")],
    search: SearchConfig,
    engine: EngineConfig,
    roads: RoadOptions,
    files: ReadOptions,
) -> None:
    """Run a log of messages through the engine on the log's clock, and print the assignments."""
    from dispatcher.engine.engine import Engine
    from dispatcher.stream.replay import Replay
    from dispatcher.stream.runtime.pacing import short_pauses
    from schemas.files.dates import read_time
    from schemas.files.text import read_lines
    from schemas.log import LogParser

    driver = Replay(
        Engine(engine, search, advise=note, roads=roads.open()),
        source=os.fsencode(file).decode(errors="replace"),
        announce=partial(write_message, sys.stdout),
        refuse=partial(write_message, sys.stderr),
    )
    with short_pauses(), noting_compilation():
        driver.run(read_lines(file, files.encoding), LogParser(partial(read_time, options=files)))
