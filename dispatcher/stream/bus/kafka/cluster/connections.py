"""Every connection that an instance has to a broker, so that all can be dropped at once."""

import asyncio
import contextlib
import weakref
from collections import defaultdict
from collections.abc import AsyncIterator, Callable, Coroutine, Iterable, Mapping
from typing import Any, TypeVar

from aiokafka.conn import AIOKafkaConnection, CloseReason
from aiokafka.errors import KafkaConnectionError, KafkaError

from dispatcher.stream.bus.kafka.cluster.protocol import Address

T = TypeVar("T")

UNANSWERED = KafkaError, OSError
_SECURITY = "security_protocol", "ssl_context", "sasl_"
_CONNECT_S = 5.0
# Shorter than any caller waits: only a timeout of its own gets a dead connection replaced.
_ANSWER_MS = 3000


def security_of(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Those of a client's settings that a single connection takes."""
    return {name: value for name, value in settings.items() if name.startswith(_SECURITY)}


class Connections:
    """`settings` are keyword arguments for any aiokafka client.

    uvloop raises `RuntimeError` for a write to a connection that has just been reset.
    """

    def __init__(self, settings: Mapping[str, Any]) -> None:
        self._security = security_of(settings)
        self._all: weakref.WeakSet[AIOKafkaConnection] = weakref.WeakSet()
        self._kept: dict[tuple[Address, bool], AIOKafkaConnection] = {}
        self._opening: dict[tuple[Address, bool], asyncio.Lock] = defaultdict(asyncio.Lock)

    async def open(self, address: Address, timeout_ms: int, **options: Any) -> AIOKafkaConnection:
        """A new connection, which the caller closes."""
        options |= {"client_id": "dispatcher", "request_timeout_ms": timeout_ms}
        connection = AIOKafkaConnection(*address, **self._security, **options)
        self._all.add(connection)
        async with asyncio.timeout(_CONNECT_S):
            try:
                await connection.connect()
            except RuntimeError as error:
                raise KafkaConnectionError(str(error)) from None
        return connection

    async def ask(self, address: Address, request: Any, *, writes: bool = False) -> Any:
        """A broker answers in order, so what `writes`, and may be slow, has its own connection."""
        key = address, writes
        if key not in self._kept or not self._kept[key].connected():
            async with asyncio.timeout(_CONNECT_S), self._opening[key]:
                if key not in self._kept or not self._kept[key].connected():
                    self._kept[key] = await self.open(address, _ANSWER_MS)
        connection = self._kept[key]
        try:
            return await connection.send(request)
        except (TimeoutError, RuntimeError):
            connection.close()
            raise KafkaConnectionError(f"no answer from {address.host}:{address.port}") from None

    async def ask_once(self, address: Address, request: Any, timeout_ms: int = _ANSWER_MS) -> Any:
        with contextlib.closing(await self.open(address, timeout_ms)) as connection:
            return await connection.send(request)

    def drop(self, address: Address) -> None:
        """Whoever waits for an answer from there fails now, and looks for another broker."""
        for connection in list(self._all):
            if (connection.host, connection.port) == address:
                connection.close(CloseReason.CONNECTION_BROKEN)

    def close(self) -> None:
        for connection in list(self._all):
            connection.close()


@contextlib.asynccontextmanager
async def side_by_side(
    ask: Callable[[T], Coroutine[Any, Any, Any]], brokers: Iterable[T]
) -> AsyncIterator[AsyncIterator[tuple[T, Any]]]:
    """Gives each broker with its answer or its error, as they come. Leaving ends the rest."""
    arrived: asyncio.Queue[tuple[T, Any]] = asyncio.Queue()

    async def attempt(broker: T) -> None:
        try:
            arrived.put_nowait((broker, await ask(broker)))
        except Exception as error:
            arrived.put_nowait((broker, error))

    async def answers() -> AsyncIterator[tuple[T, Any]]:
        for _ in tasks:
            broker, answer = await arrived.get()
            if isinstance(answer, Exception) and not isinstance(answer, UNANSWERED):
                raise answer
            yield broker, answer

    tasks = [asyncio.create_task(attempt(broker)) for broker in brokers]
    try:
        yield answers()
    finally:
        for task in tasks:
            task.cancel()
