"""The checks: `seq` has no gap or repeat, no worker is on two teams, and `released` is true."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

from pydantic import BaseModel, Field

from schemas.inputs import DEFAULT_FLEET
from schemas.outputs import Assignment, Status
from schemas.refusal import Refusal
from schemas.values import Id


class _Seat(BaseModel):
    worker_id: Id


class Entry(BaseModel):
    """As much of an assignment as the checks need, so a trimmed export can be audited too."""

    type: Literal["assignment"] = "assignment"
    fleet: Id = DEFAULT_FLEET
    seq: int = Field(ge=1)
    task_id: Id
    status: Status
    team: list[_Seat] = []
    released: list[_Seat] | None = None


@dataclass(slots=True)
class _Fleet:
    seq: int
    gap_at: int = 0
    teams: dict[str, list[str]] = field(default_factory=dict)
    bookings: dict[str, dict[str, int]] = field(default_factory=dict)
    """By worker, the tasks that hold it and since which `seq`."""


class Audit:
    """Follows each fleet's bookings. Memory grows with open tasks, not with the stream."""

    def __init__(self) -> None:
        self.statuses: Counter[Status] = Counter()
        self.violations = 0
        self._fleets: dict[str, _Fleet] = {}
        self._late_starts: dict[str, int] = {}

    def check(self, entry: Entry | Assignment, *, partial: bool = False) -> list[str]:
        """Take the next assignment and name what it violates.

        `partial` says that the stream's start is known to be missing, so a fleet may begin at
        any `seq`.
        """
        self.statuses[entry.status] += 1
        if entry.fleet not in self._fleets:
            self._fleets[entry.fleet] = _Fleet(entry.seq - 1 if partial else 0)
            if partial and entry.seq > 1:
                self._late_starts[entry.fleet] = entry.seq
        fleet = self._fleets[entry.fleet]
        if entry.seq <= fleet.seq:
            # Applying it would bring back an old team, and blame later events for that.
            found = [f"repeat: this seq comes again, or out of order, after seq {fleet.seq}"]
        else:
            held = entry.team if entry.status is Status.ASSIGNED else []
            found = _advance(fleet, entry.seq)
            team = [member.worker_id for member in held]
            # Earlier releases say nothing of who left, and unseen events may have changed a team.
            seen = not fleet.gap_at and (entry.task_id in fleet.teams or not partial)
            if seen and "released" in entry.model_fields_set:
                found += _check_released(fleet.teams.get(entry.task_id, []), team, entry)
            found += _book(fleet, entry.task_id, team)
        self.violations += len(found)
        return [f"fleet {entry.fleet!r}, seq {entry.seq}: {text}" for text in found]

    def unreadable(self, refusal: Refusal) -> str:
        """Count a record of the assignments topic that is no assignment."""
        self.violations += 1
        return f"not an assignment: {refusal.detail}"

    def caveats(self) -> list[str]:
        """What a pass does not show."""
        if not self.statuses:
            return ["there were no assignments, so nothing was checked"]
        notes = [
            f"fleet {fleet!r} was read from seq {seq}: earlier events, and bookings made "
            "in them, were not checked"
            for fleet, seq in list(self._late_starts.items())[:10]
        ]
        if len(self._late_starts) > len(notes):
            notes.append(f"the same goes for {len(self._late_starts) - len(notes):,} more fleets")
        if not self.statuses[Status.ASSIGNED]:
            notes.append("no task got a team, so only seq was checked")
        return notes

    def verdict(self) -> str:
        """One line that sums it up."""
        if not self.statuses and not self.violations:
            return "nothing to check"
        scope = f"{_count(self.statuses.total(), 'assignment')} of "
        scope += _count(len(self._fleets), "fleet")
        if self.violations:
            return f"failed: {_count(self.violations, 'violation')} in {scope}"
        return f"passed: {scope}, each worker on one team at most, seq unbroken"


def _advance(fleet: _Fleet, seq: int) -> list[str]:
    first, fleet.seq = fleet.seq + 1, seq
    if first == seq:
        return []
    fleet.gap_at = seq
    lost = f"seq {first} is" if first == seq - 1 else f"seq {first} to {seq - 1} are"
    advice = " (use --partial if the stream's start was cut off)" if first == 1 else ""
    return [f"gap: {lost} missing{advice}"]


def _check_released(before: list[str], team: list[str], entry: Entry | Assignment) -> list[str]:
    left, said = set(before) - set(team), {each.worker_id for each in entry.released or ()}
    if left == said:
        return []
    worker = min(left ^ said)
    fault = "left" if worker in left else "did not leave"
    return [f"released: worker {worker!r} {fault} task {entry.task_id!r}, whatever the event says"]


def _book(fleet: _Fleet, task_id: str, team: Sequence[str]) -> list[str]:
    before, members = fleet.teams.pop(task_id, []), dict.fromkeys(team)
    for worker in before:
        if worker not in members:
            del fleet.bookings[worker][task_id]
            if not fleet.bookings[worker]:
                del fleet.bookings[worker]
    found = []
    if len(members) < len(team):
        twice = Counter(team).most_common(1)[0][0]
        found.append(f"double booking: worker {twice!r} is twice on the team of {task_id!r}")
    for worker in members:
        tasks = fleet.bookings.setdefault(worker, {})
        if tasks and task_id not in tasks:
            other, since = next(iter(tasks.items()))
            doubt = ", unless a missing event freed it" if since < fleet.gap_at else ""
            found.append(
                f"double booking: worker {worker!r} joins task {task_id!r} "
                f"while on task {other!r} since seq {since}{doubt}"
            )
        tasks[task_id] = fleet.seq
    if members:
        fleet.teams[task_id] = list(members)
    return found


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"
