"""Brings a shard back from its partition of the state topic."""

from collections.abc import Callable

from dispatcher.engine.shard import Shard
from dispatcher.stream.bus.interface import Bus, Parcel, Partition, Writer
from dispatcher.stream.ownership import progress
from dispatcher.stream.ownership.progress import Progress
from dispatcher.stream.runtime.pacing import drive

# A tombstone, which every release passes over and compaction removes.
_BARRIER = b'["barrier"]', None


async def restore(
    bus: Bus, writer: Writer, partition: Partition, shard: Shard, on_read: Callable[[int], None]
) -> Progress:
    """`writer` is the shard's, newly opened. `on_read` hears how many records each read gave.

    Raises `CannotRun` for a record of an unknown format.
    """
    end = await _commit_barrier(writer, partition)
    latest: dict[bytes, bytes] = {}
    position = 0
    async with bus.reader({partition: position}) as reader:
        while position < end:
            batch = await reader.read()
            position = batch.positions.get(partition, position)
            for record in batch.records:
                if record.value is None:
                    latest.pop(record.key or b"", None)
                else:
                    latest[record.key or b""] = record.value
            on_read(len(batch.records))
    restored = Progress.decode(latest.pop(progress.KEY, None))
    await drive(shard.restore(latest))
    return restored


async def _commit_barrier(writer: Writer, partition: Partition) -> int:
    """Where the state ends. A deposed leader can answer a question, but cannot take a write."""
    await writer.begin()
    ends = await writer.send([Parcel(partition.topic, [_BARRIER], partition.partition)])
    await writer.commit()
    return ends[partition]
