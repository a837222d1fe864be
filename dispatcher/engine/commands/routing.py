"""Which function takes which message."""

from dispatcher.engine.commands import tasks, workers
from dispatcher.engine.commands.task_updates import update_task
from dispatcher.engine.fleet import Fleet
from schemas.inputs import Command, Task, TaskUpdated, Worker, WorkerRemoved, WorkerUpdated


def apply(fleet: Fleet, message: Command, now: float) -> None:
    match message:
        case Worker():
            workers.put_worker(fleet, message, now)
        case WorkerUpdated():
            workers.update_worker(fleet, message, now)
        case WorkerRemoved():
            workers.remove_worker(fleet, message.worker_id, now)
        case Task():
            tasks.add_task(fleet, message, now)
        case TaskUpdated():
            update_task(fleet, message, now)
        case _:
            tasks.follow_up(fleet, message, now)
