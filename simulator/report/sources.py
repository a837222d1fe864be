"""Feeds a tally from a file or from the assignments topic."""

from schemas.decoding import decode
from schemas.refusal import Refusal
from simulator.audit.file import read_assignments
from simulator.audit.topic import open_assignments
from simulator.kafka.cluster import Cluster
from simulator.progress import Progress
from simulator.report.doubts import Doubt
from simulator.report.events import Event
from simulator.report.tally import Tally


def tally_file(path: str, encoding: str | None, tally: Tally, progress: Progress) -> None:
    """Raises `UnusableInput` at a line that is no message."""
    for _, event in read_assignments(path, Event, encoding):
        _add(event, tally, progress)


async def tally_topic(cluster: Cluster, topic: str, tally: Tally, progress: Progress) -> None:
    """All that is committed now. Teams formed before a period count in it, so it starts at 0."""
    async with cluster.session():
        reader = await open_assignments(cluster, topic)
        async for record in reader.to_end():
            try:
                event = decode(record.value, [Event])
            except Refusal:
                event = None
            _add(event, tally, progress)


def _add(event: Event | None, tally: Tally, progress: Progress) -> None:
    if event is None:
        tally.doubts[Doubt.UNREADABLE] += 1
        return
    tally.add(event)
    if tally.events % 1000 == 0:
        progress.show(f"{tally.events:,} assignments read")
