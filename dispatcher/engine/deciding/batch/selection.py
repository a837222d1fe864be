"""Chooses which tasks of a batch are served, and with which teams. It books nobody."""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field, replace

from dispatcher.engine.config import Algorithm
from dispatcher.engine.deciding.batch.admission import make_room
from dispatcher.engine.deciding.batch.cheapest import cheapen
from dispatcher.engine.deciding.batch.free_counts import FreeCounts
from dispatcher.engine.deciding.batch.plan import SMALL_BATCH, Budget, OutOfBudget, Plan, Teams
from dispatcher.engine.deciding.search.query import Team
from dispatcher.engine.deciding.team_requests import TeamRequest, request_for
from dispatcher.engine.steps import Steps
from dispatcher.engine.waiting.waitlist import Line
from dispatcher.engine.workers.roster import Roster
from dispatcher.index.workers import IN_SETTLED_TEAM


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
        self.requests: dict[int, TeamRequest] = {}
        """Every task that was looked at, by number."""
        self.teams: Teams = {}
        shared = roster.shared
        self._roster, self._line, self._now, self._hurry = roster, line, now, hurry
        self._joint = shared.config.joint and shared.search.algorithm is Algorithm.EXACT
        self._plan = Plan(roster, Budget(shared.search.time_limit_s))
        self._free = FreeCounts(roster, now)
        self._alone: dict[TeamRequest, Team | None] = {}

    def run(self) -> Steps[None]:
        demand: Counter[int] = Counter()
        priority = self._line.next_priority(math.inf, self._has_free(demand))
        while priority is not None:
            walk = yield from self._settle(priority, demand)
            for team in walk.teams.values():
                self._roster.mark(team.rows, IN_SETTLED_TEAM, True)
            self.teams |= walk.teams
            demand = walk.demand
            priority = self._line.next_priority(priority, self._has_free(demand))
        for team in self.teams.values():
            self._roster.mark(team.rows, IN_SETTLED_TEAM, False)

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

        alone = {request: team for request in walk.teams if (team := self._alone.get(request))}
        proven = False
        if not self._is_rushed(walk.teams) and all(team.optimal for team in alone.values()):
            self._plan.update(walk.teams)
            proven = (yield from cheapen(self._plan, alone)) and not walk.crowded_out
            walk.teams = self._plan.clear()
        for request, team in walk.teams.items():
            bound = None if proven else min(_least_cost(alone.get(request)), team.cost)
            walk.teams[request] = replace(team, optimal=proven, lower_bound=bound)
        return walk

    def _walk(
        self, priority: int, before: Counter[int], first: _Walk | None = None
    ) -> Steps[_Walk]:
        """Serve whoever fits. After a `first` walk, older tasks also make room for younger."""
        walk, plan = _Walk(before.copy()), self._plan
        for task in self._line.tasks(priority, self._has_free(walk.demand)):
            yield None
            request = self.requests.get(task.number) or request_for(task, self._roster, self._now)
            self.requests[task.number] = request
            if not _enough_free(request, walk.demand, self._free.may_have):
                continue
            team = first.teams.get(request) if first else None
            if team is None or not plan.fits(team):
                team = yield from self._team_that_fits(request)
            if team is not None:
                plan.put(request, team)
            elif _enough_free(request, walk.demand, self._free.has) and (
                alone := (yield from self._team_alone(request))
            ):
                try:
                    if first is None:
                        raise OutOfBudget
                    yield from make_room(plan, request, alone)
                except OutOfBudget:
                    walk.crowded_out += 1
            if request in plan.teams:
                walk.demand.update(
                    dict(zip(request.query.skills, request.query.counts, strict=True))
                )
        walk.teams = plan.clear()
        return walk

    def _team_that_fits(self, request: TeamRequest) -> Steps[Team | None]:
        if self._joint and not self._is_rushed(self._plan.teams):
            alone = yield from self._team_alone(request)
            if alone is None or self._plan.fits(alone):
                return alone
        return (yield from self._plan.search(request, avoid_planned=True))

    def _team_alone(self, request: TeamRequest) -> Steps[Team | None]:
        """The team that it would have with no rivals. One at a time, that is of no interest."""
        if self._joint and request not in self._alone:
            self._alone[request] = yield from self._plan.search(request, avoid_planned=False)
        return self._alone.get(request)

    def _is_rushed(self, teams: Teams) -> bool:
        return self._hurry and len(teams) > SMALL_BATCH

    def _has_free(self, demand: Counter[int]) -> Callable[[int], bool]:
        return lambda skill: self._free.has(skill, demand[skill] + 1)


def _enough_free(
    request: TeamRequest, demand: Counter[int], has: Callable[[int, int], bool]
) -> bool:
    wanted = zip(request.query.skills, request.query.counts, strict=True)
    return all(has(skill, demand[skill] + count) for skill, count in wanted)


def _least_cost(alone: Team | None) -> float:
    if alone is None:
        return 0.0
    return alone.cost if alone.optimal else alone.lower_bound or 0.0
