"""Tells a sender that waits what became of its message, once that is committed."""

import asyncio
from collections.abc import Iterator
from contextlib import contextmanager

from schemas.refusal import Refusal

Place = tuple[str, int, int]
"""The topic, partition and offset that a message came on."""


class Receipt:
    """For each copy of a payload, since its own can be committed before the sender knows where."""

    def __init__(self) -> None:
        self._refusals: dict[Place, Refusal | None] = {}
        self._stirred = asyncio.Event()

    def note(self, place: Place, refusal: Refusal | None) -> None:
        self._refusals[place] = refusal
        self._stirred.set()

    async def refusal(self, place: Place) -> Refusal | None:
        """Wait until the message is committed. None if it was taken."""
        while place not in self._refusals:
            self._stirred.clear()
            await self._stirred.wait()
        return self._refusals[place]


class Receipts:
    """Those of one spell of owning a shard."""

    def __init__(self) -> None:
        self._awaited: dict[bytes, list[Receipt]] = {}
        self._uncommitted: list[tuple[Receipt, Place, Refusal | None]] = []

    @contextmanager
    def expect(self, payload: bytes) -> Iterator[Receipt]:
        """Enter before the message is sent."""
        receipt, receipts = Receipt(), self._awaited.setdefault(payload, [])
        receipts.append(receipt)
        try:
            yield receipt
        finally:
            receipts.remove(receipt)
            if not receipts:
                del self._awaited[payload]

    def applied(self, payload: bytes, place: Place, refusal: Refusal | None) -> None:
        if self._awaited:
            self._uncommitted += ((r, place, refusal) for r in self._awaited.get(payload, ()))

    def committed(self) -> None:
        for receipt, place, refusal in self._uncommitted:
            receipt.note(place, refusal)
        self._uncommitted.clear()
