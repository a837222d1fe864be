"""From a task to the query for its team, and from the answer back to an outcome."""

import math
from collections import Counter
from dataclasses import dataclass, replace

from dispatcher.engine.deciding.search.eligible_workers import shortages
from dispatcher.engine.deciding.search.query import Query, Team
from dispatcher.engine.deciding.swap_hint import swap_hint
from dispatcher.engine.tasks.lifecycle import Phase
from dispatcher.engine.tasks.task import Lack, OpenTask, Outcome, Seat, after
from dispatcher.engine.workers.roster import LEAVING, Roster
from dispatcher.index.geo import distance_m
from dispatcher.index.workers import BOOKED, IN_SETTLED_TEAM, UNAVAILABLE

TAKEN = UNAVAILABLE | BOOKED
"""What keeps a worker out before a decision has made any marks of its own."""

NOBODY = Team(rows=(), distances_m=(), cost=0.0, optimal=True, lower_bound=None)


@dataclass(eq=False, slots=True)
class TeamRequest:
    """A task's call for workers in one decision: for a team, or for what a repair must add."""

    task: OpenTask
    query: Query
    kept: list[Seat]
    """The members that stay."""


def request_for(task: OpenTask, roster: Roster, now: float, *, afresh: bool = False) -> TeamRequest:
    """`afresh` asks for a whole team, whatever members the task has."""
    asked = task.request
    repair = task.phase is Phase.REPAIRING and not afresh
    kept = [_kept(task, seat, roster, now) for seat in task.outcome.seats] if repair else []
    covered = Counter(skill for seat in kept for skill in seat.skills)
    wanted = [
        (need.key, short)
        for need in asked.needs
        if (short := need.count - covered.get(need.spelling, 0)) > 0
    ]
    query = Query(
        fleet=roster.number,
        lat=asked.lat,
        lon=asked.lon,
        skills=tuple(roster.skills.number(key) for key, _ in wanted),
        counts=tuple(count for _, count in wanted),
        alpha=asked.alpha,
        now=now,
        max_distance_m=math.inf if asked.max_distance_m is None else asked.max_distance_m,
        exclude=tuple(roster.rows_of({*asked.exclude, *task.lost})),
        blocked_by=TAKEN | IN_SETTLED_TEAM | (LEAVING if repair else 0),
        floor_m=max((seat.distance_m for seat in kept), default=0.0),
    )
    return TeamRequest(task, query, kept)


def served(request: TeamRequest, team: Team, roster: Roster) -> Outcome:
    """The outcome in which `team` joins the members that stay."""
    asked, now = request.task.request, request.query.now
    accept_by = None if asked.accept_within_s is None else after(now, asked.accept_within_s)
    spellings = _spellings(request.task, roster)
    seats = request.kept + [
        _seat(spellings, roster, row, metres, accept_by)
        for row, metres in zip(team.rows, team.distances_m, strict=True)
    ]
    lower_bound = team.lower_bound
    if lower_bound is not None:
        lower_bound += (1 - asked.alpha) * math.fsum(seat.price for seat in request.kept)
    return Outcome(
        seats=sorted(seats, key=lambda seat: seat.worker_id),
        algorithm=roster.shared.search.algorithm.value,
        optimal=team.optimal,
        lower_bound=None if team.optimal else lower_bound,
        hint=swap_hint(roster.shared.index, request.query, min(seat.distance_m for seat in seats)),
    )


def unserved(task: OpenTask, roster: Roster, now: float) -> Outcome:
    """The outcome in which the task has no team, with what it lacks once its members are free."""
    query = replace(request_for(task, roster, now, afresh=True).query, blocked_by=TAKEN)
    members = roster.rows_of(seat.worker_id for seat in task.outcome.seats)
    roster.mark(members, BOOKED, False)
    short = shortages(roster.shared.index, query)
    roster.mark(members, BOOKED, True)
    needs = task.request.needs
    return Outcome(
        missing=[Lack(needs[i].spelling, needs[i].count, n, reason) for i, n, reason in short],
        hint=swap_hint(roster.shared.index, query) if short else None,
    )


def _kept(task: OpenTask, seat: Seat, roster: Roster, now: float) -> Seat:
    """A member as it is now. Without a fresh position it keeps the distance last announced."""
    index, row, metres = roster.shared.index, roster.rows[seat.worker_id], seat.distance_m
    if index.fresh_until[row] >= now:
        metres = distance_m(task.request.lat, task.request.lon, index.lat[row], index.lon[row])
    return _seat(_spellings(task, roster), roster, row, metres, seat.accept_by)


def _spellings(task: OpenTask, roster: Roster) -> dict[int, str]:
    return {roster.skills.number(need.key): need.spelling for need in task.request.needs}


def _seat(
    spellings: dict[int, str], roster: Roster, row: int, metres: float, accept_by: float | None
) -> Seat:
    shared = roster.shared
    held = set(shared.index.skills_of(row))
    skills = [spelling for skill, spelling in spellings.items() if skill in held]
    return Seat(
        shared.worker_ids[row], float(metres), shared.index.price.item(row), skills, accept_by
    )
