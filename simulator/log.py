"""A world as a JSON Lines log for `dispatcher replay`."""

import contextlib
import sys
from collections.abc import Callable, Iterator
from pathlib import Path

from schemas.refusal import UnusableInput
from simulator.world.world import Emitted, World


def log_steps(world: World, duration_s: float) -> Iterator[tuple[float, Emitted]]:
    """Steps, each with its time, whose workers, fixes and tasks are in order of arrival.

    Each step ends at the next task message, so nothing needs merging, and years without a fix
    cost nothing. The last step completes the tasks that are still open.
    """
    now, end = None, world.clock.stamp(duration_s)
    while now != end:
        now = min(world.next_fixes(), world.next_task(), end)
        yield now, world.step(now)
    yield end, Emitted(tasks=world.wind_up(end))


def write_log(world: World, duration_s: float, path: str, show: Callable[[str], None]) -> str:
    """Write to `path`, or standard output for `-`. Returns what was written, in words."""
    fixes = tasks = 0
    try:
        with contextlib.ExitStack() as stack:
            out = sys.stdout.buffer if path == "-" else stack.enter_context(Path(path).open("wb"))
            for now, step in log_steps(world, duration_s):
                records = (*step.workers, *step.fixes, *step.tasks)
                out.write(b"".join([payload + b"\n" for _, payload in records]))
                fixes, tasks = fixes + len(step.fixes), tasks + len(step.asked)
                show(f"writing: {(now - world.clock.start) / duration_s:.0%}")
            out.flush()
    except BrokenPipeError:
        raise
    except OSError as error:
        raise UnusableInput(f"cannot write {path}: {error.strerror}") from None
    return f"workers {len(world.roster.ids):,}, fixes {fixes:,}, tasks {tasks:,}"
