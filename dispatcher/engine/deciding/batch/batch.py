"""One batch, from the choice of its teams to their announcement."""

import math
from dataclasses import replace

from dispatcher.engine.config import Algorithm
from dispatcher.engine.deciding.announcing import announce
from dispatcher.engine.deciding.batch.plan import Budget, Teams
from dispatcher.engine.deciding.batch.selection import Selection
from dispatcher.engine.deciding.filing import file_waiting
from dispatcher.engine.deciding.repairing.repairs import Repairs
from dispatcher.engine.deciding.search.query import Team
from dispatcher.engine.deciding.search.teams import find_team
from dispatcher.engine.deciding.teams.advice import advise_on_map, advise_on_weight
from dispatcher.engine.deciding.teams.outcomes import served, unserved
from dispatcher.engine.deciding.teams.team_requests import TeamRequest
from dispatcher.engine.fleet import Fleet
from dispatcher.engine.steps import Steps
from dispatcher.engine.tasks.lifecycle import Phase
from dispatcher.engine.tasks.task import OpenTask, Outcome, Turn
from dispatcher.engine.waiting.holds import Holds
from dispatcher.engine.waiting.waitlist import LAST
from dispatcher.index.flags import IN_SETTLED_TEAM, PROMISED


class Batch:
    """Tasks of one priority that are settled together: from `first`, `until` a turn."""

    def __init__(
        self, fleet: Fleet, holds: Holds, first: OpenTask, horizon: Turn, now: float
    ) -> None:
        self._fleet, self._holds, self._first, self._now = fleet, holds, first, now
        self._after = first.just_before
        self.until: Turn = min(horizon, (first.turn[0], math.inf, 0))
        self.cut_short = False
        """In a hurry: waiting tasks after `until` may be served too."""
        self._has_backlog = horizon < LAST
        self._looked_at: list[OpenTask] = []
        self._teams: Teams = {}

    def choose(self, budget: Budget) -> Steps[None]:
        """Choose teams, and choose again for as long as they would take a worker who is held."""
        fleet = self._fleet
        while True:
            span = self._after, self.until
            selection = Selection(fleet.roster, fleet.waitlist, span, self._now, budget)
            self._teams = yield from selection.oldest_first()
            holder = self._holder_robbed()
            if holder is None and (teams := (yield from selection.jointly())):
                self._teams = teams
                holder = self._holder_robbed()
            if holder is None:
                self._looked_at = sorted(selection.requests, key=lambda task: task.turn)
                self.until, self.cut_short = selection.until, selection.until < self.until
                return
            if holder.turn >= self._first.turn:
                self.until = holder.turn

    def _holder_robbed(self) -> OpenTask | None:
        rows = {r.task: self._teams[r].rows for r in sorted(self._teams, key=_turn)}
        return self._holds.check(rows, self._first)

    def announce(self, repairs: Repairs, settled: list[int]) -> Steps[bool]:
        """Book the teams, and leave the other tasks waiting. Was any task served?"""
        fleet, roster, now = self._fleet, self._fleet.roster, self._now
        outcomes: dict[OpenTask, Outcome] = {}
        for request, team in self._teams.items():
            outcomes[request.task] = yield from self._served(request, team)
            yield None
        booked = [row for team in self._teams.values() for row in team.rows]
        roster.mark(booked, PROMISED, True)
        began = {task for task in self._looked_at if task.phase is Phase.NEW}
        for task in self._looked_at:
            if task in outcomes:
                yield from repairs.announce_team(task, outcomes[task])
                roster.mark(rows := self._rows(task), IN_SETTLED_TEAM, True)
                settled += rows
            elif task in began:
                announce(fleet, task, unserved(task, roster, now, self._holds.by_row), now)
            yield None
        roster.mark(booked, PROMISED, False)
        for task in self._looked_at:
            if task.phase is Phase.WAITING:
                file_waiting(fleet, task, now, note_all=task in began)
                yield None
        for task in fleet.waitlist.newly_short(booked, now):
            file_waiting(fleet, task, now, note_all=True)
            yield None
        yield from self._wake_those_passed_over()
        return bool(booked)

    def _rows(self, task: OpenTask) -> list[int]:
        return self._fleet.roster.rows_of(seat.worker_id for seat in task.outcome.seats)

    def _served(self, request: TeamRequest, team: Team) -> Steps[Outcome]:
        shared, query = self._fleet.shared, request.query
        outcome = served(request, team, self._fleet.roster)
        advise_on_map(self._fleet.roster, self._fleet.name, outcome)
        yield from advise_on_weight(shared, request, team)
        if not self._has_backlog and shared.may_compare(query.now):
            nearest_first = replace(shared.search, algorithm=Algorithm.DF)
            if other := (yield from find_team(shared.index, query, nearest_first)):
                outcome.nearest_first_cost = other.cost
        return outcome

    def _wake_those_passed_over(self) -> Steps[None]:
        """The batch skipped tasks for want of workers whom, in the end, it may not have booked."""
        waitlist, after, looked_at = self._fleet.waitlist, self._after, set(self._looked_at)
        while task := waitlist.next_woken(after, self.until, self._now):
            if task not in looked_at:
                waitlist.wake(task)
            after = task.turn
            yield None


def _turn(request: TeamRequest) -> Turn:
    return request.task.turn
