import math

import pytest

from schemas.refusal import UnusableInput
from simulator.traces.pacing import START_S
from tests.simulator.traces.rows import rows, skips

T = 1453039500  # 2016-01-17T14:05:00Z
EXPECTED = [("a", T, 48.125, -11.5), ("b", T + 60, 48.25, -11.75)]
BARE = f"a,{T},48.125,-11.5\nb,{T + 60},48.25,-11.75\n"
HEADER = "vehicle_id,time,lat,lon\n"

SAVED = {
    "clean": (HEADER + BARE, None),
    "any order": (
        f"LNG\tTimestamp\tLat\tMMSI\n-11.75\t{T + 60}\t48.25\tb\n-11.5\t{T}\t48.125\ta",
        None,
    ),
    "German Excel": (
        "Fahrten\n\nDevice ID;Date;Time;Latitude (°);Longitude (°)\n"
        "a;17.01.2016;14:05;48,125;-11,5\n;;;;\nb;17.01.2016;14:06;48,25;-11,75\n",
        None,
    ),
    "row numbers": (f"id,{HEADER}1,a,{T},48.125,-11.5\n2,b,{T + 60},48.25,-11.75", None),
    "long names": (
        "gps.device_id,pos_timestamp,position.latitude,position.longitude\n" + BARE,
        None,
    ),
    "other names": ("Bus,When,North,lon\n" + BARE, "worker_id=bus,time=2,lat=North"),
    "no header": (BARE, "worker_id,time,lat,lon"),
    "no header, by number": (BARE.replace(",", ";").replace(".", ","), "id=1,time=2,lat=3,lon=4"),
    "no header, spaces": (BARE.replace(",", "  ").replace("48", "x 48"), "id,time,-,lat,lon"),
    "raw sentences": ("raw," + HEADER + "".join(f'"$GPRMC,1",{r}\n' for r in BARE.split()), None),
}


@pytest.mark.parametrize(("text", "columns"), SAVED.values(), ids=SAVED)
def test_every_layout_gives_the_same_trace(read, text, columns):
    trace = read(text, columns)
    assert (rows(trace), trace.skipped) == (EXPECTED, {})


def test_bad_rows_are_counted_by_reason_with_their_first_place(read):
    bad = f"c,{T},n/a,1\nc,{T}\nc,{T},91,1\nc,{T},NaN,1\nc,{T},0,0\nc,soon,1,1\nc,,1,1\n,{T},1,1\n"
    trace = read(f"{HEADER}{bad}c,{T},1,5,1,5\n{BARE}")
    assert (rows(trace), trace.worker_ids) == (EXPECTED, ["a", "b"])
    assert sorted(skips(trace).values()) == [1, 1, 1, 2, 2, 2]
    assert any("van.dat line 7: 'soon'" in phrase for phrase in trace.skipped)


def test_a_guessed_or_missing_column_is_announced(read):
    guess, one_vehicle = read("travel_time,lat,lon\n5,1,1").notes
    assert "'travel_time' is taken for time" in guess
    assert "--columns worker_id=" in one_vehicle
    assert "--columns time=" in read("vehicle,Zeit,lat,lon\nv,5,1,1").notes[0]
    assert read(HEADER + BARE).notes == []


def test_a_row_that_the_device_marked_invalid_is_skipped(read):
    trace = read("lat,lon,valid\n1,1,false\n2,2,true")
    assert (trace.lat.tolist(), skips(trace)) == ([2], {"marked invalid by the device": 1})


@pytest.mark.parametrize(("name", "mps"), [("speed", 36), ("Speed (km/h)", 10), ("SOG", 18.52)])
def test_a_speed_has_the_unit_that_its_name_gives(read, name, mps):
    trace = read(f"lat,lon,{name},course\n1,1,36,90\n1,1,-1,511")
    assert trace.speed_mps.tolist() == pytest.approx([mps, math.nan], nan_ok=True)
    assert trace.heading.tolist() == pytest.approx([90, math.nan], nan_ok=True)


