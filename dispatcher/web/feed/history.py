"""The latest events, for clients that reconnect."""

from collections import deque
from typing import NamedTuple, Self

from schemas.outputs import Assignment

MAX_HISTORY_BYTES = 16 * 1024 * 1024
# What Python spends on an event beside its text, and on each worker's id.
_EVENT_BYTES, _WORKER_BYTES = 200, 80


class Event(NamedTuple):
    seq: int
    text: bytes
    worker_ids: tuple[str, ...]

    @classmethod
    def of(cls, assignment: Assignment, encoded: bytes) -> Self:
        text = b"id: %d\ndata: %b\n\n" % (assignment.seq, encoded)
        return cls(assignment.seq, text, concerned(assignment))

    def is_for(self, worker_id: str | None) -> bool:
        return worker_id is None or worker_id in self.worker_ids

    def size(self) -> int:
        return len(self.text) + _EVENT_BYTES + _WORKER_BYTES * len(self.worker_ids)


def concerned(assignment: Assignment) -> tuple[str, ...]:
    """The workers that are on the team, or have just left it."""
    members = [member.worker_id for member in assignment.team]
    return *members, *(leaver.worker_id for leaver in assignment.released)


class History:
    """All fleets share one limit, and the oldest event goes first."""

    def __init__(self) -> None:
        self._by_fleet: dict[str, deque[Event]] = {}
        self._order: deque[str] = deque()
        self._bytes = 0

    def add(self, fleet: str, event: Event) -> None:
        self._by_fleet.setdefault(fleet, deque()).append(event)
        self._order.append(fleet)
        self._bytes += event.size()
        while self._bytes > MAX_HISTORY_BYTES:
            oldest = self._order.popleft()
            self._bytes -= self._by_fleet[oldest].popleft().size()
            if not self._by_fleet[oldest]:
                del self._by_fleet[oldest]

    def between(self, fleet: str, after: int, latest: int) -> list[Event]:
        """The longest run with no gap that ends at `latest`. Another owner's spell leaves one."""
        run: list[Event] = []
        for event in reversed(self._by_fleet.get(fleet, ())):
            if event.seq <= after or event.seq != latest - len(run):
                break
            run.append(event)
        return run[::-1]
