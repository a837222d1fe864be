"""Workers as members of one task's team."""

import math
from collections.abc import Sequence

import msgspec
import numpy as np

from dispatcher.engine.tasks.request import Request
from dispatcher.engine.tasks.task import Seat
from dispatcher.engine.workers.roster import Roster
from dispatcher.index.geo import distance_m


def seats_for(asked: Request, roster: Roster, rows: Sequence[int]) -> list[Seat]:
    """From where each was last seen. One that never was counts as there already."""
    shared, index, seats = roster.shared, roster.shared.index, []
    spellings = [(roster.skills.number(need.key), need.spelling) for need in asked.needs]
    seen = [index.fresh_until.item(row) > -math.inf for row in rows]
    for row, was_seen in zip(rows, seen, strict=True):
        held, place = set(index.skills_of(row)), (index.lat.item(row), index.lon.item(row))
        metres = distance_m(asked.lat, asked.lon, *place) if was_seen else 0.0
        skills = [spelling for skill, spelling in spellings if skill in held]
        seat = Seat(shared.worker_ids[row], metres, index.price.item(row), skills)
        seat.meta = roster.extras(row).meta
        if asked.minute_price is not None or asked.max_eta_s is not None:
            seat.eta_s = float(f"{metres / shared.search.speed_mps:.15g}")
        seats.append(seat)
    if shared.roads and rows:
        located = np.array(rows, np.int64)[seen]
        times = zip(
            *(c.tolist() for c in shared.roads.seconds(asked.lat, asked.lon, located)), strict=True
        )
        for seat, was_seen in zip(seats, seen, strict=True):
            eta_s, estimated = next(times) if was_seen else (0.0, True)
            seat.eta_s, seat.eta_estimated = eta_s, estimated or None
            seat.by_road_m = eta_s * shared.roads.speed_mps
    return seats


def as_they_are_now(
    seats: list[Seat], asked: Request, roster: Roster, now: float, *, moved: bool = False
) -> list[Seat]:
    """Unless the task has `moved`, a member without a fresh position is as far away as it was."""
    rows = [roster.rows[seat.worker_id] for seat in seats]
    present = seats_for(asked, roster, rows)
    for former, row, seat in zip(seats, rows, present, strict=True):
        if not moved and roster.shared.index.fresh_until[row] < now:
            seat.distance_m, seat.by_road_m = former.distance_m, former.by_road_m
            seat.eta_estimated = former.eta_estimated
            if seat.eta_s is not None:
                seat.eta_s = float(f"{former.travel_m / roster.shared.search.speed_mps:.15g}")
    return list(map(with_reports_of, seats, present))


def with_reports_of(former: Seat, seat: Seat) -> Seat:
    """A member that stays need not accept again, nor report again."""
    return msgspec.structs.replace(
        seat, accept_by=former.accept_by, state=former.state, state_at=former.state_at
    )
