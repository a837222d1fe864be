"""A worker as a member of one task's team."""

import math
from collections.abc import Sequence

import msgspec

from dispatcher.engine.tasks.request import Request
from dispatcher.engine.tasks.task import Seat
from dispatcher.engine.workers.roster import Roster
from dispatcher.index.geo import distance_m


def distance_of(asked: Request, roster: Roster, row: int) -> float:
    """From where the worker was last seen. One that never was counts as there already."""
    index = roster.shared.index
    if index.fresh_until.item(row) == -math.inf:
        return 0.0
    return float(distance_m(asked.lat, asked.lon, index.lat.item(row), index.lon.item(row)))


def skills_for(asked: Request, roster: Roster, rows: Sequence[int]) -> list[list[str]]:
    """For each worker, the task's skills that it has, in the task's spelling."""
    spellings = [(roster.skills.number(need.key), need.spelling) for need in asked.needs]
    held = (set(roster.shared.index.skills_of(row)) for row in rows)
    return [[spelling for skill, spelling in spellings if skill in each] for each in held]


def seat_of(asked: Request, roster: Roster, row: int, skills: list[str], metres: float) -> Seat:
    shared, eta_s = roster.shared, None
    if asked.minute_price is not None or asked.max_eta_s is not None:
        eta_s = float(f"{metres / shared.search.speed_mps:.15g}")
    price, meta = shared.index.price.item(row), roster.extras(row).meta
    return Seat(shared.worker_ids[row], metres, price, skills, eta_s=eta_s, meta=meta)


def as_it_is_now(seat: Seat, asked: Request, roster: Roster, now: float) -> Seat:
    """Without a fresh position, a member keeps the distance last announced."""
    row, metres = roster.rows[seat.worker_id], seat.distance_m
    if roster.shared.index.fresh_until[row] >= now:
        metres = distance_of(asked, roster, row)
    (skills,) = skills_for(asked, roster, [row])
    return with_reports_of(seat, seat_of(asked, roster, row, skills, metres))


def with_reports_of(former: Seat, seat: Seat) -> Seat:
    """A member that stays need not accept again, nor report again."""
    return msgspec.structs.replace(
        seat, accept_by=former.accept_by, state=former.state, state_at=former.state_at
    )
