"""Brings a shard back from its partition of the state topic."""

from dispatcher.engine.shard import Shard
from dispatcher.stream.bus.interface import Bus, BusError, Partition
from dispatcher.stream.ownership import progress
from dispatcher.stream.ownership.progress import Progress
from dispatcher.stream.runtime.pacing import drive


async def restore(bus: Bus, partition: Partition, shard: Shard) -> Progress:
    """Call it with the shard's writer open, so that nobody else can add to the partition.

    Raises `CannotRun` for a record of an unknown format.
    """
    end = (await bus.ends([partition], pending=True)).get(partition)
    if end is None:
        raise BusError(f"{partition.topic} has no partition {partition.partition}")
    latest: dict[bytes, bytes] = {}
    position = 0
    if end:
        async with bus.reader({partition: position}) as reader:
            while position < end:
                batch = await reader.read()
                position = batch.positions.get(partition, position)
                for record in batch.records:
                    if record.value is None:
                        latest.pop(record.key or b"", None)
                    else:
                        latest[record.key or b""] = record.value
    restored = Progress.decode(latest.pop(progress.KEY, None))
    await drive(shard.restore(latest))
    return restored
