"""A quick proof that tasks cannot all be served: they need more holders of a skill than exist."""

from dispatcher.engine.deciding.search.eligible_workers import shortages
from dispatcher.engine.deciding.search.query import Query
from dispatcher.engine.workers.roster import Roster
from dispatcher.engine.workers.skills import UNKNOWN_SKILL
from dispatcher.index.flags import HELD, TAKEN


class FreeCounts:
    """How many free workers have each skill, anywhere in a fleet. Counts as far as it is asked."""

    def __init__(self, roster: Roster, now: float) -> None:
        self._roster = roster
        self._now = now
        self._exactly: dict[int, int] = {UNKNOWN_SKILL: 0}
        self._at_least: dict[int, int] = {}

    def has(self, skill: int, count: int) -> bool:
        if skill not in self._exactly and self._at_least.get(skill, 0) < count:
            enough = 2 * count + 64
            query = Query(
                self._roster.number,
                0.0,
                0.0,
                (skill,),
                (enough,),
                0.0,
                self._now,
                blocked_by=TAKEN | HELD,
            )
            if short := shortages(self._roster.shared.index, query):
                self._exactly[skill] = short[0][1]
            else:
                self._at_least[skill] = enough
        return self.may_have(skill, count)

    def may_have(self, skill: int, count: int) -> bool:
        """As `has`, from what is counted already: False is sure, True is not."""
        return self._exactly.get(skill, count) >= count
