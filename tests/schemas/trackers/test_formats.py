import json
import math

import numpy as np
import pytest

from schemas.locations import decode_fixes
from tests.schemas.trackers.samples import (
    NINE,
    RECORDS,
    feature,
    overland,
    owntracks,
    plain,
    tile38,
    traccar,
    traccar_client,
)


def batch(message):
    fixes, refusals = decode_fixes([json.dumps(message).encode()], [NINE + 100], [b"van"])
    assert not refusals
    return fixes


def decode(message, key=None):
    fixes, refusals = decode_fixes([json.dumps(message).encode()], [NINE + 100], [key])
    rows = zip(fixes.worker_ids, fixes.lat, fixes.lon, fixes.time, strict=True)
    return list(rows), [refusal.detail for _, refusal in refusals]


@pytest.mark.parametrize(
    ("message", "key"),
    [
        (traccar(), b"12"),
        (traccar(fixTime=NINE * 1000), None),
        (traccar() | {"type": "location", "received": NINE}, None),
        (owntracks(), b"van"),
        (owntracks(topic="van"), None),
        (owntracks(topic="van"), b"\xff"),
        (owntracks(topic="owntracks/a/b", vel=-1, cog=-1, acc=-1), b"van"),
        ([owntracks(topic="van"), {"_type": "lwt", "tst": NINE}], b"batch"),
        (owntracks(worker_id="van"), b"other"),
        ({"_type": "Fix", "worker_id": "van", "lat": 48.5, "lon": 11.25, "time": NINE}, None),
        (feature(id=3), None),
        (feature(id="van", properties={"timestamp": NINE}), b"other"),
        (feature(properties={"time": NINE}), b"van"),
        (feature(id="van", properties={"isotst": "2026-03-01T09:00:00Z", "vel": 0}), None),
        (feature(properties={"device_id": "van", "recordedAt": NINE}), None),
        (owntracks(_type="transition"), b"van/event"),
        (overland(), b"other"),
        (overland(device_id=""), b"van"),
        (
            overland()
            | {"type": "location", "locations": [], "current": overland()["locations"][0]},
            None,
        ),
        (traccar_client() | {"device_id": None}, b"van"),
        (tile38(time=NINE + 60, fields={"timestamp": NINE}), b"all"),
        (plain(locations=[], location={"coords": 1}, command="del", key=1), None),
    ],
)
def test_each_format_gives_the_same_fix(message, key):
    assert decode(message, key) == ([("van", 48.5, 11.25, NINE)], [])


@pytest.mark.parametrize("name", RECORDS)
def test_each_format_gives_the_same_readings_in_our_units(name):
    assert decode(RECORDS[name]) == ([("van", 48.5, 11.25, NINE)], [])
    fixes = batch(RECORDS[name])
    assert [*fixes.speed_mps, *fixes.heading, *fixes.accuracy_m] == pytest.approx([10, 90, 5])


@pytest.mark.parametrize("name", ["traccar", "owntracks"])
def test_the_devices_own_time_comes_along(name):
    assert batch(RECORDS[name]).device_time.tolist() == [NINE + 5]


@pytest.mark.parametrize(
    ("message", "speed"),
    [
        (traccar_client(speed=-1, is_moving=False), 0),
        (traccar_client(speed=-1), math.nan),
        (traccar_client(is_moving=False), 10),
        (overland(speed=-1, motion=["stationary"]), 0),
        (overland(speed=-1, motion=["driving", "stationary"]), math.nan),
    ],
)
def test_a_phone_with_no_speed_may_still_say_that_it_is_at_rest(message, speed):
    np.testing.assert_equal(batch(message).speed_mps, [speed])


@pytest.mark.parametrize(
    "message",
    [
        *(owntracks(_type=kind) for kind in ("waypoint", "lwt", "encrypted")),
        {"_type": "transition", "t": "b", "tst": NINE},
        overland(action="visit"),
        overland(type="trip"),
        {"locations": []},
        {"device_id": "van", "location": {"timestamp": NINE, "battery": {"level": 1}}},
        *(tile38(command=command) for command in ("fset", "del", "drop")),
    ],
)
def test_a_message_that_tells_of_no_new_position_is_skipped(message):
    assert decode(message, b"van") == ([], [])


@pytest.mark.parametrize(
    ("message", "start"),
    [
        (traccar(valid=False), "position.valid is false"),
        (traccar(latitude=91), "position.latitude should"),
        (traccar(fixTime="noon"), "position.fixTime should"),
        (traccar() | {"device": {"id": 12}}, "device.uniqueId is missing"),
        (traccar() | {"position": None}, "position should be a JSON object"),
        (owntracks(), "the record key or topic is missing"),
        (owntracks(topic="van", tst="noon"), "tst should"),
        (feature(geometry=None), "geometry should"),
        (feature(geometry={"type": "LineString", "coordinates": []}), "geometry.type should"),
        (feature(geometry={"type": "Point", "coordinates": [1]}), "geometry.coordinates should"),
        (feature(geometry={"type": "Point", "coordinates": [48, 111]}), "geometry.coordinates[1]"),
        (feature(properties=None), "properties.worker_id or id is missing"),
        ({"type": "FeatureCollection"}, "features should"),
        (feature(id="van", properties={"tst": "noon"}), "properties.tst should"),
        (overland(device_id=None), "at index 0: properties.device_id is missing"),
        (overland(timestamp="noon"), "at index 0: properties.timestamp should"),
        (traccar_client(latitude=91), "location.coords.latitude should"),
        (traccar_client() | {"device_id": None}, "device_id is missing"),
        ({"device_id": "van", "location": {"lat": 1, "lon": 2}}, "location.coords should"),
        (tile38(object={"type": "Polygon"}), "object.type should be Point"),
        (tile38(id=None), "id is missing"),
    ],
)
def test_a_refusal_names_the_field_as_its_sender_knows_it(message, start):
    fixes, [detail] = decode(message)
    assert not fixes
    assert detail.startswith(start)
