"""One fleet's workers: their rows in the index, their profiles and their bookings."""

import math
from collections.abc import Collection, Iterable
from hashlib import blake2b
from itertools import chain
from typing import NamedTuple

import numpy as np
from sortedcontainers import SortedList

from dispatcher.engine.storage.records import Profile
from dispatcher.engine.waiting.wakeups import Circle
from dispatcher.engine.workers.shared_state import SharedState
from dispatcher.engine.workers.shifts import Schedules
from dispatcher.engine.workers.skills import Skills
from dispatcher.index import flags
from dispatcher.index.arrays import grown

_OF_A_BOOKING = flags.BOOKED | flags.DIVERTIBLE | flags.AWAITED_ON_SITE
_FEW_ROWS = 16
_PLAIN = Profile([], 0.0)
_NOWHERE = 0.0, 0.0, -math.inf


class Booking(NamedTuple):
    task_id: str
    priority: int
    divertible: bool
    site: Circle | None
    """Where a fix will make the member on site."""


class Roster:
    def __init__(self, shared: SharedState) -> None:
        self.shared = shared
        self.number = shared.fleet_numbers.take()
        self.skills = Skills(shared)
        self.schedules = Schedules(shared.index)
        self.rows: dict[str, int] = {}
        self.sorted_ids = SortedList()
        self.bookings: dict[str, Booking] = {}
        self.map_checked = False
        self._leaving: set[str] = set()
        self._extras: dict[int, Profile] = {}
        """By row, for the few profiles that say more than the index holds. Without skills."""

    def put(self, worker_id: str, profile: Profile) -> None:
        """Add a worker or replace its profile."""
        index, row = self.shared.index, self.rows.get(worker_id)
        if row is None:
            row = index.add(self.number, rank_of(worker_id))
            self._enrol([worker_id], [row])
        else:
            self._forget_profile(worker_id, row)
        skills = self.skills.hold(profile.skills)
        self.skills.release(index.skills_of(row))
        index.set_profile(row, skills, profile.price)
        self._take_profile(worker_id, row, profile)
        fix = None if profile.station else self.shared.positions.follow(self.number, worker_id, row)
        index.place(row, *self._place(profile, fix))

    def add(self, profiles: dict[str, Profile]) -> None:
        """As `put` for workers that are all new, several times quicker."""
        index, values = self.shared.index, profiles.values()
        rows = index.add_many(
            self.number,
            np.array([rank_of(worker_id) for worker_id in profiles]),
            np.array([profile.price for profile in values], float),
            np.array([len(profile.skills) for profile in values]),
            np.array(self.skills.hold([key for profile in values for key in profile.skills]), int),
        ).tolist()
        self._enrol(list(profiles), rows)
        vehicles = {}
        for (worker_id, profile), row in zip(profiles.items(), rows, strict=True):
            self._take_profile(worker_id, row, profile)
            if not profile.station:
                vehicles[worker_id] = row
        fixes = self.shared.positions.follow_many(self.number, vehicles)
        places = map(self._place, values, map(fixes.get, profiles))
        index.move(rows, *np.array(list(places)).T)

    def remove(self, worker_ids: list[str]) -> None:
        shared, rows = self.shared, [self.rows.pop(worker_id) for worker_id in worker_ids]
        for worker_id, row in zip(worker_ids, rows, strict=True):
            self._forget_profile(worker_id, row)
            self.sorted_ids.remove(worker_id)
            shared.worker_ids[row], shared.joined[row] = "", 0
        self.skills.release(chain.from_iterable(map(shared.index.skills_of, rows)))
        shared.index.remove_many(rows)
        shared.worker_count -= len(rows)

    def profile(self, row: int) -> Profile:
        index, extras = self.shared.index, self.extras(row)
        return Profile(
            sorted(self.shared.skill_keys[skill] for skill in index.skills_of(row)),
            index.price.item(row),
            not index.flags.item(row) & flags.UNAVAILABLE,
            (index.lat.item(row), index.lon.item(row)) if self.is_stationary(row) else None,
            extras.first_position,
            extras.shifts,
            extras.meta,
        )

    def extras(self, row: int) -> Profile:
        """Only its first position, shifts and meta."""
        return self._extras.get(row, _PLAIN)

    def is_stationary(self, row: int) -> bool:
        return bool(self.shared.index.fresh_until[row] == math.inf)

    def rows_of(self, worker_ids: Iterable[str]) -> list[int]:
        """The rows of those of the workers that are in the fleet."""
        return [self.rows[worker_id] for worker_id in worker_ids if worker_id in self.rows]

    def still_here(self, rows: Iterable[int]) -> list[int]:
        """Those of the rows that have not been freed, or gone to another fleet."""
        listed = np.fromiter(rows, np.int64)
        here: list[int] = listed[self.shared.index.fleet[listed] == self.number].tolist()
        return here

    def mark(self, rows: Collection[int], flag: int, on: bool) -> None:
        column = self.shared.index.flags
        if len(rows) > _FEW_ROWS:
            many = np.fromiter(rows, np.int64, len(rows))
            column[many] = column[many] | flag if on else column[many] & ~np.uint16(flag)
            return
        for row in rows:
            column[row] = column.item(row) | flag if on else column.item(row) & ~flag

    def book(self, worker_id: str, booking: Booking) -> None:
        """Put a worker on a team, or change the terms on which it is."""
        known = self.bookings.get(worker_id)
        if known and known.task_id != booking.task_id:
            raise AssertionError(f"worker {worker_id!r} would be on two teams")
        self.shared.wakeups.watching += bool(booking.site) - bool(known and known.site)
        self.bookings[worker_id] = booking
        if (row := self.rows.get(worker_id)) is not None:
            self._flag_booking(row, booking)

    def free(self, worker_ids: Collection[str]) -> None:
        for worker_id in worker_ids:
            self.shared.wakeups.watching -= bool(self.bookings.pop(worker_id).site)
        self.mark(self.rows_of(worker_ids), _OF_A_BOOKING | flags.IN_SETTLED_TEAM, False)

    def set_leaving(self, worker_ids: Collection[str], on: bool) -> None:
        (self._leaving.update if on else self._leaving.difference_update)(worker_ids)
        self.mark(self.rows_of(worker_ids), flags.LEAVING, on)

    def close(self) -> None:
        """Call once it has no workers."""
        self.free(list(self.bookings))
        self.shared.positions.close_own_topic(self.number)
        del self.shared.wakeups.listeners[self.number]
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

    def _flag_booking(self, row: int, booking: Booking) -> None:
        index, bits = self.shared.index, flags.BOOKED
        bits |= flags.DIVERTIBLE * booking.divertible | flags.AWAITED_ON_SITE * bool(booking.site)
        index.flags[row] = index.flags.item(row) & ~_OF_A_BOOKING | bits
        index.team_priority[row] = booking.priority
        if booking.site:
            self.shared.wakeups.set_site(row, booking.site)

    def _take_profile(self, worker_id: str, row: int, profile: Profile) -> None:
        self.shared.index.flags[row] = (
            flags.UNAVAILABLE * (not profile.available)
            | flags.HAS_SHIFTS * bool(profile.shifts)
            | flags.LEAVING * (worker_id in self._leaving)
        )
        if booking := self.bookings.get(worker_id):
            self._flag_booking(row, booking)
        first = profile.first_position
        if first or profile.shifts or profile.meta:
            self._extras[row] = Profile([], 0.0, True, None, first, profile.shifts, profile.meta)
        if profile.shifts:
            self.schedules.add(row, profile.shifts)

    def _place(self, profile: Profile, fix: Circle | None) -> Circle:
        """The lat, lon and fresh_until of its station, else of its fix, else of where it began."""
        if profile.station:
            return *profile.station, math.inf
        if not fix and (first := profile.first_position):
            return first[0], first[1], first[2] + self.shared.config.max_fix_age_s
        return fix or _NOWHERE

    def _forget_profile(self, worker_id: str, row: int) -> None:
        if not self.is_stationary(row):
            self.shared.positions.unfollow(self.number, worker_id, row)
        if shifts := self._extras.pop(row, _PLAIN).shifts:
            self.schedules.remove(row, shifts)


def rank_of(worker_id: str) -> int:
    """Ties go by a hash of the id, which neither arrival order nor a restart can change."""
    return int.from_bytes(blake2b(worker_id.encode(), digest_size=8).digest()) >> 1
