"""Each public trace against a reading that shares no code or format library with the product."""

import csv
import io
import json
import re
import struct
from datetime import UTC, datetime
from xml.etree import ElementTree

import pytest

from dispatcher.cli.main import main
from schemas.files.settings import ReadOptions
from simulator.traces.reading import read_traces
from tests.environment import public_data
from tests.simulator.traces.rows import rows


def utc(text, spelling):
    return datetime.strptime(text, spelling).replace(tzinfo=UTC).timestamp()


def table(vehicle, time, read_time):
    def read(path):
        for row in csv.DictReader(path.read_text("utf-8-sig").splitlines()):
            yield (
                row[vehicle],
                read_time(row[time]),
                float(row["latitude"]),
                float(row["longitude"]),
            )

    return read


def gpx(path):
    root = ElementTree.parse(path)
    for point in root.findall(".//{*}trkpt") or root.findall(".//{*}rtept"):
        text = point.findtext("{*}time", "")
        time = datetime.fromisoformat(text).timestamp() if text.startswith("20") else None
        yield path.stem, time, float(point.get("lat")), float(point.get("lon"))


def nmea(path):
    def degrees(text, side):
        whole, minutes = divmod(float(text), 100)
        return (whole + minutes / 60) * (-1 if side in "SW" else 1)

    for sentence in re.findall(r"^\$G.RMC,[\d.]+,A,.*", path.read_text(), re.MULTILINE):
        part = sentence.split(",")
        time = utc(part[9] + part[1], "%d%m%y%H%M%S.%f")
        yield path.stem, time, degrees(*part[3:5]), degrees(*part[5:7])


def protobuf(data):
    """Field number to values, straight from the wire format."""
    stream, fields = iter(data), {}

    def varint(byte):
        return byte if byte < 128 else byte - 128 + (varint(next(stream)) << 7)

    for byte in stream:
        number, kind = divmod(varint(byte), 8)
        value = varint(next(stream)) if kind in (0, 2) else {1: 8, 5: 4}[kind]
        fields.setdefault(number, []).append(
            bytes(next(stream) for _ in range(value)) if kind else value
        )
    return fields


def gtfs(path):
    for entity in protobuf(path.read_bytes())[2]:
        report = protobuf(protobuf(entity)[4][0])
        position = protobuf(report[2][0])
        lat, lon = struct.unpack("<ff", position[1][0] + position[2][0])
        yield protobuf(report[8][0])[1][0].decode(), report[5][0], lat, lon


AUSTIN = table("vehicle_id", "timestamp", lambda text: datetime.fromisoformat(text).timestamp())
READERS = {
    "traces/austin_bus_2015-03-08.csv": AUSTIN,
    "traces/austin_bus_2016-01-17.csv": AUSTIN,
    "traces/liverpool_bus_route14.csv": table(
        "vehicle_id", "timestamp", lambda text: utc(text, "%Y-%m-%d %H:%M:%S")
    ),
    "traces/ais_suez_2021.csv": table(
        "ID", "ais_pos_timestamp", lambda text: utc(text, "%d/%m/%Y %H:%M")
    ),
    "gpx/Mojstrovka.gpx": gpx,
    "gpx/around-visnjan-with-car.gpx": gpx,
    "gpx/caltopo-export.gpx": gpx,
    "gpx/cerknicko-without-times.gpx": gpx,
    "gpx/ecology-trail-and-lovers-lane-loop.gpx": gpx,
    "gpx/korita-zbevnica.gpx": gpx,
    "nmea/mtk-3301.log": nmea,
    "nmea/ublox-zed-f9p-nmea.log": nmea,
    "gtfs-rt/edmonton_VehiclePositions.pb": gtfs,
}


def assert_same_fixes(found, expected):
    """Fixes that the file gives no time must come in the file's order."""
    if all(time is not None for _, time, _, _ in expected):
        found, expected = sorted(found), sorted(expected)
    assert len(found) == len(expected) > 0
    for (vehicle, time, lat, lon), fix in zip(found, expected, strict=True):
        assert vehicle == fix[0] and fix[1] in (None, time)
        assert abs(lat - fix[2]) < 1e-6 and abs(lon - fix[3]) < 1e-6


@pytest.mark.parametrize("name", READERS)
def test_vehicles_times_and_positions_match_an_independent_reading(name):
    path = public_data(name)
    assert_same_fixes(rows(read_traces([str(path)], ReadOptions())), list(READERS[name](path)))


@pytest.mark.parametrize("name", READERS)
def test_a_trace_is_simulated_and_replayed_with_no_flag(name, monkeypatch, capsysbinary):
    def run(*arguments, stdin=b""):
        monkeypatch.setattr("sys.argv", ["dispatcher", *arguments])
        monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(stdin)))
        with pytest.raises(SystemExit, match=r"^0$"):
            main()
        return capsysbinary.readouterr()

    path = public_data(name)
    log = run("simulate", "--trace", str(path), "--out", "-").out
    fixes = [line for line in map(json.loads, log.splitlines()) if line["type"] == "location"]
    found = [(fix["worker_id"], fix["time"], fix["lat"], fix["lon"]) for fix in fixes]
    expected = list(READERS[name](path))
    assert_same_fixes(found, expected)

    assignments, dead_letters = run("replay", "-", stdin=log)
    assert "assigned" in {json.loads(line)["status"] for line in assignments.splitlines()}
    # Recorded vehicles do jump now and then. Times that the reader made up must never cause one.
    allowed = set() if any(time is None for _, time, _, _ in expected) else {"jump"}
    assert {json.loads(line)["reason"] for line in dead_letters.splitlines()} <= allowed
