"""Publishing straight to the topics."""

import asyncio
import contextlib
from collections.abc import AsyncIterator, Iterator, Mapping
from typing import Any, TypeVar

from aiokafka import AIOKafkaProducer
from aiokafka.admin import AIOKafkaAdminClient
from aiokafka.errors import KafkaError
from pydantic import BaseModel, ValidationError

from dispatcher.cli.commands.publish.delivery import CannotTell, Messages, Outcome, Patience, id_of
from dispatcher.stream.bus.layout import Layout
from schemas.inputs import Worker
from schemas.limits import MAX_MESSAGE_BYTES
from schemas.outputs import Assignment, DeadLetter
from schemas.refusal import CannotRun
from simulator.kafka.cluster import Cluster
from simulator.kafka.reader import Reader

M = TypeVar("M", bound=BaseModel)

_BATCH = 5000
_STORE_S = 60
_SILENCE_S = 15
# A worker that is taken gets no answer, and nor does a task that the service has already.
_AFTER_INTAKE_S = {"worker": 1, "task": 5}


class KafkaChannel:
    """Follows the service's consumer group, its assignments and its dead letters."""

    def __init__(self, settings: Mapping[str, Any], prefix: str) -> None:
        self._cluster, self._layout = Cluster(settings), Layout(prefix)
        self._stored: dict[tuple[str, int, int], int] = {}  # topic, partition and offset to index
        self._blind: str | None = None

    @contextlib.asynccontextmanager
    async def opened(self) -> AsyncIterator[None]:
        cluster = self._cluster
        async with cluster.session():
            await cluster.create_missing(self._layout)
            self._producer = await cluster.open(
                AIOKafkaProducer,
                enable_idempotence=True,
                linger_ms=20,
                max_batch_size=MAX_MESSAGE_BYTES // 2,
                max_request_size=2 * MAX_MESSAGE_BYTES,
            )
            try:
                await self._start_watching()
            except (KafkaError, CannotRun) as error:  # it may have leave to write, and no more
                self._blind = f"the service's group or its topics cannot be read ({error})"
            yield

    async def _start_watching(self) -> None:
        cluster, layout = self._cluster, self._layout
        self._admin = await cluster.open(AIOKafkaAdminClient)
        [described] = await self._admin.describe_consumer_groups([layout.shards_group])
        if not any(group["members"] for group in described.to_object()["groups"]):
            self._blind = (
                f"no service is running with --prefix {layout.prefix}; Kafka keeps them for it"
            )
            return
        self._letters = await Reader.open(cluster, layout.dead_letters, from_start=False)
        self._assignments = await Reader.open(cluster, layout.assignments, from_start=False)

    async def send(self, messages: Messages) -> AsyncIterator[int]:
        topic = self._layout.workers if isinstance(messages[0], Worker) else self._layout.tasks
        self._stored = {}
        for first in range(0, len(messages), _BATCH):
            try:
                async with asyncio.timeout(_STORE_S):
                    receipts = [
                        await self._producer.send(topic, each.encode(), id_of(each).encode())
                        for each in messages[first : first + _BATCH]
                    ]
                    stored = await asyncio.gather(*receipts)
            except (KafkaError, TimeoutError) as error:
                cause = str(error) or f"no answer in {_STORE_S} s"
                raise CannotRun(f"Kafka at {self._cluster.address} failed: {cause}") from None
            for index, place in enumerate(stored, first):
                self._stored[topic, place.partition, place.offset] = index
            yield len(self._stored)

    async def outcomes(self, messages: Messages) -> AsyncIterator[Outcome]:
        if self._blind:
            raise CannotTell(self._blind)
        awaited = {(each.fleet, id_of(each)): index for index, each in enumerate(messages)}
        kind, left = messages[0].type, len(messages) + 1
        patience = Patience(_SILENCE_S)
        while awaited and patience:
            for outcome in await self._answers(messages, awaited):
                patience.renew()
                yield outcome
            if left and (now_left := await self._not_taken()) < left:
                left = now_left
                patience = Patience(_SILENCE_S if left else _AFTER_INTAKE_S[kind])
        if kind == "worker" and not left:
            for index in awaited.values():
                yield Outcome(index)

    async def _answers(
        self, messages: Messages, awaited: dict[tuple[str, str], int]
    ) -> list[Outcome]:
        """Those that have come. Each leaves `awaited`."""
        outcomes = []
        letters, assignments = await asyncio.gather(self._letters.poll(), self._assignments.poll())
        for letter in _parsed(letters, DeadLetter):
            index = self._stored.get((letter.topic, letter.partition, letter.offset))
            if index is not None:
                awaited.pop((messages[index].fleet, id_of(messages[index])), None)
                outcomes.append(Outcome(index, refusal=letter.detail))
        for event in _parsed(assignments, Assignment) if messages[0].type == "task" else ():
            if (index := awaited.pop((event.fleet, event.task_id), None)) is not None:
                outcomes.append(
                    Outcome(index, event.status, [each.worker_id for each in event.team])
                )
        return outcomes

    async def _not_taken(self) -> int:
        try:
            offsets = await self._admin.list_consumer_group_offsets(self._layout.inputs_group)
        except KafkaError as error:
            raise CannotTell(f"the service's offsets cannot be read ({error})") from None
        taken = {tuple(partition): each.offset for partition, each in offsets.items()}
        return sum(offset >= taken.get((topic, n), 0) for topic, n, offset in self._stored)


def _parsed(records: list[Any], kind: type[M]) -> Iterator[M]:
    """Anyone may have written something else to the service's topics."""
    for record in records:
        with contextlib.suppress(ValidationError):
            yield kind.model_validate_json(record.value or b"")
