"""Chooses which tasks of a batch are served, and with which teams. It books nobody."""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field, replace

from dispatcher.engine.config import Algorithm
from dispatcher.engine.deciding.batch.admission import make_room
from dispatcher.engine.deciding.batch.cheapest import cheapen
from dispatcher.engine.deciding.batch.free_counts import Stock
from dispatcher.engine.deciding.batch.plan import SMALL_BATCH, Budget, OutOfBudget, Plan, Teams
from dispatcher.engine.deciding.search.query import Team
from dispatcher.engine.deciding.team_requests import Bid, bid_for
from dispatcher.engine.steps import Steps
from dispatcher.engine.waiting.waitlist import Line
from dispatcher.engine.workers.roster import Roster
from dispatcher.index.workers import CLAIMED


@dataclass(slots=True)
class _Walk:
    """One walk along the tasks of a priority, oldest first."""

    demand: Counter[int]
    """The head counts of the tasks served so far, higher priorities included."""
    teams: Teams = field(default_factory=dict)
    crowded_out: int = 0
    """Tasks left out, although no proof says that they have to be."""


class Selection:
    def __init__(self, roster: Roster, line: Line, now: float, hurry: bool) -> None:
        self.bids: dict[int, Bid] = {}
        """Every task that was looked at, by number."""
        self.teams: Teams = {}
        pool = roster.pool
        self._roster, self._line, self._now, self._hurry = roster, line, now, hurry
        self._joint = pool.config.joint and pool.search.algorithm is Algorithm.EXACT
        self._plan = Plan(roster, Budget(pool.search.time_limit_s))
        self._stock = Stock(roster, now)
        self._alone: dict[Bid, Team | None] = {}

    def run(self) -> Steps[None]:
        demand: Counter[int] = Counter()
        priority = self._line.next_priority(math.inf, self._has_supply(demand))
        while priority is not None:
            walk = yield from self._settle(priority, demand)
            for team in walk.teams.values():
                self._roster.mark(team.rows, CLAIMED, True)
            self.teams |= walk.teams
            demand = walk.demand
            priority = self._line.next_priority(priority, self._has_supply(demand))
        for team in self.teams.values():
            self._roster.mark(team.rows, CLAIMED, False)

    def _settle(self, priority: int, demand: Counter[int]) -> Steps[_Walk]:
        walk = yield from self._walk(priority, demand)
        if not self._joint or len(walk.teams) + walk.crowded_out < 2:
            return walk
        self._plan.budget.add_contenders(len(walk.teams) + walk.crowded_out)
        if walk.crowded_out:
            second = yield from self._walk(priority, demand, first=walk)
            # An unfinished search must not leave things worse than oldest-first has them.
            if not second.crowded_out or len(second.teams) > len(walk.teams):
                walk = second

        alone = {bid: team for bid in walk.teams if (team := self._alone.get(bid))}
        proven = False
        if not self._is_rushed(walk.teams) and all(team.optimal for team in alone.values()):
            self._plan.update(walk.teams)
            proven = (yield from cheapen(self._plan, alone)) and not walk.crowded_out
            walk.teams = self._plan.clear()
        for bid, team in walk.teams.items():
            bound = None if proven else min(_least_cost(alone.get(bid)), team.cost)
            walk.teams[bid] = replace(team, optimal=proven, lower_bound=bound)
        return walk

    def _walk(
        self, priority: int, before: Counter[int], first: _Walk | None = None
    ) -> Steps[_Walk]:
        """Serve whoever fits. After a `first` walk, older tasks also make room for younger."""
        walk, plan = _Walk(before.copy()), self._plan
        for task in self._line.tasks(priority, self._has_supply(walk.demand)):
            yield None
            bid = self.bids.get(task.number) or bid_for(task, self._roster, self._now)
            self.bids[task.number] = bid
            if not _in_stock(bid, walk.demand, self._stock.may_have):
                continue
            team = first.teams.get(bid) if first else None
            if team is None or not plan.fits(team):
                team = yield from self._team_that_fits(bid)
            if team is not None:
                plan.put(bid, team)
            elif _in_stock(bid, walk.demand, self._stock.has) and (
                alone := (yield from self._team_alone(bid))
            ):
                try:
                    if first is None:
                        raise OutOfBudget
                    yield from make_room(plan, bid, alone)
                except OutOfBudget:
                    walk.crowded_out += 1
            if bid in plan.teams:
                walk.demand.update(dict(zip(bid.query.skills, bid.query.counts, strict=True)))
        walk.teams = plan.clear()
        return walk

    def _team_that_fits(self, bid: Bid) -> Steps[Team | None]:
        if self._joint and not self._is_rushed(self._plan.teams):
            alone = yield from self._team_alone(bid)
            if alone is None or self._plan.fits(alone):
                return alone
        return (yield from self._plan.search(bid, avoid_held=True))

    def _team_alone(self, bid: Bid) -> Steps[Team | None]:
        """The team that it would have with no rivals. One at a time, that is of no interest."""
        if self._joint and bid not in self._alone:
            self._alone[bid] = yield from self._plan.search(bid, avoid_held=False)
        return self._alone.get(bid)

    def _is_rushed(self, teams: Teams) -> bool:
        return self._hurry and len(teams) > SMALL_BATCH

    def _has_supply(self, demand: Counter[int]) -> Callable[[int], bool]:
        return lambda skill: self._stock.has(skill, demand[skill] + 1)


def _in_stock(bid: Bid, demand: Counter[int], has: Callable[[int, int], bool]) -> bool:
    wanted = zip(bid.query.skills, bid.query.counts, strict=True)
    return all(has(skill, demand[skill] + count) for skill, count in wanted)


def _least_cost(alone: Team | None) -> float:
    if alone is None:
        return 0.0
    return alone.cost if alone.optimal else alone.lower_bound or 0.0
