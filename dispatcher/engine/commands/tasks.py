"""`task`, and the follow-ups that end a task or come from its members."""

import msgspec

from dispatcher.engine.commands.limits import over_limit
from dispatcher.engine.deciding.search.eligible_workers import has_team
from dispatcher.engine.deciding.teams.team_requests import request_for
from dispatcher.engine.fleet import Fleet
from dispatcher.engine.tasks.lifecycle import Event, Phase
from dispatcher.engine.tasks.request import Request, has_own_weight
from dispatcher.engine.tasks.task import EndedTask, OpenTask
from schemas.inputs import FollowUp, Task, WorkerAccepted, WorkerDeclined, WorkerProgress
from schemas.outputs import MemberState
from schemas.refusal import Reason, Refusal


def add_task(fleet: Fleet, message: Task, now: float) -> None:
    shared = fleet.shared
    if known := fleet.open.get(message.task_id) or fleet.ended.get(message.task_id):
        if not _repeats(fleet, message, known):
            detail = (
                f"task_id {message.task_id!r} is taken by a task with other content; "
                "use a new id, or send task_updated"
            )
            raise Refusal(Reason.DUPLICATE_TASK, detail, "task_id")
        return
    request, limit = Request.of(message, shared.search.weight), shared.config.max_waiting_tasks
    # A full waitlist must not turn away a task that can be served at once.
    if len(fleet.unserved) >= limit:
        query = request_for(OpenTask(request, now, 0), fleet.roster, now).query
        if (request.not_before or now) > now or not has_team(shared.index, query):
            raise over_limit("task_id", "waiting tasks in a fleet", limit, "--max-waiting-tasks")
    asked_at = now if message.time is None else message.time
    if request.not_before is not None and request.not_before <= now:
        asked_at = max(asked_at, request.not_before)
    mind_times(fleet, fleet.add_task(request, asked_at, has_own_weight(message)), now)


def mind_times(fleet: Fleet, task: OpenTask, now: float) -> None:
    """End or put off a task that is new or updated, if its times say so."""
    request = task.request
    if request.expires_at is not None and request.expires_at < now:
        fleet.transition(task, Event.EXPIRED, now)
    if task.phase is not Phase.EXPIRED and (request.not_before or now) > now:
        fleet.transition(task, Event.POSTPONED, now)


def follow_up(fleet: Fleet, message: FollowUp, now: float) -> None:
    task = open_task(fleet, message.task_id)
    if task is None:
        return
    if isinstance(message, WorkerProgress):
        report_progress(fleet, task, message.worker_id, Event(message.state), now)
    elif isinstance(message, WorkerAccepted | WorkerDeclined):
        fleet.transition(task, Event(message.type), now, [message.worker_id])
        if isinstance(message, WorkerDeclined):
            drop_included(fleet, task, message.worker_id, now)
    else:
        fleet.transition(task, Event(message.type), now)


def drop_included(fleet: Fleet, task: OpenTask, worker_id: str, now: float) -> None:
    """A task stops waiting for a worker in its `include` that has declined, or was removed."""
    if worker_id in task.included:
        without = msgspec.structs.replace(task, lost=[*task.lost, worker_id])
        fleet.transition(task, Event.UPDATED, now, change=without)
        mind_times(fleet, task, now)


def report_progress(fleet: Fleet, task: OpenTask, worker_id: str, event: Event, now: float) -> None:
    """A member only goes forward, so that a report that comes late or twice is harmless."""
    seats = task.outcome.seats
    state = next((seat.state for seat in seats if seat.worker_id == worker_id), None)
    if event is Event.DONE:
        # A team under repair may yet get another member.
        if len(seats) == 1 and task.phase is Phase.ASSIGNED:
            event = Event.ALL_DONE
    elif state is MemberState.ON_SITE or state == event.value:
        return
    fleet.transition(task, event, now, [worker_id])


def open_task(fleet: Fleet, task_id: str) -> OpenTask | None:
    """None if it has ended."""
    if task_id not in fleet.open and task_id not in fleet.ended:
        detail = f"task_id {task_id!r} names no task in fleet {fleet.name!r}"
        raise Refusal(Reason.UNKNOWN_TASK, detail, "task_id")
    return fleet.open.get(task_id)


def _repeats(fleet: Fleet, message: Task, known: OpenTask | EndedTask) -> bool:
    original = known.as_asked()
    digest = Request.of(message, original.default_weight or fleet.shared.search.weight).digest()
    return digest == original.digest or (
        isinstance(known, OpenTask) and digest == known.request.digest()
    )
