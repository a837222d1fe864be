"""Reading time against a trace's size, for each format: `python -m benchmarks.traces`."""

import functools
import operator
import tempfile
from collections.abc import Callable, Iterator
from datetime import UTC, datetime
from pathlib import Path

from google.transit import gtfs_realtime_pb2

from benchmarks.report import cpu_seconds, print_table
from schemas.files.settings import ReadOptions
from simulator.traces.reading import read_traces

SMALL, LARGE = 10_000, 100_000
START_S = 1_453_039_500


def _fixes(count: int) -> Iterator[tuple[int, datetime, float]]:
    """Every time differs, which is the slowest case: a repeated one is read only once."""
    for i in range(count):
        yield i, datetime.fromtimestamp(START_S + i, UTC), 48 + i * 1e-6


def _csv(count: int) -> bytes:
    rows = (f"{i % 500},{t.isoformat()},{lat:.6f},11.5\n" for i, t, lat in _fixes(count))
    return ("vehicle_id,time,lat,lon\n" + "".join(rows)).encode()


def _spreadsheet(count: int) -> bytes:
    rows = (f"{i % 500};{t:%d/%m/%Y %X};{lat:.6f};11.5\r\n" for i, t, lat in _fixes(count))
    return ("Vehicle;Time;Lat;Lon\r\n" + "".join(rows).replace(".", ",")).encode("utf-16")


def _gpx(count: int) -> bytes:
    points = (
        f'<trkpt lat="{lat:.6f}" lon="11.5"><time>{t.isoformat()}</time></trkpt>'
        for _, t, lat in _fixes(count)
    )
    return f"<gpx><trk><trkseg>{''.join(points)}</trkseg></trk></gpx>".encode()


def _nmea(count: int) -> bytes:
    bodies = (
        f"GPRMC,{t:%H%M%S},A,48{lat % 1 * 60:07.4f},N,01130.0,E,1.0,0.0,{t:%d%m%y},,,A".encode()
        for _, t, lat in _fixes(count)
    )
    return b"".join(b"$%s*%02X\n" % (b, functools.reduce(operator.xor, b)) for b in bodies)


def _gtfs(count: int) -> bytes:
    header = {"gtfs_realtime_version": "2.0", "timestamp": START_S}
    feed = gtfs_realtime_pb2.FeedMessage(header=header)
    for i, _, lat in _fixes(count):
        feed.entity.add(id=str(i), vehicle={"position": {"latitude": lat, "longitude": 11.5}})
    return bytes(feed.SerializeToString())


FORMATS = {
    "CSV": _csv,
    "CSV in UTF-16, day first, decimal commas": _spreadsheet,
    "GPX": _gpx,
    "NMEA": _nmea,
    "GTFS-realtime": _gtfs,
}


def _seconds(make: Callable[[int], bytes], count: int) -> float:
    def read() -> None:
        if len(read_traces([file.name], ReadOptions())) != count:
            raise SystemExit("some fixes were not read")

    with tempfile.NamedTemporaryFile() as file:
        Path(file.name).write_bytes(make(count))
        return min(cpu_seconds(read) for _ in range(2))


def _rows() -> Iterator[list[str]]:
    for name, make in FORMATS.items():
        small, large = _seconds(make, SMALL), _seconds(make, LARGE)
        yield [name, f"{LARGE / large:,.0f}", f"{large / small:.1f}"]


if __name__ == "__main__":
    header = ["Format", "Fixes a CPU-second", f"Time for {LARGE:,} fixes / time for {SMALL:,}"]
    print_table("Reading traces", header, _rows())
