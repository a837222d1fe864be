"""Takes a message out of what Kafka's tools put around it.

That is Schema Registry's framing, Kafka Connect's `schema` and `payload`, and CloudEvents. In
their binary mode the value is bare already, and the event's attributes are the record's headers.
"""

import base64
import contextlib
import json
from collections.abc import Collection, Sequence
from typing import Any

from pydantic_core import to_json

from schemas.decoding import parse_json
from schemas.refusal import Reason, Refusal

Headers = Sequence[tuple[str, bytes | None]]

_FRAME_BYTES = 5
_MOST_LAYERS = 4
_AVRO_MAGIC = b"Obj\x01", b"\xc3\x01"


def parse(payload: bytes | None) -> Any:
    """As `parse_json`, without the envelopes. Those in an array are opened too."""
    data = _opened(_parse_framed(payload))[0]
    if isinstance(data, list) and data and _is_envelope(data[0]):
        contents = (_opened(element)[0] for element in data)
        return [one for each in contents for one in (each if isinstance(each, list) else [each])]
    return data


def unwrap(payload: bytes | None, headers: Headers, types: Collection[str]) -> bytes | None:
    """The bare message, or None if there is none. Raises `Refusal`.

    A message with no `type` gets the last dotted part of its CloudEvent's, if that is in `types`.
    """
    if payload is None:
        return None
    try:
        outer = _parse_framed(payload)
    except Refusal as refusal:
        raise explain(refusal, headers) from None
    data, event_type = _opened(outer)
    named = str(event_type or header(headers, "ce_type")).rpartition(".")[2]
    if named in types and isinstance(data, dict) and data.get("type") is None:
        data = data | {"type": named}
    if data is outer:
        return payload[_FRAME_BYTES:] if payload[0] == 0 else payload
    return None if data is None else to_json(data)


def removal(key: bytes, headers: Headers) -> bytes:
    """The `worker_removed` that a tombstone stands for. Raises `Refusal`."""
    try:
        message: Any = {"worker_id": key.decode(errors="ignore" if key[:1] == b"\0" else "strict")}
    except UnicodeError:
        raise Refusal(Reason.INVALID, "a tombstone's key should be a worker_id in UTF-8") from None
    # A converter that writes values as JSON writes keys so too.
    if key[:1] in (b"\0", b"{", b'"'):
        try:
            named = parse(key)
            message = named if isinstance(named, dict) else {"worker_id": named}
        except Refusal as refusal:
            if key[0] == 0:
                detail = f"a tombstone's key should be a worker_id, but {refusal.detail}"
                raise Refusal(Reason.INVALID, detail) from None
    fleet = header(headers, "fleet") or message.get("fleet")
    return to_json(
        {"type": "worker_removed", "worker_id": message.get("worker_id"), "fleet": fleet}
    )


def header(headers: Headers, name: str) -> str | None:
    """Its last value."""
    values = [value for key, value in headers if key == name and value]
    return values[-1].decode(errors="replace") if values else None


def explain(refusal: Refusal, headers: Headers) -> Refusal:
    """A better refusal for a record that is not JSON, if its headers say what it is."""
    if headers and "not UTF-8 JSON" in refusal.detail:
        if name := _format_of(header(headers, "content-type")):
            return _not_json(f"{name}, by its content-type header")
        if header(headers, "__value_schema_id"):
            return _not_json("Avro or Protobuf, by its Schema Registry header")
    return refusal


def _parse_framed(payload: bytes | None) -> Any:
    if payload and payload.startswith(_AVRO_MAGIC):
        raise _not_json("Avro")
    if not payload or payload[0] != 0 or len(payload) <= _FRAME_BYTES:
        return parse_json(payload)
    body = payload[_FRAME_BYTES:]
    try:
        return parse_json(body)
    except Refusal as refusal:
        if refusal.reason is Reason.TOO_LARGE or body.startswith((b'{"', b"[{")):
            raise
    # JSON in UTF-16 or UTF-32 can begin with a zero too.
    with contextlib.suppress(ValueError, RecursionError):
        json.loads(payload)
        body = b""
    if not body:
        return parse_json(payload)
    schema_id = int.from_bytes(payload[1:_FRAME_BYTES])
    # Only the registry knows. Protobuf's framing goes on with a list of message indexes, which is
    # a single zero for a schema's first message, and then comes the tag of a field.
    is_protobuf = body[0] == 0 and len(body) > 1 and body[1] >= 8 and _is_protobuf(body[1:])
    likely, other = ("Protobuf", "Avro") if is_protobuf else ("Avro", "Protobuf")
    raise _not_json(f"{likely} (or else {other}) in Schema Registry's framing, schema {schema_id}")


def _is_protobuf(body: bytes) -> bool:
    """Whether the bytes divide into fields, as far as the first few dozen show."""
    at = 0

    def varint() -> int:
        nonlocal at
        value = 0
        for shift in range(0, 70, 7):
            value, at = value | (body[at] & 0x7F) << shift, at + 1
            if body[at - 1] < 0x80:
                break
        return value

    with contextlib.suppress(IndexError, KeyError):
        for _ in range(64):
            if at >= len(body):
                break
            wire_type = varint() & 7
            size = varint() if wire_type in (0, 2) else {1: 8, 5: 4}[wire_type]
            at += size if wire_type else 0
        return at <= len(body)
    return False


def _is_envelope(data: Any) -> bool:
    if type(data) is not dict:
        return False
    if "specversion" in data:
        return "worker_id" not in data and "task_id" not in data
    return len(data) == 2 and "schema" in data and "payload" in data


def _opened(data: Any) -> tuple[Any, Any]:
    """The contents, and the type of any CloudEvent around them."""
    event_type = None
    for _ in range(_MOST_LAYERS):
        if not _is_envelope(data):
            break
        if "specversion" in data:
            event_type, data = data.get("type"), _event_data(data)
        else:
            data = data["payload"]
        if isinstance(data, str) and data.lstrip().startswith(("{", "[")):
            data = parse_json(data.encode())
    return data, event_type


def _event_data(event: dict[str, Any]) -> Any:
    if event.get("data") is not None:
        return event["data"]
    if event.get("data_base64") is None:
        raise Refusal(Reason.INVALID, "the CloudEvent has no data; put the message there", "data")
    if name := _format_of(event.get("datacontenttype")):
        raise _not_json(f"a CloudEvent whose data is {name}")
    try:
        payload = base64.b64decode(event["data_base64"], validate=True)
    except (ValueError, TypeError):
        raise Refusal(Reason.INVALID, "data_base64 should be Base64", "data_base64") from None
    return _parse_framed(payload)


def _format_of(content_type: object) -> str | None:
    names = (name for name in ("Avro", "Protobuf") if name.lower() in str(content_type).lower())
    return next(names, None)


def _not_json(what: str) -> Refusal:
    detail = f"the message is {what}; only JSON is read, so use a JSON serializer or converter"
    return Refusal(Reason.INVALID, detail)
