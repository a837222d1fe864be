"""`dispatcher solve`."""

import sys
import warnings
from collections import Counter
from typing import Annotated

from dispatcher.cli.options import option
from dispatcher.cli.output import note, noting_compilation, write_message
from dispatcher.cli.roads import RoadOptions
from dispatcher.engine.config import SearchConfig
from schemas.files.settings import ReadOptions, RecordOptions
from schemas.refusal import Refusal, UnusableInput


def solve(
    workers: Annotated[str, option("--workers", "Workers: a workbook, CSV or JSON.")],
    tasks: Annotated[str, option("--tasks", "Tasks: a workbook, CSV or JSON.")],
    search: SearchConfig,
    roads: RoadOptions,
    files: ReadOptions,
    tables: RecordOptions,
    json: Annotated[bool, option("--json", "Print JSON lines, even at a terminal.")] = False,
) -> None:
    """Print each task's best team from the whole pool of workers, booking nobody."""
    from dispatcher.cli.rosters import load

    roster, jobs = load(workers, tasks, files, tables)
    pool = roster.messages
    if unplaced := sum(worker.lat is None for worker in pool):
        note(f"{unplaced:,} of {len(pool):,} workers have no lat and lon, and cannot be chosen")

    from dispatcher.api import Fleet

    warnings.showwarning = lambda message, *_: note(str(message))
    with noting_compilation():
        try:
            fleet = Fleet(
                pool,
                algorithm=search.algorithm,
                alpha=search.alpha,
                time_limit_s=search.time_limit_s,
                mpr_phases=search.mpr_phases,
                minute_price=search.minute_price,
                speed_kmh=search.speed_kmh,
                roads=roads.open(),
            )
        except Refusal as refusal:
            raise UnusableInput(f"{workers}: {refusal.detail}") from None
        answers = ((task, fleet.best_team(task)) for task in jobs.messages)
        if sys.stdout.isatty() and not json:
            from dispatcher.cli.team_table import print_teams

            print_teams(answers, pool)
            return
        seq: Counter[str] = Counter()
        for task, answer in answers:
            seq[task.fleet] += 1
            write_message(sys.stdout, answer.model_copy(update={"seq": seq[task.fleet]}))
