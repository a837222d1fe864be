"""What the HTTP side needs from the running service."""

from collections.abc import Sequence
from contextlib import AbstractAsyncContextManager
from typing import Protocol

from dispatcher.engine.views.engine_view import EngineView
from schemas.topics import Topics


class Service(Protocol):
    """Every plain method is quick and never raises."""

    @property
    def topics(self) -> Topics: ...

    def not_ready(self) -> str | None:
        """Why the instance cannot decide at present, or None."""

    def not_healthy(self) -> str | None:
        """Why the instance should be restarted, or None."""

    async def publish(self, topic: str, records: Sequence[tuple[bytes | None, bytes]]) -> None:
        """Return once the bus has each (key, payload). Raises TimeoutError or ConnectionError."""

    async def submit(
        self, fleet: str, topic: str, record: tuple[bytes, bytes], patience_s: float
    ) -> bool:
        """Publish a message for a fleet held here, and say whether it is committed in time.

        Raises the `Refusal` that was committed for it, or as `publish` does.
        """

    def owns(self, fleet: str) -> bool:
        """Whether the fleet's shard is restored and held here."""

    def committed(self, fleet: str) -> AbstractAsyncContextManager[EngineView]:
        """Hold the fleet's shard still, with only committed state in it.

        Dispatch waits meanwhile, so read briefly and await nothing. Raises LookupError if the
        shard is not held here.
        """

    def advertise(self, advert: str) -> None:
        """Have this text stand in the bus beside each shard held here. Call before it runs."""

    async def adverts(self) -> dict[int, str]:
        """That of each shard's latest owner. Raises ConnectionError."""

    def shard_of(self, fleet: str) -> int:
        """Only once there are adverts."""

    def lag(self) -> dict[str, int]:
        """Records yet to be read, by input."""

    def shards(self) -> tuple[int, int]:
        """How many shards are held here, and how many there are."""