def test_a_bare_id_names_vehicles_unless_it_counts_the_rows(read):
    counted = "id,time,lat,lon\n" + "".join(f"{i},{T + i},1,1\n" for i in range(3))
    assert read(counted).worker_ids == ["van"]
    assert read(counted, "worker_id=id").worker_ids == ["0", "1", "2"]
    assert read(counted + f"0,{T + 9},1,1").worker_ids == ["0", "1", "2"]
    assert read("id,lat,lon\n0,1,1\n1,2,2\n2,3,3").worker_ids == ["0", "1", "2"]


def test_the_last_row_can_settle_day_and_month(read):
    text = "time,lat,lon\n01/02/2016 14:05,1,1\n"
    assert read(text + "01/17/2016 14:05,1,1").time.tolist() == [T - 15 * 86_400, T]
    with pytest.raises(UnusableInput, match=r"line 2: the time '01/02/2016 14:05'.*--date-order"):
        read(text)


@pytest.mark.parametrize("clock", ["2:05 PM", "14.05.00", "140500", "15:05:00+01:00"])
def test_a_date_column_completes_a_time_of_day(read, clock):
    assert read(f"date,time,lat,lon\n2016-01-17,{clock},1,1").time.tolist() == [T]


def test_times_of_day_alone_are_put_on_one_day(read):
    trace = read("time,lat,lon\n14:05,1,1\n9:00:30,1,1")
    assert (trace.time - START_S).tolist() == [9 * 3600 + 30, 14 * 3600 + 300]
    assert any("no date" in note for note in trace.notes)


def test_spreadsheet_day_numbers_are_told_from_seconds(read):
    assert read("time,lat,lon\n42386.58680556,1,1\n42386.5875,1,1").time.tolist() == [T, T + 60]
    assert read("time,lat,lon\n42386.5,1,1\n42387.5,1,1").time.tolist() == [42386.5, 42387.5]


@pytest.mark.parametrize(
    ("clocks", "utc_minutes"),
    [
        ("00:50 01:10 01:50 01:10 01:50 02:10", [350, 370, 410, 430, 470, 490]),
        ("02:10 01:50 01:10 01:50 01:10 00:50", [490, 470, 430, 410, 370, 350]),
        ("00:50 01:10", [350, 370]),
        ("01:50 02:10", [470, 490]),
        ("00:50 01:10 01:50 02:10", [350, None, None, 490]),
    ],
    ids=["oldest first", "newest first", "only before", "only after", "cannot tell"],
)
def test_the_hour_that_comes_twice_is_settled_by_the_rows_around_it(read, clocks, utc_minutes):
    body = "".join(f"2016-11-06 {clock},{i + 1},1\n" for i, clock in enumerate(clocks.split()))
    trace = read("time,lat,lon\n" + body, timezone="America/Chicago")
    minutes = {lat: time % 86_400 / 60 for _, time, lat, _ in rows(trace)}
    assert [minutes.get(i + 1) for i in range(len(utc_minutes))] == utc_minutes
    assert sum(trace.skipped.values()) == utc_minutes.count(None)


@pytest.mark.parametrize(
    ("content", "columns", "words"),
    [
        (BARE, None, "no column for lat or lon; line 1 has 'a'.*--columns"),
        (HEADER + BARE, "time=When", "no column for time"),
        (BARE, "id,colour,lat,lon", "--columns has 'colour'"),
        (BARE, "lat=0,lon=1", "from 1"),
        (HEADER, None, "no usable fix"),
        (HEADER + "a,noon,1,1", None, "no usable fix.*line 2: 'noon'"),
        (f"{HEADER}Иван,{T},1,1".encode("cp1251"), None, "line 2: the id .*--encoding"),
    ],
)
def test_an_unusable_table_names_cause_and_remedy(read, content, columns, words):
    with pytest.raises(UnusableInput, match=words):
        read(content, columns)
