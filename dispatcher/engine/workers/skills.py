"""One fleet's skills, as the numbers by which the index knows them."""

from collections import Counter
from collections.abc import Iterable, Sequence

from dispatcher.engine.workers.shared_state import SharedState

UNKNOWN_SKILL = -1


class Skills:
    """A skill keeps its number while a worker holds it or a waiting task watches for it."""

    def __init__(self, shared: SharedState) -> None:
        self._shared = shared
        self._numbers: dict[str, int] = {}
        self._watchers: Counter[int] = Counter()
        self.holders: Counter[int] = Counter()
        """How many workers have each skill that any has."""

    def number(self, key: str) -> int:
        """The skill's number, or UNKNOWN_SKILL if no worker has it."""
        skill = self._numbers.get(key, UNKNOWN_SKILL)
        return skill if skill in self.holders else UNKNOWN_SKILL

    def hold(self, keys: Sequence[str]) -> list[int]:
        """Count one more holder for each key, and return their numbers."""
        skills = self._enter(keys)
        self.holders.update(skills)
        return skills

    def release(self, skills: Iterable[int]) -> None:
        self._count_down(self.holders, skills)

    def watch(self, key: str) -> int:
        (skill,) = self._enter([key])
        self._watchers[skill] += 1
        return skill

    def unwatch(self, skill: int) -> None:
        self._count_down(self._watchers, [skill])

    def _enter(self, keys: Sequence[str]) -> list[int]:
        try:
            return list(map(self._numbers.__getitem__, keys))
        except KeyError:
            for key in sorted(set(keys).difference(self._numbers)):
                skill = self._numbers[key] = self._shared.skill_numbers.take()
                self._shared.skill_keys[skill] = key
                self._shared.wakeups.allow_for(skill)
            return self._enter(keys)

    def _count_down(self, counts: Counter[int], skills: Iterable[int]) -> None:
        for skill, fewer in Counter(skills).items():
            counts[skill] -= fewer
            if not counts[skill]:
                del counts[skill]
                if skill not in self.holders and skill not in self._watchers:
                    del self._numbers[self._shared.skill_keys.pop(skill)]
                    self._shared.skill_numbers.give_back(skill)
