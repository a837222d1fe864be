"""`dispatcher solve`."""

import sys
from collections import Counter
from typing import Annotated

from dispatcher.cli.options import option
from dispatcher.cli.output import write_message
from dispatcher.engine.config import SearchConfig
from schemas.files.settings import ReadOptions
from schemas.refusal import Refusal, UnusableInput


def solve(
    workers: Annotated[str, option("--workers", "Workers: JSON Lines, JSON or CSV.")],
    tasks: Annotated[str, option("--tasks", "Tasks: JSON Lines, JSON or CSV.")],
    search: SearchConfig,
    files: ReadOptions,
) -> None:
    """Print each task's best team from the whole pool of workers, booking nobody."""
    from schemas.files.records import read_tasks, read_workers

    if workers == tasks == "-":
        raise UnusableInput("--workers and --tasks cannot both be standard input")
    pool, asked = read_workers(workers, files), read_tasks(tasks, files)
    if unplaced := sum(worker.lat is None for worker in pool):
        note = f"{unplaced:,} of {len(pool):,} workers have no lat and lon, and cannot be chosen"
        print(f"dispatcher: {note}", file=sys.stderr)

    from dispatcher.api import Fleet

    try:
        fleet = Fleet(
            pool,
            algorithm=search.algorithm,
            alpha=search.alpha,
            time_limit_s=search.time_limit_s,
            mpr_phases=search.mpr_phases,
        )
    except Refusal as refusal:
        raise UnusableInput(f"{workers}: {refusal.detail}") from None
    seq: Counter[str] = Counter()
    for task in asked:
        seq[task.fleet] += 1
        write_message(sys.stdout, fleet.best_team(task).model_copy(update={"seq": seq[task.fleet]}))
