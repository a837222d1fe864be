import itertools
import json
import math
from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from schemas import envelopes
from schemas.fixes import shortcuts
from schemas.limits import MAX_MESSAGE_BYTES
from schemas.locations import MAX_REFUSALS_A_RECORD, decode_fixes
from schemas.refusal import Reason
from tests.schemas.trackers.samples import traccar

NINE = 1772355600  # 2026-03-01T09:00:00Z
READINGS = ("speed_mps", "heading", "accuracy_m", "device_time")


def fix(**changes):
    return {"worker_id": "van", "lat": 48.5, "lon": 11.25} | changes


def decode(*records):
    payloads = [r if r is None or isinstance(r, bytes) else json.dumps(r).encode() for r in records]
    return decode_fixes(payloads, [NINE + 100 + i for i in range(len(payloads))])


def test_fixes_keep_their_order_record_and_arrival():
    array = [fix(worker_id="b", time=NINE), fix(worker_id=7, lat="-3", lon="1e1")]
    fixes, refusals = decode(fix(), b"{", [], array)
    assert fixes.worker_ids == ["van", "b", "7"]
    assert fixes.lat.tolist() == [48.5, 48.5, -3]
    assert fixes.lon.tolist() == [11.25, 11.25, 10]
    assert fixes.record.tolist() == [0, 3, 3]
    assert fixes.arrival.tolist() == [NINE + 100, NINE + 103, NINE + 103]
    assert fixes.time.tolist() == [NINE + 100, NINE, NINE + 103]
    assert [position for position, _ in refusals] == [1]


@pytest.mark.parametrize(
    "time",
    [
        *(NINE, NINE * 1000, NINE * 10**6, f"{NINE}", f"{NINE}000", f" {NINE}.0 "),
        *("2026-03-01T09:00:00Z", "2026-03-01t09:00:00z", "2026-03-01 09:00:00"),
        *("2026-03-01T14:30:00+05:30", "2026-03-01T10:00:00+01", "2026-03-01T09:00:00.000000000Z"),
    ],
)
def test_every_spelling_of_a_time_is_the_same_instant(time):
    assert decode(fix(time=time))[0].time.tolist() == [NINE]


@pytest.mark.parametrize(
    ("field", "value"),
    [
        *(("lat", v) for v in (90.001, math.nan, math.inf, "NaN", True, "north", None, [1])),
        *(("worker_id", v) for v in ("", "x" * 257, 7.0, True, None)),
        *(("time", v) for v in ("yesterday", -1, "1969-12-31T23:59:59Z", 1e30, False)),
        *(("valid", v) for v in (False, "false", 0)),
        ("lon", 411.5),
        ("timestamp", "yesterday"),
        ("type", "task"),
    ],
)
def test_a_bad_fix_in_an_array_costs_only_itself(field, value):
    fixes, [(position, refusal)] = decode([fix(), fix(**{field: value}), fix(worker_id="last")])
    assert fixes.worker_ids == ["van", "last"]
    assert (position, refusal.reason, refusal.field) == (0, Reason.INVALID, field)
    assert refusal.detail.startswith(f"at index 1: {field} ")


@pytest.mark.parametrize(
    "value", [-1, "-1", None, "", "null", "fast", math.nan, "inf", True, [], {}]
)
@pytest.mark.parametrize("field", READINGS)
def test_a_bad_reading_makes_only_that_field_unknown(field, value):
    changes = dict.fromkeys(READINGS, 7) | {field: value}
    fixes, refusals = decode(fix(**changes), fix(**changes, lat="+48.5"))
    assert (fixes.lat.tolist(), refusals) == ([48.5, 48.5], [])
    for name in READINGS:
        np.testing.assert_equal(getattr(fixes, name), [math.nan if name == field else 7] * 2)


