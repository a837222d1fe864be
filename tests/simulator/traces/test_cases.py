"""Small files in the shapes of real exports, each of which was once misread."""

import math

import pytest

from schemas.files.settings import ReadOptions
from simulator.traces.reading import read_traces
from tests.environment import CASES
from tests.simulator.traces.rows import rows, skips

NINE = 1772355600  # 2026-03-01T09:00:00Z


def case(name):
    return read_traces([str(CASES / "files" / name)], ReadOptions())


def test_hemisphere_columns_give_the_signs_and_no_fix_is_skipped():
    trace = case("hemisphere-columns.csv")
    assert [row[1:] for row in rows(trace)] == [
        (NINE, -33.45, -70.66),
        (NINE + 10, -33.4509, -70.66),
    ]
    assert trace.speed_mps.tolist() == pytest.approx([10, 10])
    assert skips(trace) == {"marked invalid by the device": 1}


def test_a_heading_gives_the_zone_and_the_unit():
    trace = case("header-units.csv")
    assert (trace.time[0], trace.speed_mps[0]) == (NINE + 5 * 3600, pytest.approx(10))


@pytest.mark.parametrize("name", ["traccar-export-knots.csv", "traccar-export-address.csv"])
def test_traccar_exports_knots_and_does_not_quote_its_addresses(name):
    trace = case(name)
    assert rows(trace) == [("4", NINE + 10, 48.131, 11.575), ("4", NINE + 20, 48.132, 11.575)]
    assert trace.speed_mps.round(2).tolist() == [10.29, 10.29]
    assert "knots, as Traccar has it" in trace.notes[0]


@pytest.mark.parametrize(
    ("name", "vehicles", "fixes"),
    [
        ("track-name-column.txt", 1, 3),
        ("geotab.csv", 2, 2),
        ("id-nbsp.csv", 1, 2),
        ("nmea-modes.nmea", 1, 1),
        ("gtfs-shared-label.pb", 3, 3),
        ("gtfs-entity-zero.pb", 2, 2),
    ],
)
def test_vehicles_are_neither_merged_nor_split(name, vehicles, fixes):
    trace = case(name)
    assert (len(trace.worker_ids), len(trace)) == (vehicles, fixes)


def test_geotab_exports_kilometres_an_hour():
    assert case("geotab.csv").speed_mps.tolist() == pytest.approx([10, 20])


def test_what_ais_marks_as_not_available_is_unknown():
    trace = case("ais.csv")
    assert trace.speed_mps.tolist() == pytest.approx([12.5 * 1852 / 3600, math.nan], nan_ok=True)
    assert trace.heading.tolist() == pytest.approx([241.8, math.nan], nan_ok=True)
