"""The one place where a shard's decisions become real."""

import time
from collections.abc import Sequence

from dispatcher.engine.steps import Steps
from dispatcher.engine.storage.journal import Output
from dispatcher.stream.bus.interface import Parcel, Writer
from dispatcher.stream.bus.layout import Layout
from dispatcher.stream.ownership import progress as progress_record
from dispatcher.stream.ownership.progress import Progress
from dispatcher.stream.runtime.observer import Observer
from dispatcher.stream.runtime.pacing import drive
from schemas.outputs import Assignment, DeadLetter


async def commit(
    writer: Writer,
    layout: Layout,
    shard: int,
    output: Output,
    letters: Sequence[DeadLetter],
    progress: Progress,
    observer: Observer,
) -> None:
    """Make a round's output, state and progress visible together, or not at all.

    If this raises, the shard in memory is ahead of the log by an unknown amount. The caller
    must drop it, and restore it through a new writer, which settles the transaction first.
    """
    sent, refused = await drive(_encode(output.assignments)), await drive(_encode(letters))
    fleets = [assignment.fleet.encode() for assignment in output.assignments]
    state = [*output.state.items(), (progress_record.KEY, progress.encode())]
    parcels = [
        Parcel(layout.assignments, list(zip(fleets, sent, strict=True))),
        Parcel(layout.dead_letters, [(None, letter) for letter in refused]),
        Parcel(layout.state, state, shard),
    ]

    # 1. Open the transaction.
    await writer.begin()
    # 2. Store every record. Kafka would commit a transaction that one of them is missing from.
    await writer.send(parcels)
    # 3. Commit. This is the point of no return, and a fenced writer cannot pass it.
    await writer.commit()
    # 4. Tell the rest of this process. A crash here loses only metrics.
    if output.assignments:
        now = time.time()
        observer.committed(output.assignments, sent, [now - asked for asked in output.asked_at])
    for letter in letters:
        observer.dead_lettered(letter)


def _encode(messages: Sequence[Assignment | DeadLetter]) -> Steps[list[bytes]]:
    encoded = []
    for message in messages:
        encoded.append(message.encode())
        yield None
    return encoded
