"""Writes. They are checked here, then go through the same topics as everyone else's."""

import time
from collections.abc import Callable, Sequence
from typing import Any, Literal, NamedTuple, TypeVar

from dispatcher.engine.views.engine_view import EngineView
from dispatcher.engine.views.records import WorkerRecord
from dispatcher.web.access.limits import in_own_fleet, may_see, require_own_message
from dispatcher.web.access.tokens import Grant
from dispatcher.web.api.route import Call, Parameters, Reply
from dispatcher.web.problems import Failure
from schemas.decoding import parse_json, validate
from schemas.inputs import TASK_KINDS, WORKER_KINDS, Command
from schemas.limits import MAX_MESSAGE_BYTES
from schemas.outputs import Assignment
from schemas.refusal import Reason, Refusal

R = TypeVar("R")

MAX_MESSAGES = 1000


class RefusedFix(Reply):
    """A fix that could not be read."""

    detail: str
    """A sentence that names its place in the array and the field."""
    field: str | None = None
    """The field at fault."""


class Published(Reply):
    """Kafka has the messages. What comes of them follows as assignments or dead letters."""

    accepted: int
    """How many messages or fixes were well formed."""
    refused: list[RefusedFix] | None = None
    """The fixes of an array that were not."""
    result: Literal["ok"] | None = None
    """Only for Overland, which keeps a batch until it reads this."""


class Removed(Reply):
    """The fleet has no such worker now."""

    removed: str
    """The worker."""


class _Sending(Parameters):
    wait: bool = False
    """Answer with the outcome of one message, or with 202 if there is none within 10 s."""


class _Checked(NamedTuple):
    fleet: str
    key: str
    payload: bytes

    @property
    def record(self) -> tuple[bytes, bytes]:
        return self.key.encode(), self.payload


async def post_tasks(call: Call, asked: _Sending) -> Published | Assignment:
    """Send tasks and follow-ups

    Takes what the tasks topic takes, or an array of up to 1,000 such messages.
    If one is malformed, none is sent. With `wait`, the answer is the task's assignment once the
    message has had its effect, if it has any.
    """
    topic, outcome = call.backend.service.topics.tasks, EngineView.decided
    reply = await _send(call, topic, TASK_KINDS, "task_id", outcome if asked.wait else None)
    if isinstance(reply, Assignment) and not may_see(call.grant, reply):
        detail = f"worker {call.grant.worker_id!r} is not on task {reply.task_id!r} now"
        raise Failure(409, detail, field="worker_id")
    return reply


async def post_workers(call: Call, asked: _Sending) -> Published | WorkerRecord | Removed:
    """Add, change or remove workers

    Takes what the workers topic takes, or an array of up to 1,000 such messages.
    If one is malformed, none is sent. With `wait`, the answer is the worker as it then is.
    """

    def outcome(view: EngineView, fleet: str, worker_id: str) -> WorkerRecord | Removed:
        return view.worker(fleet, worker_id, time.time()) or Removed(removed=worker_id)

    topic = call.backend.service.topics.workers
    return await _send(call, topic, WORKER_KINDS, "worker_id", outcome if asked.wait else None)


async def _send(
    call: Call,
    topic: str,
    kinds: Sequence[type[Command]],
    key: str,
    outcome: Callable[[EngineView, str, str], R | None] | None,
) -> Published | R:
    messages = await call.body(
        lambda body: _read(body, kinds, key, call.grant, waits=bool(outcome))
    )
    if outcome:
        [one] = messages
        found = await call.backend.submit(
            one.fleet, topic, one.record, lambda view: outcome(view, one.fleet, one.key)
        )
        if found is not None:
            return found
    elif messages:
        await call.backend.publish(topic, [message.record for message in messages])
    return Published(accepted=len(messages))


def _read(
    body: bytes, kinds: Sequence[type[Command]], key: str, grant: Grant, *, waits: bool
) -> list[_Checked]:
    def check(data: Any, verbatim: bytes | None = None) -> _Checked:
        message = in_own_fleet(grant, validate(data, kinds))
        require_own_message(grant, message)
        if len(payload := verbatim or message.encode()) > MAX_MESSAGE_BYTES:
            raise Refusal(Reason.TOO_LARGE, "the message is over 1 MiB with its defaults")
        return _Checked(message.fleet, getattr(message, key), payload)

    data = parse_json(body)
    if not isinstance(data, list):
        # A narrower token sends the message as it was checked, with its fleet filled in.
        return [check(data, None if grant.scope else body)]
    if waits:
        raise Refusal(Reason.INVALID, "wait takes one message, not an array", "wait")
    if len(data) > MAX_MESSAGES:
        detail = f"the array has {len(data):,} messages; the limit is {MAX_MESSAGES:,}"
        raise Refusal(Reason.TOO_LARGE, detail)
    messages = []
    for index, element in enumerate(data):
        try:
            messages.append(check(element))
        except Refusal as refusal:
            field = f"{index}.{refusal.field}" if refusal.field else str(index)
            raise Refusal(refusal.reason, f"at index {index}: {refusal.detail}", field) from None
    return messages
