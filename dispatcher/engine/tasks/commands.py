"""What each message does to its fleet, and why one may be refused."""

from dispatcher.engine.deciding.search.eligible_workers import shortages
from dispatcher.engine.deciding.team_requests import request_for
from dispatcher.engine.fleet import Fleet
from dispatcher.engine.storage.records import Profile
from dispatcher.engine.tasks.lifecycle import Event
from dispatcher.engine.tasks.task import OpenTask, Request
from schemas.inputs import Command, FollowUp, Task, Worker, WorkerRemoved
from schemas.refusal import Reason, Refusal
from schemas.values import skill_key


def apply(fleet: Fleet, message: Command, now: float) -> None:
    """Raises `Refusal`, having changed nothing."""
    match message:
        case Worker():
            _worker(fleet, message)
        case WorkerRemoved():
            fleet.remove_worker(message.worker_id, now)
        case Task():
            _task(fleet, message, now)
        case _:
            _follow_up(fleet, message, now)


def over_limit(field: str, what: str, limit: int, flag: str) -> Refusal:
    detail = f"{field} would pass the limit of {limit:,} {what} ({flag})"
    return Refusal(Reason.OVER_LIMIT, detail, field)


def _worker(fleet: Fleet, worker: Worker) -> None:
    config, roster = fleet.shared.config, fleet.roster
    if worker.worker_id not in roster.rows and fleet.shared.worker_count >= config.max_workers:
        raise over_limit("worker_id", "workers", config.max_workers, "--max-workers")
    keys = sorted(set(map(skill_key, worker.skills)))
    held = roster.skills.holders
    if len(held) + len(keys) > config.max_skills:
        new = sum(roster.skills.number(key) not in held for key in keys)
        if new and len(held) + new > config.max_skills:
            raise over_limit("skills", "distinct skills", config.max_skills, "--max-skills")
    station = None if worker.lat is None or worker.lon is None else (worker.lat, worker.lon)
    fleet.put_worker(worker.worker_id, Profile(keys, worker.price, worker.available, station))


def _task(fleet: Fleet, task: Task, now: float) -> None:
    shared = fleet.shared
    request = Request.of(task, shared.search.alpha)
    if known := fleet.open.get(task.task_id) or fleet.ended.get(task.task_id):
        digest = known.request.digest() if isinstance(known, OpenTask) else known.digest
        if digest != request.digest():
            detail = f"task_id {task.task_id!r} is taken by a task with other content; use a new id"
            raise Refusal(Reason.DUPLICATE_TASK, detail, "task_id")
        return
    # A full waitlist must not turn away a task that can be served at once.
    limit = shared.config.max_waiting_tasks
    if shared.unserved_count >= limit:
        query = request_for(OpenTask(request, now, 0), fleet.roster, now).query
        if shortages(shared.index, query):
            raise over_limit("task_id", "waiting tasks", limit, "--max-waiting-tasks")
    fleet.add_task(request, now if task.time is None else task.time, now)


def _follow_up(fleet: Fleet, message: FollowUp, now: float) -> None:
    if task := fleet.open.get(message.task_id):
        fleet.transition(task, Event(message.type), now, getattr(message, "worker_id", None))
    elif message.task_id not in fleet.ended:
        detail = f"task_id {message.task_id!r} names no task in fleet {fleet.name!r}"
        raise Refusal(Reason.UNKNOWN_TASK, detail, "task_id")