@pytest.mark.parametrize(("heading", "read"), [(360, 360), (456, math.nan), (511, math.nan)])
def test_a_heading_past_a_full_turn_is_unknown(heading, read):
    np.testing.assert_equal(decode(fix(heading=heading))[0].heading, [read])


@pytest.mark.parametrize(
    "key",
    [
        *("timestamp", "Timestamp", "timeStamp", "@timestamp", "TIME", "ts", "tst", "fixTime"),
        *("gps_time", "GPS Time", "recordedAt", "date-time", "timestampMs", "created_at"),
        *("device_time", "deviceTime"),
    ],
)
@pytest.mark.parametrize("more", [{}, {"battery": 80}, {"time": None}, {"lat": "+48.5"}])
def test_the_time_is_found_under_the_usual_other_keys(key, more):
    one = fix(**{key: "2026-03-01T09:00:00Z"} | more)
    assert decode(fix(), one, [one], fix())[0].time.tolist() == [NINE + 100, NINE, NINE, NINE + 103]


def test_of_several_times_the_fixs_own_counts_whatever_came_before():
    records = [
        fix(timestamp=NINE),
        fix(timestamp=1, time=NINE),
        fix(created_at=1, timestamp=NINE),
        fix(timestamp=1, gpsTime=NINE),
        fix(fix_time="", ts=NINE),
    ]
    for order in itertools.permutations(records):
        assert decode(*order)[0].time.tolist() == [NINE] * 5


def test_halves_of_a_fix_in_two_records_do_not_make_one():
    whole = json.dumps(fix()).encode()
    fixes, refusals = decode(whole[:20], whole[20:], whole + b"," + whole, whole + b"\n" + whole)
    assert (len(fixes), len(refusals)) == (0, 4)


@pytest.mark.parametrize(
    ("payload", "reason", "words"),
    [
        (None, Reason.INVALID, "empty"),
        (b"42", Reason.INVALID, "JSON object"),
        (json.dumps(fix(x="?")).encode().replace(b"?", b"\xff"), Reason.INVALID, "UTF-8"),
        (b'{"x":' + b"[" * 500_000, Reason.INVALID, "recursion"),
        (json.dumps(fix(x="a" * MAX_MESSAGE_BYTES)).encode(), Reason.TOO_LARGE, "1 MiB"),
    ],
    ids=["tombstone", "number", "bad byte", "deep", "large"],
)
def test_an_unreadable_record_names_its_cause(payload, reason, words):
    fixes, [(position, refusal)] = decode(fix(), payload, fix())
    assert (fixes.record.tolist(), position, refusal.reason) == ([0, 2], 1, reason)
    assert words in refusal.detail


def test_a_flood_of_junk_shares_one_refusal_and_hides_no_fix():
    payload = b"[" + b"0,{}," * 150_000 + json.dumps(fix()).encode() + b"]"
    fixes, refusals = decode(payload)
    assert fixes.worker_ids == ["van"]
    assert len(refusals) == MAX_REFUSALS_A_RECORD + 1
    assert refusals[-1][1].detail.startswith("299,000 more")


def test_the_usual_spellings_stay_off_the_slow_path_beside_a_bad_record():
    usual = [
        fix(time=NINE * 1000, type="location", received="2026-03-01T09:00:00Z", valid=True),
        fix(worker_id=7, lat="48.5", time=f"{NINE}", speed_mps=-1, heading=None),
        [fix(worker_id="Zoë", time="2026-03-01T10:00:00.5+01:00", extra={"a": [1]})],
        fix(timestamp=NINE),
        fix(recordedAt=NINE, battery=80),
        fix(battery=80),
        *(traccar(), [traccar()]),
    ]
    with mock.patch.object(envelopes, "parse", wraps=envelopes.parse) as slow:
        fixes, _ = decode(*usual, b"junk")
    assert len(fixes) == 8
    slow.assert_called_once_with(b"junk")


