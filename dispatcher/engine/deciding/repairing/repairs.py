"""Replaces the members that teams have lost, and takes members from teams by diversion."""

from collections.abc import Iterable
from dataclasses import replace

from dispatcher.engine.deciding.announcing import announce, fits_in_a_record
from dispatcher.engine.deciding.effort import Effort
from dispatcher.engine.deciding.repairing.refitting import refit
from dispatcher.engine.deciding.search.eligible_workers import has_team
from dispatcher.engine.deciding.search.query import Team
from dispatcher.engine.deciding.teams.outcomes import served, unserved
from dispatcher.engine.deciding.teams.team_requests import TeamRequest, request_for
from dispatcher.engine.fleet import Fleet
from dispatcher.engine.steps import Steps
from dispatcher.engine.tasks.lifecycle import Event, Phase
from dispatcher.engine.tasks.task import OpenTask, Outcome
from dispatcher.engine.waiting.holds import Holds
from dispatcher.index.flags import IN_STUCK_TEAM, LEAVING, PROMISED, TAKEN
from dispatcher.index.scans import DIVERTS_NOBODY
from schemas.outputs import ReleaseReason

# A robbed task may rob another in turn. Past this depth it does not, and waits for its turn.
_LONGEST_CHAIN = 32


class Repairs:
    """The repairs of one decision. Each that is announced frees its leavers for the rest."""

    def __init__(self, fleet: Fleet, holds: Holds, effort: Effort, now: float) -> None:
        self._fleet, self._holds, self._effort, self._now = fleet, holds, effort, now
        self._depth = 0

    def run(self, tasks: Iterable[OpenTask]) -> Steps[None]:
        """Repair the teams one by one, in turn, or else release them."""
        left = sorted(tasks, key=lambda task: task.turn)
        for task in left:
            refit(self._fleet, task, self._now)
            yield None
        while left:
            for task in left:
                yield None
                if task.phase is Phase.REPAIRING:
                    with self._holds.for_now():
                        yield from self._try(task, sharing=len(left))
            stuck = [task for task in left if task.phase is Phase.REPAIRING]
            hopeless = yield from self._hopeless(stuck)
            if not hopeless and len(stuck) == len(left):
                hopeless = [self._gives_way(stuck)]
            for task in hopeless:
                self._give_up(task)
                yield None
            left = [task for task in stuck if task.phase is Phase.REPAIRING]

    def announce_team(self, task: OpenTask, outcome: Outcome) -> Steps[None]:
        """First announce the tasks that lose members to this one, repaired or not."""
        fleet, roster = self._fleet, self._fleet.roster
        diverted: dict[str, list[str]] = {}
        if task.request.divert_price is not None and fits_in_a_record(outcome):
            for seat in outcome.seats:
                booking = roster.bookings.get(seat.worker_id)
                if booking and booking.task_id != task.request.task_id:
                    diverted.setdefault(booking.task_id, []).append(seat.worker_id)
        if diverted:
            robbed = [fleet.open[task_id] for task_id in diverted]
            for other, members in zip(robbed, diverted.values(), strict=True):
                fleet.transition(other, Event.DIVERTED, self._now, members)
            rows = roster.rows_of(seat.worker_id for seat in outcome.seats)
            roster.mark(rows, PROMISED, True)
            self._depth += 1
            yield from self.run(robbed)
            self._depth -= 1
            roster.mark(rows, PROMISED, False)
        announce(fleet, task, outcome, self._now)

    def _try(self, task: OpenTask, sharing: int) -> Steps[None]:
        roster, held_before = self._fleet.roster, len(self._holds.by_row)
        leavers = self._fleet.changes[task.request.task_id].leavers
        former = {n: seat for n, (seat, why) in leavers.items() if why is ReleaseReason.REASSIGNED}
        request = self._request(task)
        while team := (yield from self._search(request, roster.rows_of(former), sharing)):
            if not self._holds.check({task: team.rows}, task):
                yield from self.announce_team(task, served(request, team, roster, former))
                return
        if len(self._holds.by_row) > held_before:
            self._give_up(task)

    def _request(self, task: OpenTask) -> TeamRequest:
        request = request_for(task, self._fleet.roster, self._now)
        query = replace(request.query, blocked_by=request.query.blocked_by | PROMISED)
        deep = self._depth > _LONGEST_CHAIN
        request.query = replace(query, diverts_below=DIVERTS_NOBODY) if deep else query
        return request

    def _search(self, request: TeamRequest, own: list[int], sharing: int) -> Steps[Team | None]:
        """The task's `own` leavers may come back, since they are not yet announced as gone."""
        roster = self._fleet.roster
        roster.mark(own, LEAVING, False)
        team = yield from self._effort.find_team(roster.shared.index, request.query, sharing)
        roster.mark(own, LEAVING, True)
        return team

    def _hopeless(self, stuck: list[OpenTask]) -> Steps[list[OpenTask]]:
        """Those that could not be repaired even if all the others gave up their members."""
        rows = [row for task in stuck for row in self._members(task)]
        hopeless = []
        self._fleet.roster.mark(rows, IN_STUCK_TEAM, True)
        for task in stuck:
            if not self._could_do_with_marked(task):
                hopeless.append(task)
            yield None
        self._fleet.roster.mark(rows, IN_STUCK_TEAM, False)
        return hopeless

    def _could_do_with_marked(self, task: OpenTask) -> bool:
        query = self._request(task).query
        query = replace(
            query,
            blocked_by=TAKEN | PROMISED,
            counts_as_free=IN_STUCK_TEAM,
            exclude=(*query.exclude, *self._members(task)),
        )
        return has_team(self._fleet.shared.index, query)

    def _gives_way(self, stuck: list[OpenTask]) -> OpenTask:
        """They need each other's workers. The last in turn that has one to offer gives way."""
        roster, index = self._fleet.roster, self._fleet.shared.index
        wanted: dict[int, set[OpenTask]] = {}
        for task in stuck:
            for skill in self._request(task).query.skills:
                wanted.setdefault(skill, set()).add(task)
        for task in reversed(stuck):
            leavers = roster.rows_of(self._fleet.changes[task.request.task_id].leavers)
            skills = {s for row in (*self._members(task), *leavers) for s in index.skills_of(row)}
            if any(wanted.get(skill, set()) - {task} for skill in skills):
                return task
        return stuck[-1]

    def _members(self, task: OpenTask) -> list[int]:
        return self._fleet.roster.rows_of(seat.worker_id for seat in task.outcome.seats)

    def _give_up(self, task: OpenTask) -> None:
        fleet, now = self._fleet, self._now
        announce(fleet, task, unserved(task, fleet.roster, now, self._holds.by_row), now)
        fleet.waitlist.wake(task)
        if task.request.expires_at is not None and task.request.expires_at <= now:
            fleet.transition(task, Event.EXPIRED, now)
