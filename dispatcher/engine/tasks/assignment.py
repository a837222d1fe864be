"""A task's state as the message that announces it."""

import json
import math

import msgspec

from dispatcher.engine.tasks.request import Request
from dispatcher.engine.tasks.task import OpenTask, Seat
from schemas.outputs import Assignment


def assignment_of(task: OpenTask, fleet: str) -> Assignment:
    """The task's state as last announced."""
    request, outcome = task.request, task.outcome
    fields = {
        "fleet": fleet,
        "seq": task.seq,
        "time": task.announced_at,
        "task_id": request.task_id,
        "status": task.shown_phase.value,
        "team": [_member(seat) for seat in outcome.seats],
        "algorithm": outcome.algorithm,
        "optimal": outcome.optimal,
        "missing": None if outcome.missing is None else msgspec.to_builtins(outcome.missing),
        "hint": outcome.hint,
        "released": [{"worker_id": name, "reason": why} for name, why in task.released.items()],
        "task": {
            "lat": request.lat,
            "lon": request.lon,
            "skills": {need.spelling: need.count for need in request.needs},
            "priority": request.priority,
            "asked_at": task.asked_at,
            "meta": request.meta and json.loads(request.meta),
        },
    }
    if outcome.seats:
        total_price = _tidy(math.fsum(seat.price for seat in outcome.seats))
        cost = _tidy(_cost(request, outcome.seats, total_price))
        farthest_m = max(seat.distance_m for seat in outcome.seats)
        fields |= {"cost": cost, "max_distance_m": farthest_m, "total_price": total_price}
        if outcome.lower_bound is not None:
            fields["lower_bound"] = min(_tidy(outcome.lower_bound), cost)
    return Assignment.model_validate(fields)


def _cost(request: Request, seats: list[Seat], total_price: float) -> float:
    if request.minute_price is not None:
        return request.minute_price * max(seat.eta_s or 0.0 for seat in seats) / 60 + total_price
    farthest_m = max(seat.travel_m for seat in seats)
    return request.alpha * farthest_m + (1 - request.alpha) * total_price


def _member(seat: Seat) -> dict[str, object]:
    member = msgspec.structs.asdict(seat)
    member["meta"] = seat.meta and json.loads(seat.meta)
    return member


def _tidy(number: float) -> float:
    """Without the binary noise that would show 0.1 + 0.2 as 0.30000000000000004."""
    return float(f"{number:.15g}")
