"""A mangled message of any format gives sound fixes or a clear refusal."""

import copy
import json
import math
import random

import numpy as np
import pytest

from schemas.locations import decode_fixes
from schemas.log import LogParser
from schemas.refusal import Refusal
from schemas.trackers.messages import could_be_fix, unpack
from schemas.trackers.osmand import read_parameters
from tests.schemas.trackers.samples import NINE, RECORDS, osmand

JUNK = [
    *(None, True, False, 0, -1, 7.0, 91, 1e308, 10**400, math.nan, -math.inf, [], {}, [[]], [1, 2]),
    *("", " ", "null", "é", "x" * 300, "1e999", "Feature", "Point", "set", "transition", "trip"),
    *("FeatureCollection", "location", "2026-13-01T09:00:00Z", "9999-12-31T23:59:59-23:59"),
]


def places(value):
    """Each (container, key or index) at any depth."""
    if isinstance(value, dict | list):
        for key in list(value) if isinstance(value, dict) else range(len(value)):
            yield value, key
            yield from places(value[key])


EVERY_PLACE = list(places([*RECORDS.values(), osmand()]))
KEYS = sorted({key for _, key in EVERY_PLACE if isinstance(key, str)} | {"current", "serverTime"})


def mutated(record, rng):
    record = copy.deepcopy(record)
    for _ in range(rng.randint(1, 3)):
        container, key = rng.choice(list(places(record)) or [({"id": 0}, "id")])
        donor, part = rng.choice(EVERY_PLACE)
        value = copy.deepcopy(rng.choice(JUNK) if rng.random() < 0.7 else donor[part])
        change = rng.randrange(3)
        if change == 0:
            del container[key]
        elif change == 1 or isinstance(container, list):
            container[key] = value
        else:
            container[rng.choice(KEYS)] = value
    return record


def damaged(payload, rng):
    start = rng.randrange(len(payload))
    noise = rng.choice([b"", rng.randbytes(2), b"-", b"e9", b'"', b"\\ud800", payload[:start]])
    return payload[:start] + noise + payload[start + rng.choice([0, 1, 5, 1000]) :]


def assert_sound(fixes, refusals):
    assert all(type(each) is str and 0 < len(each) <= 256 for each in fixes.worker_ids)
    assert (abs(fixes.lat) <= 90).all() and (abs(fixes.lon) <= 180).all()
    assert (np.isfinite(fixes.time) & (fixes.time >= 0)).all()
    for column in (fixes.speed_mps, fixes.heading, fixes.accuracy_m, fixes.device_time):
        assert not (np.isinf(column) | (column < 0)).any()
    assert all(0 < len(refusal.detail.encode()) < 400 for _, refusal in refusals)


@pytest.mark.parametrize("name", RECORDS)
def test_a_mangled_record_costs_only_itself_on_a_topic_and_in_a_log(name):
    rng, whole = random.Random(name), json.dumps(RECORDS[name]).encode()
    records = [mutated(RECORDS[name], rng) for _ in range(600)]
    payloads = [json.dumps(record).encode() for record in records]
    payloads += [damaged(whole, rng) for _ in range(300)] + [whole]
    together, refusals = decode_fixes(payloads, [NINE] * len(payloads), [b"van"] * len(payloads))
    assert_sound(together, refusals)
    assert len(together) > 100 and len(refusals) > 100
    assert (together.record[-1], together.lat[-1]) == (len(payloads) - 1, 48.5)

    for position, payload in enumerate(payloads):
        alone, _ = decode_fixes([payload], [NINE], [b"van"])
        assert alone.time.tolist() == together.time[together.record == position].tolist()
        arrival, _ = LogParser(float).parse(payload)
        assert arrival is None or 0 <= arrival < math.inf
        if len(alone) and position < len(records):
            assert any(map(could_be_fix, unpack(records[position]) or [records[position]]))


def test_mangled_osmand_parameters_give_a_fix_or_name_the_one_at_fault():
    rng, payloads, faults = random.Random(0), [], set()
    for _ in range(2000):
        try:
            if fix := read_parameters(mutated(osmand(), rng).items()):
                payloads.append(fix.encode())
        except Refusal as refusal:
            assert refusal.detail.startswith(refusal.field)
            faults.add(refusal.field)
    fixes, refusals = decode_fixes(payloads, [NINE] * len(payloads))
    assert_sound(fixes, refusals)
    assert len(fixes) == len(payloads) > 500
    assert faults >= {"id", "lat", "lon", "timestamp"}
