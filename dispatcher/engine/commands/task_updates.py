"""`task_updated`. What it means for the team is settled by the next decision."""

import msgspec

from dispatcher.engine.commands.tasks import mind_times, open_task
from dispatcher.engine.fleet import Fleet
from dispatcher.engine.tasks.lifecycle import Event, Phase
from dispatcher.engine.tasks.request import Request, digest_of, has_own_weight
from dispatcher.engine.tasks.task import OpenTask, Seat, after
from schemas.decoding import validate
from schemas.inputs import Task, TaskUpdated
from schemas.outputs import MemberState
from schemas.refusal import Reason, Refusal

_WEIGHTS = dict.fromkeys(("alpha", "minute_price"))


def update_task(fleet: Fleet, update: TaskUpdated, now: float) -> None:
    task, digest = task_to_update(fleet, update), digest_of(update.encode())
    if digest == task.last_update:
        return
    updated = as_updated(fleet, task, update, now)
    reassign = update.reassign and task.phase in (Phase.ASSIGNED, Phase.REPAIRING)
    if updated.request == task.request and updated.included == task.included and not reassign:
        return
    updated.last_update, was_scheduled = digest, task.phase is Phase.SCHEDULED
    if was_scheduled and (updated.request.not_before or now) <= now:
        updated.asked_at = max(task.asked_at, now)
    same_team = not reassign and _team_terms(updated, now) == _team_terms(task, now)
    event = Event.AMENDED if same_team and task.outcome.seats else Event.UPDATED
    fleet.transition(task, event, now, change=updated)
    if reassign:
        fleet.changes[update.task_id].reassign = True
    mind_times(fleet, task, now)


def _team_terms(task: OpenTask, now: float) -> object:
    """All that bears on who may be in its team, and at what cost."""
    asked = task.request
    limits = asked.exclude, asked.max_distance_m, asked.max_eta_s, (asked.not_before or now) > now
    return asked.lat, asked.lon, asked.needs, asked.weight, task.included, limits


def task_to_update(fleet: Fleet, update: TaskUpdated) -> OpenTask:
    task = open_task(fleet, update.task_id)
    if task is None:
        status = fleet.ended[update.task_id].status
        detail = f"task_id {update.task_id!r} names a task that is {status}; send a new task"
        raise Refusal(Reason.TASK_ENDED, detail, "task_id")
    return task


def as_updated(fleet: Fleet, task: OpenTask, update: TaskUpdated, now: float) -> OpenTask:
    """A copy of the task as it is to be."""
    changes, fields = update.changes(), task.fields()
    weight = task.request.weight
    if update.alpha is not None or update.minute_price is not None or not task.own_weight:
        fields |= _WEIGHTS
    elif _WEIGHTS.keys() & changes.keys():
        weight = fleet.shared.search.weight
    message = validate(fields | changes, [Task])
    request, named = Request.of(message, weight), set(update.include or ())
    return msgspec.structs.replace(
        task,
        outcome=msgspec.structs.replace(task.outcome, seats=_seats(task, request, now)),
        request=request,
        own_weight=has_own_weight(message),
        lost=[worker_id for worker_id in task.lost if worker_id not in named],
        done=[seat for seat in task.done if seat.worker_id not in named],
        was_short=[need.key for need in request.needs if need.key in task.was_short],
        original=task.as_asked(),
    )


def _seats(task: OpenTask, request: Request, now: float) -> list[Seat]:
    """Nobody is on site at a new place, and a new time to accept starts now."""
    before, seats = task.request, [msgspec.structs.replace(seat) for seat in task.outcome.seats]
    for seat in seats:
        if seat.state is MemberState.ON_SITE and (before.lat, before.lon) != (
            request.lat,
            request.lon,
        ):
            seat.state, seat.state_at = MemberState.EN_ROUTE, now
        if seat.accept_by is not None and request.accept_within_s != before.accept_within_s:
            seat.accept_by = request.accept_within_s and after(now, request.accept_within_s)
    return seats
