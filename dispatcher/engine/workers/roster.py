"""One fleet's workers: their rows in the index, their profiles and their bookings."""

import math
from collections.abc import Iterable
from hashlib import blake2b
from itertools import chain

import numpy as np
from sortedcontainers import SortedList

from dispatcher.engine.storage.records import Profile
from dispatcher.engine.workers.shared_state import SharedState
from dispatcher.engine.workers.skills import Skills
from dispatcher.index.arrays import grown
from dispatcher.index.workers import BOOKED, UNAVAILABLE

LEAVING = 16
"""The flag of a worker that has left a team whose change is not yet announced.

Repairs are announced before all else, so only another repair meets this flag. It may not have
such a worker, who would then show on two teams at once.
"""


class Roster:
    def __init__(self, shared: SharedState) -> None:
        self.shared = shared
        self.number = shared.fleet_numbers.take()
        self.skills = Skills(shared)
        self.rows: dict[str, int] = {}
        self.sorted_ids = SortedList()
        self.bookings: dict[str, str] = {}
        """The task of each worker that is on a team."""
        self._leaving: set[str] = set()

    def put(self, worker_id: str, profile: Profile) -> None:
        """Add a worker or replace its profile."""
        index, row = self.shared.index, self.rows.get(worker_id)
        if row is None:
            row = index.add(self.number, _rank(worker_id))
            self._enrol([worker_id], [row])
        elif not self.is_stationary(row):
            self.shared.positions.unfollow(self.number, worker_id, row)
        skills = self.skills.hold(profile.skills)
        self.skills.release(index.skills_of(row))
        index.set_profile(row, skills, profile.price)
        index.flags[row] = self._flags(worker_id, profile)
        index.place(row, *self._place(worker_id, row, profile))
        self.shared.wakeups.after_freeing([row], self.shared.now)

    def add(self, profiles: dict[str, Profile]) -> None:
        """As `put` for workers that are all new, several times quicker. It wakes no task."""
        index, values = self.shared.index, profiles.values()
        rows = index.add_many(
            self.number,
            np.array([_rank(worker_id) for worker_id in profiles]),
            np.array([profile.price for profile in values], float),
            np.array([len(profile.skills) for profile in values]),
            np.array(self.skills.hold([key for profile in values for key in profile.skills]), int),
        ).tolist()
        self._enrol(list(profiles), rows)
        index.flags[rows] = list(map(self._flags, profiles, values))
        index.move(rows, *np.array(list(map(self._place, profiles, rows, values))).T)

    def remove(self, worker_ids: list[str]) -> None:
        shared, rows = self.shared, [self.rows.pop(worker_id) for worker_id in worker_ids]
        for worker_id, row in zip(worker_ids, rows, strict=True):
            if not self.is_stationary(row):
                shared.positions.unfollow(self.number, worker_id, row)
            self.sorted_ids.remove(worker_id)
            shared.worker_ids[row], shared.joined[row] = "", 0
        self.skills.release(chain.from_iterable(map(shared.index.skills_of, rows)))
        shared.index.remove_many(rows)
        shared.worker_count -= len(rows)

    def is_stationary(self, row: int) -> bool:
        return bool(self.shared.index.fresh_until[row] == math.inf)

    def rows_of(self, worker_ids: Iterable[str]) -> list[int]:
        """The rows of those of the workers that are in the fleet."""
        return [self.rows[worker_id] for worker_id in worker_ids if worker_id in self.rows]

    def mark(self, rows: Iterable[int], flag: int, on: bool) -> None:
        flags = self.shared.index.flags
        for row in rows:
            flags[row] = flags.item(row) | flag if on else flags.item(row) & ~flag

    def book(self, worker_ids: list[str], task_id: str) -> None:
        for worker_id in worker_ids:
            if self.bookings.setdefault(worker_id, task_id) != task_id:
                raise AssertionError(f"worker {worker_id!r} would be on two teams")
        self.mark(self.rows_of(worker_ids), BOOKED, True)

    def free(self, worker_ids: list[str]) -> None:
        if worker_ids:
            for worker_id in worker_ids:
                del self.bookings[worker_id]
            rows = self.rows_of(worker_ids)
            self.mark(rows, BOOKED, False)
            self.shared.wakeups.after_freeing(rows, self.shared.now)

    def set_leaving(self, worker_ids: list[str], on: bool) -> None:
        (self._leaving.update if on else self._leaving.difference_update)(worker_ids)
        self.mark(self.rows_of(worker_ids), LEAVING, on)

    def close(self) -> None:
        """Call once it is empty."""
        self.shared.positions.close_own_topic(self.number)
        self.shared.fleet_numbers.give_back(self.number)

    def _enrol(self, worker_ids: list[str], rows: list[int]) -> None:
        shared, end = self.shared, max(rows) + 1
        shared.worker_ids += [""] * (end - len(shared.worker_ids))
        shared.joined = grown(shared.joined, end)
        shared.joins += 1
        shared.worker_count += len(rows)
        for worker_id, row in zip(worker_ids, rows, strict=True):
            self.rows[worker_id] = row
            self.sorted_ids.add(worker_id)
            shared.worker_ids[row], shared.joined[row] = worker_id, shared.joins

    def _flags(self, worker_id: str, profile: Profile) -> int:
        return (
            (0 if profile.available else UNAVAILABLE)
            | (BOOKED if worker_id in self.bookings else 0)
            | (LEAVING if worker_id in self._leaving else 0)
        )

    def _place(self, worker_id: str, row: int, profile: Profile) -> tuple[float, float, float]:
        """The worker's lat, lon and fresh_until. A vehicle follows its fixes from here on."""
        if profile.station is not None:
            return *profile.station, math.inf
        return self.shared.positions.follow(self.number, worker_id, row)


def _rank(worker_id: str) -> int:
    """Ties go by a hash of the id, which neither arrival order nor a restart can change."""
    return int.from_bytes(blake2b(worker_id.encode(), digest_size=8).digest()) >> 1
