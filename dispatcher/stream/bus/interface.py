"""The log that the service runs on: Kafka for `serve`, a few lists for `demo`.

Every call that waits has a deadline, after which it raises `BusError`, and may be cancelled.
Any of them raises `CannotRun` if access is denied. Nothing buffers without bound: a reader
fetches no more than a few megabytes ahead, and a send returns only once its records are stored.
"""

from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import AbstractAsyncContextManager
from typing import NamedTuple, Protocol

from msgspec import Struct

from dispatcher.stream.bus.layout import Layout


class BusError(ConnectionError):
    """The bus did not do as asked, or did not say that it had. A write may yet take effect."""


class Fenced(BusError):
    """The shard has, or may have, another writer now."""


class TooLarge(BusError):
    """A topic will not take a record of this size, however often it is sent."""


class Partition(NamedTuple):
    topic: str
    partition: int


Offsets = dict[Partition, int]


class Unavailable(BusError):
    """Some partitions gave no answer. `found` has those of the others."""

    def __init__(self, cause: str, found: Offsets) -> None:
        super().__init__(cause)
        self.found = found


class Record(Struct, gc=False):
    topic: str
    partition: int
    offset: int
    timestamp: int
    """Unix milliseconds by the sender's clock, or -1."""
    key: bytes | None
    value: bytes | None
    headers: Sequence[tuple[str, bytes | None]] = ()


def arrival(record: Record, now: float) -> float:
    """When a record came, so that one read late does not look new."""
    return record.timestamp / 1000 if 0 < record.timestamp < now * 1000 else now


class Batch(NamedTuple):
    records: list[Record]
    """In order within each partition."""
    positions: Offsets
    """Where reading goes on. It can move with no record to show: markers take offsets too."""


class Parcel(NamedTuple):
    """Records to write, as (key, value). With no `partition`, each goes where its key says."""

    topic: str
    records: Sequence[tuple[bytes | None, bytes | None]]
    partition: int | None = None


class Bookmark(NamedTuple):
    """How far the service has dealt with an input partition. It goes when its topic is deleted."""

    offset: int
    note: str = ""


class Condition(NamedTuple):
    """Of all that dispatch needs, which leaves out the locations topics."""

    writable: bool = True
    """Every partition has a leader, and replicas enough to take a write."""
    missing: Sequence[str] = ()
    """Topics that have been deleted."""
    out_of_reach: Sequence[int] = ()
    """Brokers that the rest of the cluster hears from, and this instance does not."""


class Reader(Protocol):
    async def read(self) -> Batch:
        """The next committed records: 2,000 at most, and none if a short wait brings none.

        A position that the partition no longer holds falls back to its earliest record.
        """


class Writer(Protocol):
    """A shard's transactions. After any error it is of no further use."""

    async def begin(self) -> None: ...

    async def send(self, parcels: Sequence[Parcel]) -> Offsets:
        """Return once every record is stored, where no reader sees it before the commit.

        The result is the offset that follows the last of them, in each partition.
        """

    async def commit(self) -> None:
        """If this raises, the outcome is unknown: open another writer, and then read the log."""


class Membership(Protocol):
    async def confirm(self, offsets: Mapping[int, int | None]) -> None:
        """Raise `Fenced` unless these shards are still dealt to this member.

        An offset says how far the shard's commands are done, for tools that watch lag.
        """

    async def attend(self) -> None:
        """Run this for as long as the membership should last. After an error, join anew."""


class Bus(Protocol):
    def connect(self) -> AbstractAsyncContextManager[Layout]:
        """Make the topics that are missing. Raises `CannotRun`, within seconds."""

    async def condition(self) -> Condition: ...

    async def partitions(self, topics: Collection[str]) -> list[Partition]:
        """Those of the topics that exist. Asking creates none."""

    async def identity(self, topic: str) -> int | None:
        """A number that no other topic of this name has had. 0 if unknown, None if it is gone."""

    async def ends(self, partitions: Collection[Partition]) -> Offsets:
        """Where what can be read ends, at some moment after the call began.

        A partition that does not exist is left out. This and `offsets_at` raise `Unavailable`.
        """

    async def offsets_at(self, partitions: Collection[Partition], time: float) -> Offsets:
        """The first record that came at `time` or later, or else the end. 0 gives the start."""

    def reader(self, starts: Offsets) -> AbstractAsyncContextManager[Reader]: ...

    async def send(self, parcels: Sequence[Parcel]) -> Offsets:
        """Write outside any transaction. On an error, each partition got a prefix of its share.

        The result is the offset that follows the last record, in each partition.
        """

    def writer(self, shard: int) -> AbstractAsyncContextManager[Writer]:
        """Entering fences the shard's earlier writers, and settles what they left open."""

    async def bookmarks(self, partitions: Collection[Partition]) -> dict[Partition, Bookmark]:
        """Those that have been saved."""

    async def save(self, bookmarks: Mapping[Partition, Bookmark]) -> None: ...

    async def adverts(self) -> dict[int, str]:
        """By shard, what the member that last confirmed it gave to `join`."""

    def join(
        self, on_dealt: Callable[[set[int]], None], advert: str = ""
    ) -> AbstractAsyncContextManager[Membership]:
        """Share the shards with the other members. `on_dealt` hears all of this one's shards.

        A member with a broker out of reach gets none, unless every member has one.
        """
