"""The fix held for each worker id seen on one locations topic, with or without a profile."""

import numpy as np

from dispatcher.engine.positions.judging import FRESH_UNTIL, JUMP_TIME, TIME
from dispatcher.index.arrays import Floats, Ints, SmallInts, grown
from dispatcher.index.id_allocator import IdAllocator

NOBODY = -1
SEVERAL = -2
_NO_HASH = -1  # which `hash` never gives
_BUCKETS_A_SLOT = 4


class Tracks:
    """A track for each id, and the index rows that follow it.

    A fix names no fleet, so when fleets share an id several rows follow one track. A track that
    nobody follows is dropped some time after it turns stale.
    """

    def __init__(self) -> None:
        self.columns: Floats = np.empty((0, JUMP_TIME + 1))
        # One entry more than there are slots, so that the slot -1 reads as NOBODY.
        self.follower: Ints = np.full(1, NOBODY)
        self._hashes: Ints = np.full(1, _NO_HASH)
        self._last_found: SmallInts = np.zeros(1, np.int32)
        """A slot for each bucket of hashes. Its length is a power of two."""
        self.unfollowed = 0
        self._several: dict[int, list[int]] = {}
        self._slots: dict[str, int] = {}
        self._ids: list[str | None] = []
        self._numbers = IdAllocator()
        self._next_to_sweep = 0

    def find(self, worker_ids: list[str]) -> Ints:
        """The slot of each id, or -1."""
        # Asking a large dict waits for memory several times an id, and was half the cost of a fix.
        # numpy's reads overlap, so the dict is asked only where the slot last found is another's.
        # Two ids share a 64-bit hash less than once in a million runs of 2,000,000 workers.
        hashes = np.fromiter(map(hash, worker_ids), np.int64, len(worker_ids))
        buckets = hashes & (len(self._last_found) - 1)
        slots: Ints = self._last_found[buckets].astype(np.int64)
        missed = np.flatnonzero(self._hashes[slots] != hashes)
        if len(missed):
            found = [self._slots.get(worker_ids[i], -1) for i in missed.tolist()]
            slots[missed] = self._last_found[buckets[missed]] = np.array(found)
        return slots

    def find_or_open(self, worker_ids: list[str], room: int, now: float) -> Ints:
        """As `find`, but new ids get a track while there are fewer than `room` unfollowed ones."""
        slots = self.find(worker_ids)
        if new := np.count_nonzero(slots < 0):
            if self._sweep(4 * int(new) + 64, now):
                slots = self.find(worker_ids)
            for i in np.flatnonzero(slots < 0).tolist():
                if worker_ids[i] in self._slots or self.unfollowed < room:
                    slots[i] = self._slot(worker_ids[i])
        return slots

    def follow(self, worker_id: str, row: int) -> int:
        """Tie `row` to the id's track, and return that track's slot."""
        slot = self._slot(worker_id)
        if self.follower.item(slot) == NOBODY:
            self.follower[slot] = row
            self.unfollowed -= 1
        else:
            self._set_followers(slot, [*self.followers(slot), row])
        return slot

    def unfollow(self, worker_id: str, row: int) -> None:
        slot = self._slots[worker_id]
        self._set_followers(slot, [other for other in self.followers(slot) if other != row])
        if self.follower[slot] == NOBODY and self.columns[slot, TIME] == -np.inf:
            self._drop(slot)

    def followers(self, slot: int) -> list[int]:
        row = int(self.follower[slot])
        return [] if row == NOBODY else self._several[slot] if row == SEVERAL else [row]

    def followers_of(self, worker_id: str) -> list[int]:
        return self.followers(self._slots.get(worker_id, -1))

    def pairs(self, slots: Ints) -> tuple[Ints, Ints]:
        """Each pair of a position in `slots` and a row that follows that track, in order."""
        rows = self.follower[slots]
        if not (rows == SEVERAL).any():
            which = np.flatnonzero(rows >= 0)
            return which, rows[which]
        pairs = [(i, row) for i, slot in enumerate(slots.tolist()) for row in self.followers(slot)]
        which, rows = np.array(pairs, np.int64).T.copy()
        return which, rows

    def _set_followers(self, slot: int, rows: list[int]) -> None:
        self.unfollowed += (not rows) - (int(self.follower[slot]) == NOBODY)
        self._several.pop(slot, None)
        if len(rows) > 1:
            self._several[slot] = rows
        self.follower[slot] = SEVERAL if len(rows) > 1 else rows[0] if rows else NOBODY

    def _slot(self, worker_id: str) -> int:
        slot = self._slots.get(worker_id)
        if slot is None:
            slot = self._slots[worker_id] = self._numbers.take()
            if slot == len(self._ids):
                self._ids.append(None)
                self.columns = grown(self.columns, slot + 1, -np.inf)
                self.follower = grown(self.follower, slot + 2, NOBODY)
                self._hashes = grown(self._hashes, slot + 2, _NO_HASH)
                if len(self._last_found) < _BUCKETS_A_SLOT * slot:
                    self._last_found = np.zeros(2 * len(self._last_found), np.int32)
            self._ids[slot], self._hashes[slot] = worker_id, hash(worker_id)
            self.unfollowed += 1
        return slot

    def _sweep(self, count: int, now: float) -> bool:
        """Look at the next few slots, as a clock hand does, so that no call looks at them all."""
        start = self._next_to_sweep
        end = min(start + count, len(self._ids))
        self._next_to_sweep = end if end < len(self._ids) else 0
        unused = self.follower[start:end] == NOBODY
        stale = np.flatnonzero(unused & (self.columns[start:end, FRESH_UNTIL] < now)) + start
        before = self.unfollowed
        for slot in stale.tolist():
            self._drop(slot)
        return self.unfollowed < before

    def _drop(self, slot: int) -> None:
        worker_id = self._ids[slot]
        if worker_id is not None:
            del self._slots[worker_id]
            self._ids[slot], self._hashes[slot] = None, _NO_HASH
            self.columns[slot] = -np.inf
            self._numbers.give_back(slot)
            self.unfollowed -= 1
