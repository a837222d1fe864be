"""Audits the assignments topic."""

from collections.abc import Callable

from schemas.decoding import decode
from schemas.refusal import CannotRun, Refusal
from simulator.audit.checks import Audit, Entry
from simulator.kafka.cluster import Cluster
from simulator.kafka.reader import Reader


async def audit_topic(
    cluster: Cluster, topic: str, audit: Audit, report: Callable[[str], None], *, partial: bool
) -> int:
    """Check all that is committed now, and return how many offsets retention has deleted."""
    async with cluster.session():
        reader = await open_assignments(cluster, topic)
        async for record in reader.to_end():
            try:
                entry = decode(record.value, [Entry])
            except Refusal as refusal:
                found = [audit.unreadable(refusal)]
            else:
                found = audit.check(entry, partial=partial or reader.starts[record.partition] > 0)
            for violation in found:
                report(f"partition {record.partition}, offset {record.offset}: {violation}")
    return sum(reader.starts.values())


async def open_assignments(cluster: Cluster, topic: str) -> Reader:
    """A reader at the topic's start. A missing topic is an error, and is not created."""
    if topic not in await cluster.topics():
        raise CannotRun(f"there is no topic {topic!r}; check --prefix, or start the service")
    return await Reader.open(cluster, topic, from_start=True)
