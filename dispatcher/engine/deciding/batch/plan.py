"""The teams pencilled in for the tasks of one priority, and the work allowed to improve them."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

from dispatcher.engine.deciding.effort import Effort
from dispatcher.engine.deciding.search.eligible_workers import ranked_candidates
from dispatcher.engine.deciding.search.query import Team
from dispatcher.engine.deciding.teams.team_requests import TeamRequest
from dispatcher.engine.steps import Steps
from dispatcher.engine.workers.roster import Roster
from dispatcher.index.flags import IN_PLANNED_TEAM
from dispatcher.solver.problem import Candidates

Teams = dict[TeamRequest, Team]

LARGEST_GROUP = 12
SMALL_BATCH = 16


class OutOfBudget(Exception):
    """A search gave up, and so proved nothing."""


@dataclass(slots=True)
class Budget:
    """What one batch may spend beyond serving its tasks one at a time.

    Work is counted in searches rather than seconds, so the same input gives the same teams.
    All of it also answers to the time limit.
    """

    effort: Effort
    searches: int = 300
    programs: int = 32
    contenders: int = 0

    def add_contenders(self, count: int) -> None:
        self.contenders += count
        self.searches += 2 * count

    def allows_program(self, group_size: int, candidates: int = 0) -> bool:
        """One program costs as much as hundreds of searches, which a burst cannot afford."""
        affordable = self.contenders <= SMALL_BATCH or (self.contenders <= 48 and candidates <= 400)
        left = self.programs > 0 and self.effort.left_s > 0
        return group_size <= LARGEST_GROUP and affordable and left


class Plan:
    """A team for each of some requests. Their rows carry the IN_PLANNED_TEAM flag in the index.

    Teams may overlap only while a search is at work on them.
    """

    def __init__(self, roster: Roster, budget: Budget) -> None:
        self.roster = roster
        self.budget = budget
        self.teams: Teams = {}
        self.sharing = 1
        """How many tasks are still to be searched for, the present one included."""
        self._usable: dict[tuple[TeamRequest, int], Candidates] = {}
        self.holders: dict[int, list[TeamRequest]] = {}

    def put(self, request: TeamRequest, team: Team) -> None:
        self.drop(request)
        self.teams[request] = team
        for row in team.rows:
            self.holders.setdefault(row, []).append(request)
        self.roster.mark(team.rows, IN_PLANNED_TEAM, True)

    def drop(self, request: TeamRequest) -> None:
        if team := self.teams.pop(request, None):
            for row in team.rows:
                holders = self.holders[row]
                holders.remove(request)
                if not holders:
                    del self.holders[row]
            self.roster.mark(self.free_among(team), IN_PLANNED_TEAM, False)

    def update(self, teams: Teams) -> None:
        for request, team in teams.items():
            self.put(request, team)

    @contextmanager
    def trying(self, teams: Teams, without: TeamRequest) -> Iterator[None]:
        """While the context lasts, the plan has `teams`, and no team for one request."""
        before = {r: self.teams[r] for r in (*teams, without) if r in self.teams}
        self.update(teams)
        self.drop(without)
        try:
            yield
        finally:
            for request in teams:
                self.drop(request)
            self.update(before)

    def clear(self) -> Teams:
        """Drop every team, and return them."""
        self.roster.mark(self.holders, IN_PLANNED_TEAM, False)
        teams, self.teams, self.holders = self.teams, {}, {}
        return teams

    def free_among(self, team: Team) -> list[int]:
        return [row for row in team.rows if row not in self.holders]

    def fits(self, team: Team) -> bool:
        return self.holders.keys().isdisjoint(team.rows)

    def holding(self, teams: Iterable[Team]) -> list[TeamRequest]:
        """The requests that hold any member of `teams`, oldest first."""
        rows = (row for team in teams for row in team.rows)
        return in_turn({request for row in rows for request in self.holders.get(row, ())})

    def first_of(self, rows: Iterable[int]) -> int:
        """One of `rows`, chosen in a way that a restart does not change."""
        rank = self.roster.shared.index.rank
        return min(rows, key=lambda row: rank[row])

    def usable(self, request: TeamRequest, position: int) -> Candidates:
        """Every eligible holder of one of the request's skills, planned or not, in order."""
        if (request, position) not in self._usable:
            query = replace(request.query, skills=(request.query.skills[position],), counts=(1,))
            self._usable[request, position] = ranked_candidates(self.roster.shared.index, query)
        return self._usable[request, position]

    def search(
        self, request: TeamRequest, *, avoid_planned: bool, without: frozenset[int] = frozenset()
    ) -> Steps[Team | None]:
        query = request.query
        if not without.isdisjoint(query.include):
            return None
        if avoid_planned or without:
            blocked_by = query.blocked_by | (IN_PLANNED_TEAM if avoid_planned else 0)
            query = replace(query, blocked_by=blocked_by, exclude=(*query.exclude, *without))
        yield None
        return (
            yield from self.budget.effort.find_team(self.roster.shared.index, query, self.sharing)
        )

    def paid_search(
        self,
        request: TeamRequest,
        *,
        avoid_planned: bool,
        without: frozenset[int] = frozenset(),
        down_to: int = 0,
    ) -> Steps[Team | None]:
        """A search out of the budget, which may fall to `down_to`. Raises `OutOfBudget`."""
        if self.budget.searches <= max(down_to, 0):
            raise OutOfBudget
        # Past a dozen skills, one search can take as long as many ordinary ones.
        self.budget.searches -= max(1, len(request.query.skills) - 12)
        team = yield from self.search(request, avoid_planned=avoid_planned, without=without)
        if team is not None and not team.optimal:
            self.budget.searches = 0
            raise OutOfBudget
        return team


def in_turn(requests: Iterable[TeamRequest]) -> list[TeamRequest]:
    return sorted(requests, key=lambda request: request.task.turn)


def total_cost(teams: Iterable[Team]) -> float:
    return sum(team.cost for team in teams)


def cheaper(cost: float, than: float) -> bool:
    """Whether the difference is more than rounding."""
    return cost < than * (1 - 1e-12)


def can_be_told_apart(teams: Teams) -> bool:
    """Whether the teams' summed cost is precise enough to show a tenth of a metre.

    Beside one price of 1e12 it is not, and a search that compares sums then proves nothing.
    """
    per_metre = min((r.query.scale * r.query.alpha for r in teams if r.query.alpha), default=0.0)
    return total_cost(teams.values()) * 1e-11 <= max(0.1 * per_metre, 1e-6)
