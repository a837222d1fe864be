"""A message in each envelope, as (value, headers)."""

import base64
import json

FRAME = b"\0" + (7).to_bytes(4)
_ATTRIBUTES = {"specversion": "1.0", "id": "1", "source": "/depot", "type": "com.example.sent"}
_HEADERS = [(f"ce_{name}", value.encode()) for name, value in _ATTRIBUTES.items()]


def encoded(data):
    return json.dumps(data).encode()


def event(**fields):
    return _ATTRIBUTES | fields


def _connect(kind, payload):
    return encoded({"schema": {"type": kind, "optional": False}, "payload": payload}), []


ENVELOPES = {
    "registry": lambda message: (FRAME + encoded(message), []),
    "connect": lambda message: _connect("struct", message),
    "connect, as text": lambda message: _connect("string", json.dumps(message)),
    "structured event": lambda message: (
        encoded(event(data=message)),
        [("content-type", b"application/cloudevents+json")],
    ),
    "structured event in Base64": lambda message: (
        encoded(event(data_base64=base64.b64encode(encoded(message)).decode())),
        [],
    ),
    "binary event": lambda message: (encoded(message), _HEADERS),
    "event under the registry": lambda message: (FRAME + encoded(event(data=message)), []),
}
