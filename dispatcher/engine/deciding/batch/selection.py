"""Chooses which tasks of a batch are served, and with which teams. It books nobody."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

from dispatcher.engine.config import Algorithm
from dispatcher.engine.deciding.batch.costs.cheapest import cheapen
from dispatcher.engine.deciding.batch.costs.singles import are_singles, match_singles
from dispatcher.engine.deciding.batch.plan import (
    SMALL_BATCH,
    Budget,
    OutOfBudget,
    Plan,
    Teams,
    can_be_told_apart,
    in_turn,
)
from dispatcher.engine.deciding.batch.serving.admission import make_room
from dispatcher.engine.deciding.batch.serving.crowding import Crowding
from dispatcher.engine.deciding.batch.serving.free_counts import FreeCounts
from dispatcher.engine.deciding.effort import HURRIED_PLACES
from dispatcher.engine.deciding.search.query import Team
from dispatcher.engine.deciding.teams.team_requests import TeamRequest, request_for
from dispatcher.engine.steps import Steps
from dispatcher.engine.tasks.task import OpenTask, Turn
from dispatcher.engine.waiting.waitlist import Waitlist
from dispatcher.engine.workers.roster import Roster
from dispatcher.index.flags import IN_PLANNED_TEAM, LOCKED
from dispatcher.index.scans import DIVERTS_NOBODY

# After this many waiting tasks have found their workers planned, the rest must fit as things are.
_PATIENCE = 32


@dataclass(slots=True)
class _Walk:
    """One walk along the batch, oldest first."""

    demand: Counter[int] = field(default_factory=Counter)
    """The head counts of the tasks served so far."""
    teams: Teams = field(default_factory=dict)
    crowded_out: int = 0
    """Tasks left out, although no proof says that they have to be."""
    only_singles: bool = True
    woken_served: int = 0
    woken_places: int = 0
    patience: int = _PATIENCE


class Selection:
    """For the tasks after one turn and up to another that are due, or that a worker has woken."""

    def __init__(
        self,
        roster: Roster,
        waitlist: Waitlist,
        span: tuple[Turn, Turn],
        now: float,
        budget: Budget,
    ) -> None:
        self.requests: dict[OpenTask, TeamRequest] = {}
        """For every task that was looked at."""
        shared = roster.shared
        self._roster, self._waitlist, self._now = roster, waitlist, now
        self._after, self.until = span
        """In a hurry the span ends sooner, once enough waiting tasks are served."""
        self._joint = shared.config.joint and shared.search.algorithm is Algorithm.EXACT
        self._plan = Plan(roster, budget)
        self._first = _Walk()
        self._free = FreeCounts(roster, now)
        self._alone: dict[TeamRequest, Team | None] = {}

    def oldest_first(self) -> Steps[Teams]:
        """The first step, which is quick."""
        self._first = yield from self._walk()
        return self._first.teams

    def jointly(self) -> Steps[Teams | None]:
        """The second: who is served and at what cost, if tasks make room for each other.

        None if that can change nothing.
        """
        plan, walk = self._plan, self._first
        if not self._joint or len(walk.teams) + walk.crowded_out < 2:
            return None
        plan.budget.add_contenders(len(walk.teams) + walk.crowded_out)
        if walk.crowded_out:
            second = yield from self._walk(first=walk)
            # An unfinished search must not leave things worse than oldest-first has them.
            if not second.crowded_out or len(second.teams) > len(walk.teams):
                walk = second

        alone = {request: team for request in walk.teams if (team := self._alone.get(request))}
        plan.update(walk.teams)
        if len(alone) == len(walk.teams) and all(walk.teams[r] is alone[r] for r in alone):
            proven = all(team.optimal for team in alone.values())
        elif are_singles(walk.teams):
            plan.update((yield from match_singles(plan, in_turn(walk.teams))))
            proven = can_be_told_apart(plan.teams)
        elif self._is_rushed(walk.teams) or not all(team.optimal for team in alone.values()):
            proven = False
        else:
            proven = yield from cheapen(plan, alone)
        proven &= not walk.crowded_out
        return {
            request: replace(
                team,
                optimal=proven,
                lower_bound=None if proven else min(_least_cost(alone.get(request)), team.cost),
            )
            for request, team in plan.clear().items()
        }

    def _walk(self, first: _Walk | None = None) -> Steps[_Walk]:
        """Serve whoever fits. After a `first` walk, older tasks also make room for younger."""
        walk, plan, crowding = _Walk(), self._plan, Crowding(self._plan)
        to_come = len(self._waitlist.due)
        for task, woken in self._line(walk):
            yield None
            to_come -= not woken
            plan.sharing = to_come + 1
            request = self.requests.get(task) or request_for(task, self._roster, self._now)
            self.requests[task], query = request, request.query
            team = None
            if _enough_free(request, walk.demand, self._free.may_have):
                team = first.teams.get(request) if first else None
                if team is None or not plan.fits(team):
                    team = yield from self._team_that_fits(request)
            if team is not None:
                plan.put(request, team)
            elif self._joint and plan.teams:
                yield from self._contest(request, woken, walk, crowding, first is not None)
            if request in plan.teams:
                walk.woken_served += woken
                walk.woken_places += woken * task.request.places
                walk.only_singles &= query.needs_one_worker
                if query.diverts_below == DIVERTS_NOBODY:
                    walk.demand.update(dict(zip(query.skills, query.counts, strict=True)))
            if walk.woken_places >= HURRIED_PLACES and plan.budget.effort.hurry and not first:
                self.until = task.turn
                break
        crowding.unlock()
        walk.teams, plan.sharing = plan.clear(), 1
        return walk

    def _contest(
        self, request: TeamRequest, woken: bool, walk: _Walk, crowding: Crowding, thorough: bool
    ) -> Steps[None]:
        """For a task that does not fit beside the planned teams as they are."""
        possible = _enough_free(request, walk.demand, self._free.has)
        alone = (yield from self._team_alone(request)) if possible else None
        # Even for a task that is out, locking its workers spares the waiting tasks behind it.
        if alone or woken:
            may_move = thorough or (walk.only_singles and not walk.crowded_out)
            if (yield from crowding.settle(request, may_move=may_move)):
                return
        walk.patience -= woken
        if alone:
            try:
                if not thorough:
                    raise OutOfBudget
                yield from make_room(self._plan, request, alone)
            except OutOfBudget:
                walk.crowded_out += 1

    def _line(self, walk: _Walk) -> Iterator[tuple[OpenTask, bool]]:
        """Each task in turn, and whether it is here only because a worker woke it."""
        waitlist, after, until = self._waitlist, self._after, self.until
        woken, more_woken = None, True
        while True:
            if woken is None and more_woken:
                woken = self._next_woken(walk, after)
                more_woken = woken is not None
            due = waitlist.next_due(after)
            due = due if due and due.turn <= until else None
            task = due if due and (not woken or due.turn <= woken.turn) else woken
            if task is None:
                return
            after, woken = task.turn, None if task is woken else woken
            yield task, task is not due

    def _next_woken(self, walk: _Walk, after: Turn) -> OpenTask | None:
        waitlist, until = self._waitlist, self.until
        if walk.woken_served >= len(waitlist.pending):
            return None  # each needs one of them
        if self._joint and walk.patience >= 0:
            task = waitlist.next_woken(after, until, self._now, avoiding=LOCKED)
            if task is None or walk.patience:
                return task
            walk.patience, walk.crowded_out = -1, walk.crowded_out + 1
        return waitlist.next_woken(after, until, self._now, avoiding=IN_PLANNED_TEAM)

    def _team_that_fits(self, request: TeamRequest) -> Steps[Team | None]:
        if self._joint and not self._is_rushed(self._plan.teams):
            alone = yield from self._team_alone(request)
            if alone is None or self._plan.fits(alone):
                return alone
        return (yield from self._plan.search(request, avoid_planned=True))

    def _team_alone(self, request: TeamRequest) -> Steps[Team | None]:
        """The team that it would have with no rivals."""
        if request not in self._alone:
            self._alone[request] = yield from self._plan.search(request, avoid_planned=False)
        return self._alone[request]

    def _is_rushed(self, teams: Teams) -> bool:
        return self._plan.budget.effort.hurry and len(teams) > SMALL_BATCH


def _enough_free(
    request: TeamRequest, demand: Counter[int], has: Callable[[int, int], bool]
) -> bool:
    query = request.query
    wanted = zip(query.skills, query.counts, strict=True)
    return query.diverts_below != DIVERTS_NOBODY or all(
        has(skill, demand[skill] + count) for skill, count in wanted
    )


def _least_cost(alone: Team | None) -> float:
    if alone is None:
        return 0.0
    return alone.cost if alone.optimal else alone.lower_bound or 0.0
