"""Partitions and their offsets. A leader's answer counts once its replicas have borne it out."""

from collections import Counter, defaultdict
from collections.abc import Collection
from typing import Any

from aiokafka import errors

from dispatcher.stream.bus.interface import Offsets, Partition, Unavailable
from dispatcher.stream.bus.kafka.cluster.brokers import Brokers
from dispatcher.stream.bus.kafka.cluster.connections import side_by_side
from dispatcher.stream.bus.kafka.cluster.protocol import AskOffsets, Placement, Topic
from dispatcher.stream.bus.kafka.failures import check, guarded

LATEST, EARLIEST = -1, -2
_NAMES_A_REQUEST = 200
_ABSENT = errors.UnknownTopicOrPartitionError.errno, errors.TopicAuthorizationFailedError.errno
_FOLLOWS = errors.NotLeaderForPartitionError.errno


class Partitions:
    def __init__(self, brokers: Brokers) -> None:
        self._brokers = brokers
        self._placements: dict[Partition, Placement] = {}

    async def describe(self, topics: Collection[str]) -> dict[str, Topic]:
        """Those that exist."""
        names, found = list(topics), {}
        for first in range(0, len(names), _NAMES_A_REQUEST):
            async with guarded("listing partitions"):
                view = await self._brokers.metadata(names[first : first + _NAMES_A_REQUEST])
                for name, topic in view.topics.items():
                    if topic.error_code not in _ABSENT:
                        check(topic.error_code, name)
                        found[name] = topic
            self._placements |= view.placements()
        return found

    async def of(self, topics: Collection[str]) -> list[Partition]:
        found = await self.describe(topics)
        return sorted(Partition(name, n) for name in found for n in found[name].partitions)

    async def offsets(self, partitions: Collection[Partition], at: int, committed: bool) -> Offsets:
        """`at` is Unix milliseconds, `LATEST` or `EARLIEST`. -1 means no record is that late."""
        found: Offsets = {}
        wanted = list(partitions)
        # The second try is for leaders that have moved since they were last looked up.
        for _ in range(2):
            if unplaced := {p.topic for p in wanted if p not in self._placements}:
                await self.describe(unplaced)
            placements = {p: self._placements[p] for p in wanted if p in self._placements}
            async with guarded("asking for offsets"):
                answered = await self._ask(placements, at, committed, found)
            if not (wanted := [p for p in placements if p not in found]):
                return found
            for partition in wanted:
                self._placements.pop(partition, None)
            if not answered:
                break
        topic, number = wanted[0]
        raise Unavailable(f"partition {number} of {topic} has no leader that answers", found)

    async def _ask(
        self, placements: dict[Partition, Placement], at: int, committed: bool, found: Offsets
    ) -> bool:
        """Add to `found` each offset that most replicas stand behind. False if one was silent.

        A follower of the leader's epoch answers that it is not the leader. Had another taken
        over and acknowledged a write, most replicas would know a later epoch, and say that.
        """
        live = self._brokers.live
        epochs: dict[int, dict[Partition, int]] = defaultdict(dict)
        lacking: Counter[Partition] = Counter()
        for partition, place in placements.items():
            if place.leader in live:
                replicas = [node for node in place.replicas if node in live]
                lacking[partition] = min(len(replicas), len(place.replicas) // 2 + 1)
                for node in replicas:
                    epochs[node][partition] = place.epoch

        async def ask(node: int) -> Any:
            request = AskOffsets(epochs[node], at, committed)
            return await self._brokers.connections.ask(self._brokers.address(node), request)

        claimed: Offsets = {}
        answered = True
        async with side_by_side(ask, epochs) as answers:
            async for node, response in answers:
                if isinstance(response, Exception):
                    answered = False
                    continue
                for topic, rows in response.topics:
                    for number, code, _, offset, *_ in rows:
                        partition = Partition(topic, number)
                        if node != placements[partition].leader:
                            lacking[partition] -= _bears_out(code, placements[partition])
                        elif not code:
                            claimed[partition] = offset
                            lacking[partition] -= 1
                found |= {p: offset for p, offset in claimed.items() if lacking[p] <= 0}
                if found.keys() >= lacking.keys():
                    break
        return answered


def _bears_out(code: int, place: Placement) -> bool:
    """A gateway may pass the question on to the leader. With no epoch, so might a new leader."""
    return bool(code == _FOLLOWS or (not code and place.epoch >= 0))
