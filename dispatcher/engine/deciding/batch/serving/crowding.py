"""For a task that finds its workers in planned teams: can those teams do without them?

It follows each such worker to its team, and on to the other workers that this team could have. If
that leads through one-person tasks to a free worker, each of them moves up one. If it leads to no
more workers than those teams need, the workers are locked (Hall's theorem), and the task must wait.
"""

from collections import deque
from dataclasses import replace

import numpy as np

from dispatcher.engine.deciding.batch.plan import Plan
from dispatcher.engine.deciding.search.eligible_workers import shortages
from dispatcher.engine.deciding.search.teams import team_of
from dispatcher.engine.deciding.teams.team_requests import TeamRequest
from dispatcher.engine.steps import Steps
from dispatcher.index.flags import IN_PLANNED_TEAM, LOCKED
from dispatcher.solver.problem import subset


class Crowding:
    """Lasts for one walk along a batch, during which the plan only gains requests."""

    def __init__(self, plan: Plan) -> None:
        self._plan, self._index = plan, plan.roster.shared.index
        self._locked: list[int] = []
        self._tight: set[TeamRequest] = set()

    def unlock(self) -> None:
        self._plan.roster.mark(self._locked, LOCKED, False)

    def settle(self, request: TeamRequest, *, may_move: bool) -> Steps[bool]:
        """Add the request to the plan, or show that it cannot be. False if neither succeeds."""
        plan, query = self._plan, request.query
        unplanned = replace(query, blocked_by=query.blocked_by | IN_PLANNED_TEAM)
        if not (short := shortages(self._index, unplanned)):
            return False
        may_move &= query.needs_one_worker
        # For each request reached: the one that wants its worker.
        wanted_by: dict[TeamRequest, TeamRequest] = {}
        queue, seen, demand, tight = deque([(request, short[0][0], may_move)]), list[int](), 0, True
        while queue and (tight or may_move):
            yield None
            current, position, can_move = queue.popleft()
            rows = plan.usable(current, position).ids
            flags = self._index.flags[rows]
            free = np.flatnonzero(flags & IN_PLANNED_TEAM == 0)
            if len(free) and can_move:
                plan.roster.mark(seen, LOCKED, False)
                self._move_up(current, int(rows[free[0]]), wanted_by)
                return True
            tight &= current is request or not len(free)
            reached = rows[flags & (IN_PLANNED_TEAM | LOCKED) == IN_PLANNED_TEAM].tolist()
            plan.roster.mark(reached, LOCKED, True)
            seen += reached
            for row in reached:
                (other,) = plan.holders[row]
                if other in self._tight or row in other.query.include:
                    tight = False
                elif other not in wanted_by:
                    wanted_by[other] = current
                    position = self._position_filled(other, row)
                    demand += other.query.counts[position]
                    queue.append((other, position, can_move and other.query.needs_one_worker))
        if tight and len(seen) == demand:
            self._locked += seen
            self._tight.update(wanted_by)
            return True
        plan.roster.mark(seen, LOCKED, False)
        return False

    def _position_filled(self, request: TeamRequest, row: int) -> int:
        skills = request.query.skills
        held = self._index.skills_of(row) if len(skills) > 1 else skills
        return next(position for position, skill in enumerate(skills) if skill in held)

    def _move_up(
        self, request: TeamRequest, row: int, wanted_by: dict[TeamRequest, TeamRequest]
    ) -> None:
        plan = self._plan
        while True:
            usable, before = plan.usable(request, 0), plan.teams.get(request)
            member = subset(usable, np.flatnonzero(usable.ids == row))
            plan.put(request, team_of(self._index, request.query, member, optimal=True))
            if before is None:
                return
            request, row = wanted_by[request], before.rows[0]
