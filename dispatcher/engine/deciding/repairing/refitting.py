"""After an update: the members that no longer fit the task leave its team."""

from collections import Counter

from dispatcher.engine.deciding.teams.seats import as_they_are_now, seats_for
from dispatcher.engine.deciding.teams.team_requests import limits_m
from dispatcher.engine.fleet import Fleet
from dispatcher.engine.tasks.lifecycle import Event
from dispatcher.engine.tasks.request import Request
from dispatcher.engine.tasks.task import OpenTask, Seat
from schemas.outputs import MemberState
from schemas.values import skill_key


def refit(fleet: Fleet, task: OpenTask, now: float) -> None:
    change = fleet.changes[task.request.task_id]
    before, change.before_update = change.before_update, None
    if before is not None:
        leaving = misfits(fleet, task, before, now, reassign=change.reassign)
        fleet.transition(task, Event.NO_LONGER_FITS, now, leaving)


def misfits(
    fleet: Fleet, task: OpenTask, before: Request, now: float, *, reassign: bool
) -> set[str]:
    """Who must leave. The task's seats are brought up to date on the way."""
    asked, roster = task.request, fleet.roster
    moved = (before.lat, before.lon) != (asked.lat, asked.lon)
    seats = task.outcome.seats = as_they_are_now(
        task.outcome.seats, asked, roster, now, moved=moved
    )
    # A limit is checked as a member joins. It is checked again only if it is a new one.
    (line_m, road_m), old_m = limits_m(asked, fleet.shared), limits_m(before, fleet.shared)
    new_limit = moved or line_m < old_m[0] or road_m < old_m[1]
    leaving = {
        seat.worker_id
        for seat in seats
        if seat.worker_id not in asked.include
        if reassign
        or seat.worker_id in asked.exclude
        or (new_limit and (seat.distance_m > line_m or seat.travel_m > road_m))
    }
    joining = set(task.included) - {seat.worker_id for seat in seats}
    if joining or _wants(before) != _wants(asked):
        leaving |= _spares(fleet, task, [s for s in seats if s.worker_id not in leaving], joining)
    return leaving


def _wants(asked: Request) -> object:
    return [(need.key, need.count) for need in asked.needs], asked.include


def _spares(fleet: Fleet, task: OpenTask, seats: list[Seat], joining: set[str]) -> set[str]:
    """Members that the team can do without: the costliest first, and those on site last."""
    asked = task.request
    everyone = *seats, *task.done, *seats_for(asked, fleet.roster, fleet.roster.rows_of(joining))
    over = Counter(skill_key(skill) for seat in everyone for skill in seat.skills)
    over.subtract({need.key: need.count for need in asked.needs})
    per_metre, per_price = asked.alpha, 1 - asked.alpha
    if asked.minute_price is not None:
        per_metre = asked.minute_price / (60 * fleet.shared.search.speed_mps)

    def last_to_go(seat: Seat) -> tuple[bool, float]:
        cost = per_metre * seat.travel_m + per_price * seat.price
        return seat.state is MemberState.ON_SITE, -cost

    spares = set()
    for seat in sorted(seats, key=last_to_go):
        keys = list(map(skill_key, seat.skills))
        if seat.worker_id not in asked.include and all(over[key] > 0 for key in keys):
            over.subtract(keys)
            spares.add(seat.worker_id)
    return spares
