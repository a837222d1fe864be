"""Loads a roster and a job list for a command, with the checks that need both."""

import contextlib
import logging
from collections.abc import Iterator

import numpy as np

from schemas.files.records.reading import Reading, read_records
from schemas.files.settings import ReadOptions, RecordOptions
from schemas.files.tables.cells import quote, quote_some
from schemas.inputs import DEFAULT_FLEET, Task, Worker
from schemas.limits import MAX_MESSAGE_BYTES
from schemas.refusal import UnusableInput
from simulator.progress import Progress
from simulator.sphere import course

_log = logging.getLogger(__name__)

# The nearest land is 570 km from 0, 0. A fleet nearer than that is an example, or at sea.
_NEAR_M = 500_000


def load(
    workers: str | None,
    tasks: str | None,
    files: ReadOptions,
    choices: RecordOptions,
    *,
    to_send: bool = False,
) -> tuple[Reading[Worker], Reading[Task]]:
    """Read both files whole, with notes on standard error. Raises `UnusableInput`.

    What is `to_send` must also be what a service takes.
    """
    if workers == tasks == "-":
        raise UnusableInput("--workers and --tasks cannot both be standard input")
    roster, jobs = Reading[Worker](), Reading[Task]()
    first_with_id: dict[tuple[str, str], Task] = {}

    def check_worker(worker: Worker) -> str | None:
        return _too_large(worker) if to_send else None

    def check_task(task: Task) -> str | None:
        if task.lat == task.lon == 0 and not at_zero:
            return "lat and lon are 0, 0 and no worker is near, so its address was not found"
        if to_send and first_with_id.setdefault((task.fleet, task.task_id), task) != task:
            return "an earlier task has this id, so the service would refuse it"
        return _too_large(task) if to_send else None

    with _notes_shown():
        if workers is not None:
            roster = read_records(workers, Worker, files, choices, check_worker)
        places = [(each.lat, each.lon) for each in roster.messages if each.lat is not None]
        at_zero = _works_near_zero(places) if places else not to_send
        if not at_zero and (lost := places.count((0, 0))):
            _log.warning("%s: %d at 0, 0, whose address was likely not found", roster.name, lost)
        if tasks is not None:
            jobs = read_records(tasks, Task, files, choices, check_task)
        _note_fleets(roster, jobs)
    return roster, jobs


def _works_near_zero(places: list[tuple[float, float | None]]) -> bool:
    """Workers at exactly 0, 0 count only if all are there: theirs may be lost addresses too."""
    lat, lon = np.array([place for place in places if place != (0, 0)], float).reshape(-1, 2).T
    return not len(lat) or bool(np.hypot(*course(0.0, 0.0, lat, lon)).min() <= _NEAR_M)


def _too_large(message: Worker | Task) -> str | None:
    # Two bytes are kept for the brackets of an array.
    return "the message is over 1 MiB" if len(message.encode()) + 2 > MAX_MESSAGE_BYTES else None


def _note_fleets(roster: Reading[Worker], jobs: Reading[Task]) -> None:
    staffed = list(dict.fromkeys(worker.fleet for worker in roster.messages))
    asked = list(dict.fromkeys(task.fleet for task in jobs.messages)) or [DEFAULT_FLEET]
    if staffed and (empty := sorted(set(asked) - set(staffed))):
        _log.warning(
            "%s: no worker is in the fleet %s, but in %s, and a task is "
            "served by its own fleet alone; to ignore a column named fleet, pass "
            "--worker-columns fleet=- or --task-columns fleet=-",
            *(roster.name, quote(empty[0]), quote_some(staffed, 5)),
        )


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        Progress().say(f"dispatcher: {record.getMessage()}")


@contextlib.contextmanager
def _notes_shown() -> Iterator[None]:
    handler, loggers = _Notes(), (logging.getLogger("schemas.files"), _log)
    for logger in loggers:
        logger.addHandler(handler)
    try:
        yield
    finally:
        for logger in loggers:
            logger.removeHandler(handler)
