"""Writes. They are checked here, then go through the same topics as everyone else's."""

from collections.abc import Sequence
from typing import Literal

from dispatcher.web.api.route import Call, Parameters, Reply
from schemas.decoding import parse_json, validate
from schemas.inputs import TASK_KINDS, WORKER_KINDS, Command
from schemas.limits import MAX_MESSAGE_BYTES
from schemas.refusal import Reason, Refusal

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


async def post_tasks(call: Call, _: Parameters) -> Published:
    """Send tasks and follow-ups

    Takes what the tasks topic takes, or an array of up to 1,000 such messages.
    If one is malformed, none is sent.
    """
    return await _publish(call, call.backend.service.topics.tasks, TASK_KINDS, "task_id")


async def post_workers(call: Call, _: Parameters) -> Published:
    """Add, replace or remove workers

    Takes what the workers topic takes, or an array of up to 1,000 such messages.
    If one is malformed, none is sent.
    """
    return await _publish(call, call.backend.service.topics.workers, WORKER_KINDS, "worker_id")


async def _publish(call: Call, topic: str, kinds: Sequence[type[Command]], key: str) -> Published:
    records = await call.body(lambda body: _read_records(body, kinds, key))
    if records:
        await call.backend.publish(topic, records)
    return Published(accepted=len(records))


def _read_records(
    body: bytes, kinds: Sequence[type[Command]], key: str
) -> list[tuple[bytes, bytes]]:
    data = parse_json(body)
    if not isinstance(data, list):
        return [(getattr(validate(data, kinds), key).encode(), body)]
    if len(data) > MAX_MESSAGES:
        detail = f"the array has {len(data):,} messages; the limit is {MAX_MESSAGES:,}"
        raise Refusal(Reason.TOO_LARGE, detail)
    records = []
    for index, element in enumerate(data):
        try:
            message = validate(element, kinds)
            if len(payload := message.encode()) > MAX_MESSAGE_BYTES:
                raise Refusal(Reason.TOO_LARGE, "the message is over 1 MiB with its defaults")
        except Refusal as refusal:
            field = f"{index}.{refusal.field}" if refusal.field else str(index)
            raise Refusal(refusal.reason, f"at index {index}: {refusal.detail}", field) from None
        records.append((getattr(message, key).encode(), payload))
    return records
