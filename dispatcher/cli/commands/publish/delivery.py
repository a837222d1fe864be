"""Sends the workers and then the tasks, and tells the user what came of them."""

import time
from collections import Counter
from collections.abc import AsyncIterator, Sequence
from contextlib import AbstractAsyncContextManager
from dataclasses import dataclass
from typing import Any, Protocol

from schemas.files.records.reading import Reading
from schemas.inputs import Task, Worker
from schemas.refusal import CannotRun
from simulator.progress import Progress

Messages = Sequence[Worker | Task]

_FEW_TASKS = 20  # so few that each is worth a line


@dataclass(frozen=True, slots=True)
class Outcome:
    """What the service made of the message at `index`."""

    index: int
    status: str = "taken"
    """For a task, its status."""
    team: Sequence[str] = ()
    refusal: str | None = None


class CannotTell(Exception):
    """The messages are stored, but what comes of them cannot be seen from here."""


class Channel(Protocol):
    """A way into the service. A failure to send is a `CannotRun`."""

    def opened(self) -> AbstractAsyncContextManager[None]: ...

    def send(self, messages: Messages) -> AsyncIterator[int]:
        """Send messages of one kind, in order, and yield how many are stored so far."""

    def outcomes(self, messages: Messages) -> AsyncIterator[Outcome]:
        """What came of the messages last sent. It ends once the service falls silent."""


class Patience:
    """Runs out once nothing has happened for a while."""

    def __init__(self, seconds: float) -> None:
        self._seconds = seconds
        self.renew()

    def renew(self) -> None:
        self._until = time.monotonic() + self._seconds

    def __bool__(self) -> bool:
        return time.monotonic() < self._until


def id_of(message: Worker | Task) -> str:
    return message.worker_id if isinstance(message, Worker) else message.task_id


async def deliver(channel: Channel, roster: Reading[Worker], jobs: Reading[Task]) -> bool:
    """False if the service refused any.

    The two topics keep no order between them, so the tasks wait until the workers are taken.
    Otherwise a task could get the best team of half a roster.
    """
    progress, refused = Progress(), 0
    try:
        async with channel.opened():
            for what, reading in (("workers", roster), ("tasks", jobs)):
                if reading.messages:
                    refused += await _deliver_file(channel, what, reading, progress)
    finally:
        progress.clear()
    return not refused


async def _deliver_file(
    channel: Channel, what: str, reading: Reading[Any], progress: Progress
) -> int:
    # Of two rows with one id, only the later stands.
    kept = {(each.fleet, id_of(each)): at for at, each in enumerate(reading.messages)}.values()
    messages, places = [reading.messages[at] for at in kept], [reading.places[at] for at in kept]
    sent, total, answered = 0, len(messages), set()
    counts = Counter({"skipped as bad": reading.skipped})
    try:
        async for sent in channel.send(messages):
            progress.show(f"sending {what}: {sent:,} of {total:,}")
    except CannotRun as error:
        stored = f"; {sent:,} of {total:,} {what} are stored, and sending them again is safe"
        raise CannotRun(f"{error}{stored if sent else ''}") from None
    try:
        async for outcome in channel.outcomes(messages):
            answered.add(outcome.index)
            counts["refused" if outcome.refusal else outcome.status] += 1
            progress.show(f"waiting for the service: {len(answered):,} of {total:,} {what}")
            if outcome.refusal:
                place = f"{reading.name} {places[outcome.index]}"
                progress.say(f"dispatcher: refused {place}: {outcome.refusal}")
            elif what == "tasks" and total <= _FEW_TASKS:
                team = f" to {', '.join(outcome.team)}" if outcome.team else ""
                progress.say(f"{id_of(messages[outcome.index])}: {outcome.status}{team}")
    except CannotTell as cause:
        progress.say(f"dispatcher: cannot tell what came of the {what}: {cause}")
    else:
        if silent := [place for at, place in enumerate(places) if at not in answered]:
            counts["with no answer"] = len(silent)
            progress.say(
                f"dispatcher: no answer for {reading.name} {silent[0]}"
                f"{f' and {len(silent) - 1:,} more' if silent[1:] else ''}: the service has it "
                "already, is behind, or has put it among its dead letters"
            )
    progress.clear()
    results = "".join(f", {count:,} {status}" for status, count in sorted(counts.items()) if count)
    print(f"{what}: {total:,} sent{results}", flush=True)
    return counts["refused"]
