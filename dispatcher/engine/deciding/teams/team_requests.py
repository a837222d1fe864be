"""From a task to the query for its team."""

import math
from collections import Counter
from dataclasses import dataclass

from dispatcher.engine.deciding.search.query import NO_SUCH_WORKER, Query
from dispatcher.engine.deciding.teams.seats import as_they_are_now, seats_for
from dispatcher.engine.tasks.lifecycle import Phase
from dispatcher.engine.tasks.request import Need, Request
from dispatcher.engine.tasks.task import OpenTask, Seat
from dispatcher.engine.workers.roster import Roster
from dispatcher.engine.workers.shared_state import SharedState
from dispatcher.index.flags import HELD, IN_SETTLED_TEAM, LEAVING, TAKEN
from dispatcher.index.scans import DIVERTS_NOBODY
from schemas.values import skill_key


@dataclass(eq=False, slots=True)
class TeamRequest:
    """A task's call for workers in one decision: for a team, or for what a repair must add."""

    task: OpenTask
    query: Query
    kept: list[Seat]
    """The members that stay."""
    needs: list[Need]
    """Those of the query's skills."""
    named: list[str]
    """The workers that the query includes."""
    excluded: set[str]


def request_for(task: OpenTask, roster: Roster, now: float, *, afresh: bool = False) -> TeamRequest:
    """`afresh` asks for a whole team, whatever members the task has."""
    asked, speed_mps = task.request, roster.shared.search.speed_mps
    repair = task.phase is Phase.REPAIRING and not afresh
    kept = as_they_are_now(task.outcome.seats, asked, roster, now) if repair else []
    named, needs, floor_m = task.included, list(asked.needs), 0.0
    counts = [need.count for need in needs]
    if kept or named or task.done:
        seated = {seat.worker_id for seat in kept}
        named = [worker_id for worker_id in named if worker_id not in seated]
        seats = kept + seats_for(asked, roster, roster.rows_of(named))
        covered = Counter(skill_key(s) for seat in (*seats, *task.done) for s in seat.skills)
        needs = [need for need in needs if need.count > covered[need.key]]
        counts = [need.count - covered[need.key] for need in needs]
        floor_m = max((seat.travel_m for seat in seats), default=0.0)
    excluded = {*asked.exclude, *task.lost, *named, *(seat.worker_id for seat in task.done)}
    # Price and time, as alpha would weigh them and so many times over.
    per_metre = (asked.minute_price or 0.0) / (60 * speed_mps)
    max_distance_m, max_travel_m = limits_m(asked, roster.shared)
    query = Query(
        fleet=roster.number,
        lat=asked.lat,
        lon=asked.lon,
        skills=tuple(roster.skills.number(need.key) for need in needs),
        counts=tuple(counts),
        alpha=asked.alpha if asked.minute_price is None else per_metre / (1 + per_metre),
        now=now,
        max_distance_m=max_distance_m,
        max_travel_m=max_travel_m,
        roads=roster.shared.roads,
        exclude=tuple(roster.rows_of(excluded)),
        blocked_by=TAKEN | IN_SETTLED_TEAM | HELD | (LEAVING if repair else 0),
        floor_m=floor_m,
        scale=1 + per_metre,
        duration_s=asked.duration_s or 0.0,
        diverts_below=DIVERTS_NOBODY if asked.divert_price is None else asked.priority,
        divert_price=asked.divert_price or 0.0,
        include=tuple(roster.rows.get(worker_id, NO_SUCH_WORKER) for worker_id in named),
    )
    return TeamRequest(task, query, kept, needs, named, excluded)


def limits_m(asked: Request, shared: SharedState) -> tuple[float, float]:
    """How far away a member may be: by great circle, and by road."""
    by_line_m = math.inf if asked.max_distance_m is None else asked.max_distance_m
    if asked.max_eta_s is None:
        return by_line_m, math.inf
    by_time_m = asked.max_eta_s * shared.search.speed_mps
    if not shared.roads:
        return min(by_line_m, round(by_time_m, 6)), math.inf
    return min(by_line_m, shared.roads.reach_m(asked.lat, asked.lon, asked.max_eta_s)), by_time_m
