"""Units, zones, hemispheres and marks, wherever an export puts them."""

import datetime
import math

import pytest

from schemas.refusal import UnusableInput
from tests.schemas.files.records.saved import ods, xlsx
from tests.simulator.traces.rows import rows, skips

T = 1453039500  # 2016-01-17T14:05:00Z


@pytest.mark.parametrize(
    "text",
    [
        "Latitude (S),Longitude (°W)\n33.5,70.25",
        "lat_south,lon_west\n-33.5,70.25",
        "Latitude,Longitude\n°S,[°W]\n33.5,70.25",
        "lat,lat_dir,lon,lon_dir\n33.5,South,70.25,w",
        "lat,,lon,Dir\n33.5,S,70.25,W",
        "lat,lon,Hemisphere\n33.5,-70.25,South",
        "lat,lon,Hemisphere\n33.5,70.25,SW",
        "South latitude,West longitude\n33.5,70.25",
        "Lat (south positive),Lon (west positive)\n33.5,70.25",
        "lat,N/S,lon,E/W\n3330.000,S,07015.000,W",
        "LATITUDE N/S,LONGITUDE E/W\n33.500000S,070.250000W",
        "latitudeE7,longitudeE7\n-335000000,-702500000",
        "Start Lat (deg),Start Lon (deg)\n-33.5,-70.25",
    ],
)
def test_a_position_has_its_hemisphere_and_unit(read, text):
    assert rows(read(text))[0][2:] == (-33.5, -70.25)


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("Time [GMT+2]", "2016-01-17 16:05"),
        ("Event time (UTC\u221205:00)", "2016-01-17 09:05"),
        ("Timestamp (Europe/Berlin)", "2016-01-17 15:05"),
        ("Date/Time (GMT+01:00 Berlin)", "2016-01-17 15:05"),
        ("Time,Time zone", "2016-01-17 09:05,(UTC-05:00) Eastern Time"),
        ("time_est", "2016-01-17 09:05"),
        ("Time (Pacific Time)", "2016-01-17 06:05"),
        ("Time (UTC+02:00)", "2016-01-17T14:05Z"),
        ("Time (CST)", f"{T}"),
        ("Date (UTC+1),Time", "2016-01-17,15:05"),
        ("Time,Time zone", "2016-01-17 08:05,America/Chicago"),
        ("Time,UTC offset", "2016-01-17 19:35,+05:30"),
        ("Time,Offset", "2016-01-17 16:05,+02:00"),
        ("Time,Offset", "2016-01-17 14:05,1200"),
        ("Date,Time,AM/PM", "2016-01-17,2:05,PM"),
        ("Time,tz", f"{T},CST"),
    ],
)
def test_a_time_has_the_zone_that_its_table_gives(read, heading, cell):
    assert read(f"lat,lon,{heading}\n1,1,{cell}").time.tolist() == [T]


def test_a_heading_beats_the_flag_but_an_abbreviation_may_need_it(read):
    assert read("lat,lon,time_utc\n1,1,2016-01-17 14:05", timezone="Asia/Tokyo").time[0] == T
    text = "lat,lon,Time (CST)\n1,1,2016-01-17 22:05"
    assert read(text, timezone="Asia/Shanghai").time[0] == T
    with pytest.raises(UnusableInput, match=r"'Time \(CST\)' is in 'CST'.*--timezone"):
        read(text)


def test_a_heading_gives_the_order_of_a_date_or_the_unit_of_elapsed_time(read):
    assert read("lat,lon,Time (mm/dd/yyyy)\n1,1,01/02/2016 14:05").time[0] == T - 15 * 86_400
    assert read("lat,lon,Time (ms)\n1,1,500\n1,1,2500").time.tolist() == [0.5, 2.5]


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("Speed [kph]", "36"),
        ("speedKmh", "36"),
        ("GPS Speed (Kilometres per hour)", "36"),
        ("Speed in mph", "22.369"),
        ("Speed,Speed unit", "36,km/h"),
        ("Knots", "19.438"),
        ("speed,speed_kmh", "3,36"),
        ("Speed", "22.369 mph"),
        ("Speed (mph)", '"36,0km/h"'),
    ],
)
def test_a_speed_has_the_unit_of_its_cell_or_else_of_its_heading(read, heading, cell):
    assert read(f"lat,lon,{heading}\n1,1,{cell}").speed_mps[0] == pytest.approx(10, abs=0.001)


def test_a_unit_that_is_not_known_is_pointed_out_and_the_flag_settles_it(read):
    text = "id,lat,lon,Speed (furlongs)\nv,1,1,36"
    assert any("'Speed (furlongs)'" in note and "speed_kmh=" in note for note in read(text).notes)
    assert read(text, "speed_kmh=Speed").speed_mps[0] == pytest.approx(10)
    assert math.isnan(read(text, "speed=-").speed_mps[0])


def test_a_heading_may_be_a_compass_point_but_a_routes_direction_is_none(read):
    assert read("lat,lon,Direction\n1,1,NE\n2,2,1").heading.tolist() == pytest.approx(
        [45, math.nan], nan_ok=True
    )


@pytest.mark.parametrize(
    ("heading", "bad", "good"),
    [("Fix type", "None", "3D"), ("GPS status", "V", "A"), ("Status", "No fix", "0")],
)
def test_a_row_without_a_fix_is_skipped_however_it_is_marked(read, heading, bad, good):
    assert read(f"lat,lon,{heading}\n1,1,{bad}\n2,2,{good}").lat.tolist() == [2]


def test_commas_in_an_address_are_told_from_decimal_commas(read):
    trace = read("address,lat,lon\n1 Mill Lane, Town,48.5,11.5\nMill Lane,48,5,11,5")
    assert (trace.lat.tolist(), list(skips(trace).values())) == ([48.5], [1])


def test_the_summary_says_which_column_became_which_field(read):
    [summary] = read("Van,lat,lon,Fuel\nv,1,1,3").summaries
    assert summary.endswith("worker_id = 'Van'; lat = 'lat'; lon = 'lon'; not read: 'Fuel'")


def test_a_workbook_is_a_trace_too(read):
    header, day = ["Vehicle", "Date", "Time", "Lat", "Lon"], datetime.date(2016, 1, 17)
    book = xlsx(About=[["Trips"]], Log=[header, [7, day, datetime.time(14, 5), 48.125, 11.5]])
    assert rows(read(book)) == [("7", T, 48.125, 11.5)]
    assert rows(read(ods([header, [7, "17.1.2016", "14:05", 48.125, 11.5]]))) == rows(read(book))
