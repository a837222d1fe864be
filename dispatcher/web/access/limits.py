"""What a narrower token may send and see, within the routes that its scope opens."""

from typing import TypeVar

from dispatcher.web.access.tokens import Grant
from dispatcher.web.feed.history import concerned
from dispatcher.web.problems import Failure
from schemas.inputs import Command, WorkerAccepted, WorkerDeclined, WorkerProgress, WorkerUpdated
from schemas.outputs import Assignment

C = TypeVar("C", bound=Command)


def in_own_fleet(grant: Grant, message: C) -> C:
    """The message, in the token's fleet if it names none."""
    if grant.fleet and "fleet" not in message.model_fields_set:
        return message.model_copy(update={"fleet": grant.fleet})  # type: ignore[return-value]
    grant.require_fleet(message.fleet)
    return message


def require_own_message(grant: Grant, message: Command) -> None:
    if grant.scope is None:
        return
    if isinstance(message, WorkerAccepted | WorkerDeclined | WorkerProgress) or (
        isinstance(message, WorkerUpdated) and message.changes().keys() <= {"available"}
    ):
        grant.require_worker(message.worker_id)
        return
    detail = (
        "a worker's token sends only worker_accepted, worker_declined, worker_progress, "
        "and a worker_updated that changes available"
    )
    raise Failure(403, detail, field="type")


def may_see(grant: Grant, assignment: Assignment) -> bool:
    return grant.worker_id is None or grant.worker_id in concerned(assignment)