EDGES = [
    *(0, -0.0, 1, -1, 90, 90.00001, 180, 360, 361, 511, 1e11, 1e14, 2.5e17, 2.6e17, 1e301, -1e301),
    *(2**63, 2**64, 10**31, -(10**400), 10**400, 7.0, math.nan, math.inf, -math.inf, True, False),
    *("", " ", "null", "NULL", "nan", "inf", "-inf", "true", "False", "0", "1", "0.0", "-0", "1e2"),
    *("1e999", "+1", "01", "1.", "1_0", "٣", "location", "20260301", "2026-03-01", None, [], {}),
    *("2016-12-31T23:59:60Z", "9999-12-31T23:59:59.9999999Z", "0001-01-01T00:00:00+23:59"),
    *("2026-03-01T09:00:00+0160", "2026-03-01T09:00:00-00:00", "x" * 256, "é" * 257),
]
TIMES = st.builds(
    lambda moment, separator, part, zone: moment.isoformat(separator, "seconds") + part + zone,
    st.datetimes(),
    st.sampled_from("Tt _"),
    st.sampled_from(["", ".5", ".123456", ".1234564", ",5", "."]),
    st.sampled_from(["", "Z", "z", "+05:30", "-0800", "+01", " UTC", "+24:00"]),
)
NUMBERS = st.floats(-200, 400) | st.floats() | st.integers()
VALUES = st.sampled_from(EDGES) | NUMBERS | NUMBERS.map(str) | TIMES | st.text(max_size=4)
FIELDS = [*fix(), *READINGS, "time", "timestamp", "ts", "type", "valid", "_type", "device"]
FIXES = st.dictionaries(st.sampled_from(FIELDS), VALUES, max_size=2).map(lambda d: fix(**d))


def assert_paths_agree(records):
    quick, quick_refusals = decode(*records)
    with (
        mock.patch.object(shortcuts, "read_records", lambda p: ([[]] * len(p), range(len(p)))),
        mock.patch.object(shortcuts, "convert", lambda fields: None),
    ):
        model, model_refusals = decode(*records)
    assert [(i, r.detail) for i, r in quick_refusals] == [(i, r.detail) for i, r in model_refusals]
    assert quick.worker_ids == model.worker_ids
    for column in ("lat", "lon", "record", "time", *READINGS):
        np.testing.assert_allclose(getattr(quick, column), getattr(model, column), 0, 2e-6)


@pytest.mark.parametrize(
    "field", [*traccar()["position"], "uniqueId", "worker_id", "type", "_type"]
)
def test_traccars_shortcut_agrees_with_the_model_on_every_edge(field):
    records = [
        traccar(**{field: value}) | {"device": {"uniqueId": "van", field: value}, field: value}
        for value in EDGES
    ]
    assert_paths_agree([*records, *([record] for record in records)])


@pytest.mark.parametrize("field", FIELDS)
def test_the_shortcut_agrees_with_the_model_on_every_edge(field):
    for value in EDGES:
        assert_paths_agree([fix(**{field: value}), [fix(**{field: value}), 0]])


@settings(max_examples=400)
@given(st.lists(FIXES | st.lists(FIXES, max_size=3), max_size=3))
def test_the_shortcut_agrees_with_the_model(records):
    assert_paths_agree(records)


@settings(max_examples=400)
@given(FIXES, st.integers(0, 80), st.integers(0, 80), st.binary(max_size=12))
def test_any_bytes_give_a_fix_or_a_named_refusal(record, start, length, noise):
    whole = json.dumps(record | {"ignored": "some text"}).encode()
    payloads = [noise, whole[:start] + noise + whole[start + length :]]
    assert_paths_agree(payloads)
    fixes, refusals = decode(*payloads)
    assert all(refusal.detail.encode() for _, refusal in refusals)
    assert (
        (abs(fixes.lat) <= 90).all() and (abs(fixes.lon) <= 180).all() and (fixes.time >= 0).all()
    )
