"""Dead letters for fixes, of which one broken tracker can cause thousands a second."""

from collections import deque
from time import monotonic

from dispatcher.stream.bus.interface import Bookmark, Bus, Offsets, Parcel, Partition, Record
from dispatcher.stream.runtime.observer import Observer
from schemas.envelopes import explain
from schemas.outputs import DeadLetter
from schemas.refusal import Reason, Refusal

BURST = 100
PER_S = 10.0
_MOST_HELD = 512


class FixDeadLetters:
    """Every reader of a topic collects them, and only the one whose job it is calls `post`.

    The bookmarks say how far that has been done, so a successor neither repeats nor skips.
    """

    def __init__(self, bus: Bus, topic: str, observer: Observer) -> None:
        self._bus, self._topic, self._observer = bus, topic, observer
        self._held: deque[DeadLetter] = deque(maxlen=_MOST_HELD)
        self._posted: dict[Partition, Bookmark] = {}
        self._allowance: dict[Reason, tuple[float, float]] = {}

    def has_room(self, reason: Reason) -> bool:
        return self._left(reason) >= 1

    def add(self, refusal: Refusal, record: Record) -> None:
        if (left := self._left(refusal.reason)) >= 1:
            self._allowance[refusal.reason] = left - 1, monotonic()
            place = record.topic, record.partition, record.offset
            refusal = explain(refusal, record.headers)
            self._held.append(DeadLetter.of(refusal, *place, record.value or b""))

    async def post(self, positions: Offsets) -> None:
        """Publish those held, which must be all that are due up to `positions`."""
        held, reached = list(self._held), {p: Bookmark(offset) for p, offset in positions.items()}
        if not held and reached == self._posted:
            return
        done = await self._bus.bookmarks(reached)
        letters = [
            letter
            for letter in held
            if letter.offset >= done.get(Partition(letter.topic, letter.partition), (0,))[0]
        ]
        if letters:
            await self._bus.send([Parcel(self._topic, [(None, one.encode()) for one in letters])])
        for letter in letters:
            self._observer.dead_lettered(letter)
        for letter in held:
            if self._held and self._held[0] is letter:
                self._held.popleft()
        await self._bus.save({p: max(mark, done.get(p, mark)) for p, mark in reached.items()})
        self._posted = reached

    def _left(self, reason: Reason) -> float:
        left, at = self._allowance.get(reason, (BURST, monotonic()))
        return min(BURST, left + (monotonic() - at) * PER_S)
