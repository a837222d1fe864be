"""One fleet's tasks without a team, filed by what they lack.

A team exists exactly when every skill has enough eligible holders. So a task that cannot be
served need only watch one skill that is short, and the invariant is: every task here is either
due for a look, or watches a skill that has stayed short since it was filed.
"""

import heapq
from collections.abc import Callable, Iterator
from functools import partial
from itertools import takewhile
from operator import attrgetter

from sortedcontainers import SortedKeyList

from dispatcher.engine.deciding.search.query import Query
from dispatcher.engine.tasks.task import OpenTask
from dispatcher.engine.workers.roster import Roster

_TURN = attrgetter("turn")


class Line:
    """The tasks to look at in one decision, in turn. It holds until the waitlist next changes.

    A freed worker may be wanted by ten thousand tasks. Their queue is read only as far as the
    skill's free holders last, which the caller reports through `has_free`.
    """

    def __init__(self, due: list[OpenTask], queues: dict[int, SortedKeyList]) -> None:
        self.due = SortedKeyList(due, key=_TURN)
        self._queues = queues

    def next_priority(self, below: float, has_free: Callable[[int], bool]) -> int | None:
        first = next(self._merged((1 - below,), has_free), None)
        return None if first is None else first.request.priority

    def tasks(self, priority: int, has_free: Callable[[int], bool]) -> Iterator[OpenTask]:
        merged = self._merged((-priority,), has_free)
        return takewhile(lambda task: task.request.priority == priority, merged)

    def _merged(self, start: tuple[float], has_free: Callable[[int], bool]) -> Iterator[OpenTask]:
        def supplied(skill: int) -> Iterator[OpenTask]:
            return takewhile(lambda _: has_free(skill), self._queues[skill].irange_key(start))

        sources = [self.due.irange_key(start), *map(supplied, self._queues)]
        return iter(heapq.merge(*sources, key=_TURN))


class Waitlist:
    def __init__(self, roster: Roster, on_wake: Callable[[], None]) -> None:
        self._skills = roster.skills
        self._wakeups = roster.shared.wakeups
        self._on_wake = on_wake
        self._due: dict[int, OpenTask] = {}
        self._queues: dict[int, SortedKeyList] = {}
        self._replenished: set[int] = set()
        # By task number: the skill watched, and the range if the task is not in that skill's queue.
        self._watches: dict[int, tuple[int, int | None]] = {}

    def __bool__(self) -> bool:
        """Whether any task is worth a look."""
        return bool(self._due or self._replenished)

    def add(self, task: OpenTask) -> None:
        """Make a task due for a look."""
        self.discard(task)
        self._wake(task)

    def queue(self, task: OpenTask, skill_key: str) -> None:
        """Leave a task alone until one more worker with the skill is eligible, anywhere."""
        self.discard(task)
        skill = self._skills.watch(skill_key)
        if skill not in self._queues:
            self._queues[skill] = SortedKeyList(key=_TURN)
            self._listen(skill)
        self._queues[skill].add(task)
        self._watches[task.number] = skill, None

    def watch_range(self, task: OpenTask, skill_key: str, query: Query, short: int) -> None:
        """Leave a task alone until `short` more workers with the skill are in the query's range."""
        self.discard(task)
        skill = self._skills.watch(skill_key)
        watched = self._wakeups.set_for_range(skill, query, short, partial(self._wake, task))
        self._watches[task.number] = skill, watched

    def discard(self, task: OpenTask) -> None:
        self._due.pop(task.number, None)
        if task.number not in self._watches:
            return
        skill, watched = self._watches.pop(task.number)
        if watched is not None:
            self._wakeups.clear_for_range(watched)
        else:
            queue = self._queues[skill]
            del queue[queue.bisect_key_left(task.turn)]
            if not queue:
                del self._queues[skill]
                self._replenished.discard(skill)
                self._wakeups.clear_for_skill(skill)
        self._skills.unwatch(skill)

    def take_line(self) -> Line:
        """Hand over what is worth a look. Each task looked at must be filed again or discarded."""
        line = Line(list(self._due.values()), {s: self._queues[s] for s in self._replenished})
        for skill in self._replenished:
            self._listen(skill)
        self._due, self._replenished = {}, set()
        return line

    def _listen(self, skill: int) -> None:
        self._wakeups.set_for_skill(skill, partial(self._replenish, skill))

    def _wake(self, task: OpenTask) -> None:
        self._due[task.number] = task
        self._on_wake()

    def _replenish(self, skill: int) -> None:
        self._replenished.add(skill)
        self._on_wake()
