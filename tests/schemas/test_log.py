import json
from functools import partial

import pytest

from schemas.files.dates import read_time
from schemas.files.settings import ReadOptions
from schemas.locations import decode_fixes
from schemas.log import LogParser
from tests.schemas.trackers.samples import NINE, RECORDS, owntracks, plain, traccar


def parse(message):
    return LogParser(partial(read_time, options=ReadOptions())).parse(json.dumps(message).encode())


@pytest.mark.parametrize("name", sorted(RECORDS.keys() - {"plain"}))
def test_a_trackers_line_arrives_at_its_own_time_unless_it_says_otherwise(name):
    later = {"traccar": 9, "owntracks": 5, "tile38, a feature": 9}.get(name, 0)
    assert parse(RECORDS[name]) == (NINE + later, json.dumps(RECORDS[name]).encode())
    assert parse(RECORDS[name] | {"received": NINE + 99})[0] == NINE + 99


@pytest.mark.parametrize(
    ("message", "arrival"),
    [
        (traccar(serverTime=None), NINE + 5),
        (traccar(fixTime="2080-01-01T00:00:00Z"), NINE + 9),
        (plain(type="location", device_time=NINE + 900), NINE + 900),
        (plain(type="location", time=None, ts=NINE), NINE),
        ([owntracks(), owntracks(tst=NINE + 7), owntracks(tst="noon"), 0], NINE + 7),
        ([plain()], None),
        (owntracks(_type="waypoint"), None),
    ],
)
def test_which_time_sets_the_clock(message, arrival):
    assert parse(message)[0] == arrival


@pytest.mark.parametrize("received", [None, NINE])
def test_a_time_under_another_key_may_be_in_another_spelling(received):
    fix = plain(type="location", time=None, timestamp="1 Mar 2026 09:00", received=received)
    arrival, line = parse(fix)
    assert (arrival, *decode_fixes([line], [0])[0].time) == (NINE, NINE)
