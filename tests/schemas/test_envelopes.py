import contextlib
import json

import pytest
from google.protobuf.struct_pb2 import Struct
from hypothesis import given
from hypothesis import strategies as st

from schemas import envelopes
from schemas.locations import decode_fixes
from schemas.refusal import Refusal
from tests.schemas.wrapped import ENVELOPES, FRAME, encoded, event

MESSAGE = {"task_id": "tâche", "lat": 48.123456789, "skills": ["x"], "meta": {"n": 2**70}}
FIX = {"worker_id": "w", "lat": 48.5, "lon": 11.5}


def unwrapped(payload, headers=()):
    return json.loads(envelopes.unwrap(payload, headers, ["task", "task_completed"]))


def protobuf():
    message = Struct()
    message.update(FIX)
    return message.SerializeToString()


@pytest.mark.parametrize("name", ENVELOPES)
def test_each_envelope_gives_the_bare_message(name):
    assert unwrapped(*ENVELOPES[name](MESSAGE)) == MESSAGE


@pytest.mark.parametrize("name", ENVELOPES)
@pytest.mark.parametrize("count", [None, 3])
def test_each_envelope_may_hold_a_fix_or_an_array_of_them(name, count):
    payload, _ = ENVELOPES[name]([FIX] * count if count else FIX)
    fixes, refusals = decode_fixes([payload], [1.0])

    assert (list(fixes.lat), refusals) == ([48.5] * (count or 1), [])


def test_a_batch_of_events_holds_fixes():
    fixes, _ = decode_fixes([encoded([event(data=FIX), event(data=[FIX, FIX])])], [1.0])
    assert fixes.worker_ids == ["w"] * 3


@pytest.mark.parametrize("extra", [{"schema": 1, "payload": 2}, {"specversion": "1.0", "data": 2}])
def test_a_bare_message_may_have_fields_named_like_an_envelopes(extra):
    assert unwrapped(encoded(MESSAGE | extra)) == MESSAGE | extra


@pytest.mark.parametrize(
    ("event_type", "own", "expected"),
    [
        ("com.example.task_completed", None, "task_completed"),
        ("task_completed", None, "task_completed"),
        ("com.example.task_completed", "task", "task"),
        ("com.example.job.created", None, None),
    ],
)
def test_an_events_type_stands_in_for_the_messages_in_both_modes(event_type, own, expected):
    message = {"task_id": "t", "type": own}
    structured = unwrapped(encoded(event(data=message, type=event_type)))
    binary = unwrapped(encoded(message), [("ce_type", event_type.encode())])

    assert structured["type"] == binary["type"] == expected


@pytest.mark.parametrize(
    ("payload", "headers", "complaint"),
    [
        # Avro's own example of a record: the long 27, and the string "foo".
        (FRAME + b"\x36\x06foo", [], "is Avro .* schema 7"),
        (FRAME + b"\0" + protobuf(), [], "is Protobuf .* schema 7"),
        (b"Obj\x01\x04", [], "is Avro;"),
        (b"\xc3\x01" + bytes(9), [], "is Avro;"),
        (protobuf(), [("content-type", b"application/protobuf")], "is Protobuf,"),
        (b"\x36\x06foo", [("__value_schema_id", b"\x01" * 17)], "Avro or Protobuf"),
        (encoded(event(data_base64="Ng==", datacontenttype="avro/binary")), [], "data is Avro"),
        (encoded(event(data_base64="?")), [], "should be Base64"),
        (encoded(event()), [], "has no data"),
        (FRAME + b'{"task_id": ', [], "not UTF-8 JSON"),
        (json.dumps(MESSAGE).encode("utf-16-be"), [], "not UTF-8 JSON"),
        (FRAME + b" " * 2**21, [], "1 MiB"),
    ],
    ids=range(12),
)
def test_what_cannot_be_read_is_named(payload, headers, complaint):
    with pytest.raises(Refusal, match=complaint):
        unwrapped(payload, headers)


@pytest.mark.parametrize(
    ("key", "headers", "worker_id", "fleet"),
    [
        (b"van-7", [], "van-7", None),
        (b"007", [("fleet", "Köln".encode())], "007", "Köln"),
        (b"{odd}", [], "{odd}", None),
        (b'"van-7"', [], "van-7", None),
        (FRAME + b'"van-7"', [], "van-7", None),
        (b'{"schema": {"type": "int32"}, "payload": 7}', [], 7, None),
        (b'{"worker_id": "van-7", "fleet": "north"}', [], "van-7", "north"),
    ],
)
def test_a_tombstone_names_its_worker_as_any_converter_writes_a_key(key, headers, worker_id, fleet):
    removal = json.loads(envelopes.removal(key, headers))
    assert removal == {"type": "worker_removed", "worker_id": worker_id, "fleet": fleet}


@pytest.mark.parametrize("key", [b"\xff\xfe", FRAME + b"\x06foo", (7).to_bytes(4)])
def test_a_tombstone_with_a_binary_key_is_refused(key):
    with pytest.raises(Refusal, match="tombstone's key"):
        envelopes.removal(key, [])


@given(st.binary(max_size=40), st.sampled_from([b"", FRAME, FRAME + b"\0", b'{"', b'"']))
def test_any_bytes_give_json_or_a_refusal(tail, head):
    payload = head + tail
    for read in (lambda: envelopes.removal(payload, []), lambda: envelopes.unwrap(payload, [], [])):
        with contextlib.suppress(Refusal):
            assert json.dumps(json.loads(read()))
