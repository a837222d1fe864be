"""Connecting to Kafka, with every failure as one sentence."""

import asyncio
import contextlib
import logging
import time
from collections.abc import AsyncIterator, Awaitable, Callable, Mapping
from functools import partial
from typing import Any

from aiokafka.admin import AIOKafkaAdminClient, NewTopic
from aiokafka.errors import KafkaError, KafkaTimeoutError, TopicAlreadyExistsError, for_code

from schemas.refusal import CannotRun
from schemas.topics import PARTITIONS, TopicPlan, Topics

_CONNECT_S = 10.0
_CLOSE_S = 1.0
_ANSWER_S = 5.0
_PATIENCE_S = 30.0


class _LastComplaint(logging.Handler):
    """aiokafka logs why it could not connect, and then raises an error that does not say."""

    text = ""

    def emit(self, record: logging.LogRecord) -> None:
        errors = [each for each in record.args or () if isinstance(each, Exception)]
        self.text = str(errors[-1]) if errors else record.getMessage()


class Cluster:
    """`settings` are the keyword arguments that any aiokafka client needs to reach the brokers."""

    def __init__(self, settings: Mapping[str, Any]) -> None:
        self._settings = settings
        self.address = ",".join(settings["bootstrap_servers"])
        self._complaint = _LastComplaint(logging.ERROR)
        self._closers: list[Callable[[], Any]] = []
        self._admin: Any = None

    @contextlib.asynccontextmanager
    async def session(self) -> AsyncIterator[None]:
        """Open clients inside it. They are closed at its end, even with the broker gone."""
        logger = logging.getLogger("aiokafka")
        logger.addHandler(self._complaint)
        try:
            self._admin = await self.open(AIOKafkaAdminClient)
            yield
        except KafkaTimeoutError:
            raise CannotRun(f"Kafka at {self.address} has stopped answering") from None
        except KafkaError as error:
            raise CannotRun(f"Kafka at {self.address} failed: {error}") from None
        finally:
            closing = (asyncio.wait_for(close(), _CLOSE_S) for close in self._closers)
            await asyncio.gather(*closing, return_exceptions=True)
            logger.removeHandler(self._complaint)

    async def open(self, kind: Any, *topics: str, **options: Any) -> Any:
        """A started aiokafka client of this kind."""
        client = kind(*topics, client_id="dispatcher-simulator", **self._settings, **options)
        self._closers.append(client.close if kind is AIOKafkaAdminClient else client.stop)
        try:
            await asyncio.wait_for(client.start(), _CONNECT_S)
        except (KafkaError, OSError, ValueError) as error:
            cause = self._complaint.text or str(error) or f"no answer in {_CONNECT_S:g} s"
            raise CannotRun(
                f"cannot reach Kafka at {self.address} ({cause}); check that the broker is up, "
                "and --bootstrap with any TLS and SASL settings"
            ) from None
        return client

    async def topics(self) -> list[str]:
        return list(await _retried(self._admin.list_topics))

    async def create_missing(self, topics: Topics) -> None:
        """Create the public topics, as the service would have made them."""
        configs = topics.configs()
        missing = sorted(set(configs) - set(await self.topics()))
        plans = {name: TopicPlan(name, PARTITIONS, configs[name], {}) for name in missing}
        while plans:
            new = [
                NewTopic(n, p.partitions, p.replicas, None, p.settings()) for n, p in plans.items()
            ]
            created = await _retried(partial(self._create, new))
            for name, code, *message in created.topic_errors:
                if code in (0, TopicAlreadyExistsError.errno):
                    del plans[name]
                else:
                    plans[name].give_way(code, next(filter(None, message), for_code(code).__name__))

    async def _create(self, new: list[NewTopic]) -> Any:
        # The admin client would wait for the broker that it once heard was the controller.
        await self._admin._client.force_metadata_update()
        return await self._admin.create_topics(new)


async def _retried(call: Callable[[], Awaitable[Any]]) -> Any:
    """The admin client asks one broker at random, and a dead one stays listed for a while."""
    deadline = time.monotonic() + _PATIENCE_S
    while True:
        try:
            return await asyncio.wait_for(call(), _ANSWER_S)
        except TimeoutError:
            if time.monotonic() > deadline:
                raise KafkaTimeoutError from None
        except KafkaError as error:
            if not error.retriable or time.monotonic() > deadline:
                raise
        await asyncio.sleep(0.1)
