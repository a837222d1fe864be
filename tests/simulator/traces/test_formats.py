"""GPX, NMEA and GTFS-realtime."""

import functools
import math
import operator

import numpy as np
import pytest
from google.transit import gtfs_realtime_pb2

from schemas.refusal import UnusableInput
from simulator.traces.pacing import START_S
from tests.simulator.traces.rows import rows, skips

MIDNIGHT = 1453075200  # 2016-01-18T00:00:00Z
KM = 1000 / 111_195.08  # in degrees of latitude


def gpx(*tracks):
    body = "".join(f"<trk><trkseg>{''.join(points)}</trkseg></trk>" for points in tracks)
    return f'<gpx version="1.1" xmlns="http://www.topografix.com/GPX/1/1">{body}</gpx>'


def point(lat, clock=None, more=""):
    time = f"<time>2016-01-18T{clock}</time>" if clock else ""
    return f'<trkpt lat="{lat}" lon="5">{time}{more}</trkpt>'


def nmea(*bodies):
    return "".join(f"${b}*{functools.reduce(operator.xor, b.encode()):02X}\r\n" for b in bodies)


def gga(clock, quality=1):
    return f"GPGGA,{clock},4530.000,S,01015.000,W,{quality},08,0.9,5.4,M,46.9,M,,"


def rmc(clock, day, status="A"):
    return f"GNRMC,{clock},{status},4530.000,S,01015.000,W,36.0,84.4,{day},,,A,V"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1251", "shift_jis"])
def test_gpx_is_read_in_the_encoding_that_it_declares(read, encoding):
    text = f'\n<?xml version="1.0" encoding="{encoding}"?>'
    text += gpx([point(1, "01:00:00+01:00", "<name>Дом</name>")])
    assert rows(read(text.encode(encoding))) == [("van", MIDNIGHT, 1, 5)]


def test_a_bad_gpx_point_costs_only_itself(read):
    bad = [point("north"), "<trkpt/>", point(2, more="<fix>none</fix>")]
    trace = read(gpx([*bad, point(1, "00:00:00Z", "<ele>high</ele><speed>?</speed>")]))
    assert rows(trace) == [("van", MIDNIGHT, 1, 5)]
    assert sum(trace.skipped.values()) == 3


def test_an_unfinished_gpx_file_keeps_its_whole_points(read):
    trace = read(gpx([point(1, "00:00:00Z"), point(2, "00:00:09Z")])[:-40])
    assert trace.lat.tolist() == [1]
    assert skips(trace) == {"the rest of a file whose XML breaks off": 1}


def test_tracks_are_one_vehicle_unless_they_overlap_in_time(read):
    first = [point(1, "00:00:00Z"), point(1, "00:10:00Z")]
    assert read(gpx(first, [point(2, "00:20:00Z")])).worker_ids == ["van"]
    assert read(gpx(first, [point(2, "00:05:00Z")])).worker_ids == ["van#1", "van#2"]


def test_points_without_times_keep_a_steady_pace_from_a_fixed_start(read):
    trace = read(gpx([point(1 + km * KM) for km in (0, 0, 1, 501)]))
    assert (trace.time - START_S).tolist() == [0, 1, 101, 50_101]


def test_missing_times_fit_between_the_known_ones(read):
    clocks = [None, "00:00:00Z", None, "00:10:00Z", None]
    trace = read(
        gpx([point(1 + km * KM, c) for km, c in zip((0, 1, 2, 4, 5), clocks, strict=True)])
    )
    assert (trace.time - MIDNIGHT).tolist() == [-100, 0, 200, 600, 700]


def test_a_point_that_no_plausible_speed_reaches_in_time_is_skipped(read):
    trace = read(gpx([point(1, "00:00:00Z"), point(2), point(1, "00:01:00Z")]))
    assert (trace.lat.tolist(), list(trace.skipped.values())) == ([1, 1], [1])


def test_nmea_sentences_of_one_moment_make_one_fix(read):
    trace = read(nmea(gga("000001.50"), rmc("000001.50", "180116"), "GPGSV,1,1,00"))
    assert rows(trace) == [("van", MIDNIGHT + 1.5, -45.5, -10.25)]
    assert (trace.speed_mps[0], trace.heading[0]) == pytest.approx((18.52, 84.4))


@pytest.mark.parametrize(
    ("dated", "midnight"),
    [
        ((rmc("235959", "170116"), gga("000001")), MIDNIGHT),
        ((gga("235959"), rmc("000001", "180116")), MIDNIGHT),
        (("GPZDA,235959,17,01,2016,00,00", gga("235959"), gga("000001")), MIDNIGHT),
        ((gga("235959"), gga("000001")), START_S + 86_400),
    ],
    ids=["date before", "date after", "ZDA", "no date"],
)
def test_nmea_goes_on_across_midnight(read, dated, midnight):
    assert (read(nmea(*dated)).time - midnight).tolist() == [-1, 1]


def test_nmea_without_a_fix_or_with_noise_is_skipped_and_lends_no_date(read):
    log = nmea(rmc("235946", "050180", "V"), gga("235947", 0), "GPRMC,,V,,,,,,,,,,N")
    log += nmea(gga("000000")).replace("4530", "4531") + nmea(gga("noon"))
    trace = read(
        log.encode() + b"\xb5b\x01\x00" + nmea(gga("000001"), rmc("000002", "180116")).encode()
    )
    assert (trace.time - MIDNIGHT).tolist() == [1, 2]
    expected = {"the receiver had no fix": 3, "wrong checksum": 1, "malformed sentence": 1}
    assert skips(trace) == expected


def snapshot():
    feed = gtfs_realtime_pb2.FeedMessage(
        header={"gtfs_realtime_version": "2.0", "timestamp": MIDNIGHT}
    )
    place = {"latitude": 1.5, "longitude": 2.5}
    bus = {"vehicle": {"id": "bus", "label": "9"}, "timestamp": MIDNIGHT - 5}
    feed.entity.add(id="1", vehicle=bus | {"position": place | {"speed": 0}})
    feed.entity.add(id="2", vehicle={"position": place})
    feed.entity.add(id="3", vehicle=bus)
    return feed.SerializeToString()


def test_gtfs_falls_back_on_the_entitys_id_and_the_feeds_time(read):
    trace = read(snapshot())
    assert rows(trace) == [("bus", MIDNIGHT - 5, 1.5, 2.5), ("2", MIDNIGHT, 1.5, 2.5)]
    np.testing.assert_equal(trace.speed_mps, [0, math.nan])
    assert skips(trace) == {"no vehicle position": 1}


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (snapshot()[:-3], "cut short"),
        ("<kml/>", "not GPX"),
        ('{"lat": 1}', "is JSON"),
        ("", "empty"),
    ],
)
def test_a_file_in_no_format_says_what_it_is(read, content, words):
    with pytest.raises(UnusableInput, match=words):
        read(content)


@pytest.mark.parametrize(
    "sentence",
    [
        rmc("000002", "180116").replace(",A,V", ",S,V"),
        gga("000002", 7),
        "GPGLL,4530.000,S,01015.000,W,000002,A,E",
        "GNGNS,000002,4530.000,S,01015.000,W,NM,08,0.9,5.4,,,",
    ],
)
def test_a_position_that_was_not_measured_is_no_fix(read, sentence):
    measured = "GNGNS,000001,4530.000,S,01015.000,W,ND,08,0.9,5.4,,,"
    assert (read(nmea(measured, sentence)).time % 86_400).tolist() == [1]
