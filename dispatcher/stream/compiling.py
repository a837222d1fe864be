"""Warms an engine up. At a first start, helper processes compile its kernels side by side.

A helper is this module run as a program: it reads the names of jobs, and answers each when done.
Helpers only fill the cache on disk, so one that fails costs nothing but time.
"""

import asyncio
import contextlib
import gc
import logging
import os
import sys
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path

from dispatcher import compiled
from dispatcher.engine import warming
from dispatcher.engine.engine import Engine
from dispatcher.stream.runtime.pacing import in_daemon_thread

# Each loads the whole compiler, and more of them would only wait for the longest job.
_MOST_HELPERS = 4

_log = logging.getLogger(__name__)


class _NotOnDisk(Exception):
    pass


async def warm_up(engine: Engine, report: Callable[[str], None]) -> None:
    """`report` is told how compiling goes, if any is needed."""
    try:
        await in_daemon_thread(partial(_load, engine))
    except _NotOnDisk:
        if warming.has_a_cache():
            await compile_jobs(warming.jobs_for(engine), report)
        else:
            _log.warning("set NUMBA_CACHE_DIR to a writable folder, or every start will compile")
            report("compiling the solver")
        await in_daemon_thread(partial(warming.warm_up, engine))


async def compile_jobs(jobs: Sequence[str], report: Callable[[str], None]) -> None:
    left, counts = iter(jobs), iter(range(len(jobs) + 1))

    def count() -> None:
        report(
            f"compiling the solver, which later starts reuse: {next(counts)} of {len(jobs)} parts"
        )

    count()
    cores = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
    async with asyncio.TaskGroup() as helpers:
        for _ in range(min(cores, _MOST_HELPERS)):
            helpers.create_task(_employ_helper(left, count))


def _load(engine: Engine) -> None:
    def refuse() -> None:
        raise _NotOnDisk

    with compiled.before_compiling(refuse):
        warming.warm_up(engine)


async def _employ_helper(jobs: Iterator[str], on_done: Callable[[], None]) -> None:
    with contextlib.suppress(OSError):
        process = await asyncio.create_subprocess_exec(
            *(sys.executable, "-m", __name__),
            cwd=Path(compiled.__file__).parent.parent,  # so that it imports this copy
            env=_environment(),
            stdin=asyncio.subprocess.PIPE,
            stdout=asyncio.subprocess.PIPE,
            stderr=asyncio.subprocess.DEVNULL,
        )
        assert process.stdin
        assert process.stdout
        try:
            for job in jobs:
                process.stdin.write(f"{job}\n".encode())
                if not await process.stdout.readline():
                    return
                on_done()
        finally:
            with contextlib.suppress(ProcessLookupError):
                process.kill()
            await process.wait()


def _environment() -> dict[str, str]:
    folder = os.environ.get("NUMBA_CACHE_DIR")
    return {**os.environ, **({"NUMBA_CACHE_DIR": str(Path(folder).absolute())} if folder else {})}


if __name__ == "__main__":
    gc.disable()  # a tenth of the time, in a process that is soon over
    for line in sys.stdin:
        warming.JOBS[line.strip()]()
        print(flush=True)
