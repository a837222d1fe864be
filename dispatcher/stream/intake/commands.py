"""The records of the commands topic: a user's bare message, under a key that says whence.

The intake forwards at least once, so the key is what lets a shard drop repeats.
"""

import msgspec
from msgspec import Raw, Struct

from dispatcher.stream.bus.interface import Record, arrival
from dispatcher.stream.bus.layout import Layout
from schemas import envelopes
from schemas.decoding import decode
from schemas.inputs import DEFAULT_FLEET, TASK_KINDS, WORKER_KINDS, Command, Task
from schemas.limits import MAX_MESSAGE_BYTES
from schemas.outputs import MAX_PAYLOAD_BYTES
from schemas.refusal import CannotRun, Reason, Refusal

FORMAT = 1


class Source(Struct, array_like=True, frozen=True, gc=False):
    format: int
    topic: str
    partition: int
    offset: int
    origin: int
    """A checksum of the partition's first record, for want of an `identity`. 0 if unknown."""
    arrival: float
    refused: tuple[Reason, str] | None = None
    """Set when the message could not even be routed. The value is then cut short."""
    identity: int = 0
    """Tells a topic from an earlier one of the same name. 0 if unknown."""


class _Version(Struct, array_like=True, gc=False):
    format: int


class _Address(Struct, gc=False):
    fleet: str = DEFAULT_FLEET
    # Either may be the sign of an envelope.
    payload: Raw = Raw()
    specversion: Raw = Raw()


_encode = msgspec.json.Encoder().encode
_decode_source = msgspec.json.Decoder(Source).decode
_decode_address = msgspec.json.Decoder(_Address).decode


def wrap(
    layout: Layout, record: Record, origin: int, identity: int, now: float
) -> tuple[int, bytes, bytes]:
    """The shard, key and value of a record's command. Bad records get one too.

    That way their dead letters are written in a transaction, once.
    """
    payload, refused = record.value or b"", None
    address = _peek(payload)
    if address and not (address.payload or address.specversion or record.headers):
        fleet = address.fleet
    else:
        try:
            fleet, payload = _open(layout, record, address)
        except Refusal as refusal:
            fleet, refused = DEFAULT_FLEET, (refusal.reason, refusal.detail)
            payload = payload[:MAX_PAYLOAD_BYTES]
    came = arrival(record, now)
    source = Source(
        FORMAT, record.topic, record.partition, record.offset, origin, came, refused, identity
    )
    return layout.shard_of(fleet), _encode(source), payload


def source_of(command: Record) -> Source:
    """Raises `CannotRun` if a later release wrote it."""
    try:
        source = _decode_source(command.key or b"")
        if source.format == FORMAT:
            return source
    except (ValueError, RecursionError):
        pass
    try:
        version = msgspec.json.decode(command.key or b"", type=_Version).format
    except (ValueError, RecursionError):
        version = FORMAT
    if version > FORMAT:
        raise CannotRun(
            f"{command.topic} holds a command of format {version}, and this release reads format "
            f"{FORMAT}. Nothing was overwritten. Run the release that wrote it"
        )
    stray = Reason.INVALID, "this topic is the service's own; publish to the workers or tasks topic"
    return Source(FORMAT, command.topic, command.partition, command.offset, 0, 0.0, stray)


def unwrap(layout: Layout, source: Source, payload: bytes) -> Command:
    """Raises `Refusal`."""
    if source.refused:
        raise Refusal(*source.refused)
    message = _decode(layout, source.topic, payload)
    if type(message) is Task and message.time is None:
        return message.model_copy(update={"time": source.arrival})
    return message


def _open(layout: Layout, record: Record, address: _Address | None) -> tuple[str, bytes]:
    """The record's fleet, and its message without any envelope."""
    payload, headers = record.value, record.headers
    is_event = envelopes.header(headers, "ce_type")
    if address is None or address.payload or address.specversion or is_event:
        types = [kind.model_fields["type"].default for kind in _kinds(layout, record.topic)]
        payload = envelopes.unwrap(payload, headers, types)
        if payload is None and record.key and record.topic == layout.workers:
            payload = envelopes.removal(record.key, headers)
        address = _peek(payload)
    return (address or _decode(layout, record.topic, payload)).fleet, payload or b""


def _peek(payload: bytes | None) -> _Address | None:
    # It costs a tenth of the validation, which the shard's owner does anyway.
    if payload and len(payload) <= MAX_MESSAGE_BYTES:
        try:
            return _decode_address(payload)
        except (ValueError, RecursionError):
            pass
    return None


def _kinds(layout: Layout, topic: str) -> tuple[type[Command], ...]:
    return WORKER_KINDS if topic == layout.workers else TASK_KINDS


def _decode(layout: Layout, topic: str, payload: bytes | None) -> Command:
    return decode(payload, _kinds(layout, topic))
