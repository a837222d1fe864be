"""Every reader, on arbitrary bytes and on files made to exhaust it."""

import gzip
import json
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from schemas.files.records import read_tasks, read_workers
from schemas.files.settings import ReadOptions
from schemas.files.text import read_lines
from schemas.refusal import UnusableInput
from simulator.traces.reading import read_traces
from tests.schemas.files.test_records import SAVED
from tests.simulator.traces.test_delimited import SAVED as TABLES
from tests.simulator.traces.test_formats import gga, gpx, nmea, point, rmc, snapshot

MIB = 2**20
SAMPLES = [
    b"",
    *(text.encode() for text in SAVED.values()),
    *(text.encode() for text, _ in TABLES.values()),
    b"task_id,lat,lon,skills,alpha,expires_at\nt,1,2,a:2|b,0.5,17 Jan 2016 14:05\n",
    b"id,time,lat,lon\n1,2016-11-06 00:30,1,1\n1,2016-11-06 01:30,1,1\n1,2016-11-06 01:10,1,1\n",
    b'<?xml version="1.0" encoding="cp1252"?>'
    + gpx([point(1, "00:00:00+01:00", "<speed>1</speed>"), point(2)]).encode(),
    nmea(gga("235959"), rmc("000001", "180116")).encode(),
    f"${rmc('000001', '180116')}\n$GPZDA,235959,17,01,2016,00,00\n${gga('235959')}\n".encode(),
    snapshot(),
    gzip.compress(SAVED["clean"].encode()),
    SAVED["clean"].encode("utf-16"),
]
NOISE = st.binary(max_size=20) | st.text('0123456789.,;:"\n\r-/e[]{}<>', max_size=4).map(str.encode)


@st.composite
def damaged_files(draw):
    content = draw(st.sampled_from(SAMPLES))
    for _ in range(draw(st.integers(1, 3))):
        start = draw(st.integers(0, len(content)))
        content = content[:start] + draw(NOISE) + content[start + draw(st.integers(0, 6)) :]
    return content


def check_readers(path):
    options = ReadOptions(timezone="America/Chicago")
    for read in (
        lambda: list(read_lines(path)),
        lambda: [worker.encode() for worker in read_workers(path, options)],
        lambda: [task.encode() for task in read_tasks(path, options)],
        lambda: check_trace(read_traces([path], options)),
        lambda: check_trace(read_traces([path], options, "id,time,lat,lon")),
    ):
        try:
            read()
        except UnusableInput as error:
            assert path in str(error) and str(error).isprintable()


def check_trace(trace):
    assert (abs(trace.lat) <= 90).all() and (abs(trace.lon) <= 180).all()
    assert (np.diff(trace.time, prepend=0) >= 0).all()
    assert set(trace.vehicle.tolist()) == set(range(len(trace.worker_ids)))
    assert all(worker_id.encode() for worker_id in trace.worker_ids)
    assert all(text.isprintable() for text in (*trace.skipped, *trace.notes))


@settings(max_examples=600)
@given(damaged_files())
def test_any_bytes_give_a_value_or_an_error_that_names_the_file(tmp_path_factory, content):
    path = tmp_path_factory.getbasetemp() / "damaged"
    path.write_bytes(content)
    check_readers(str(path))


def bomb(start, filler):
    """A gigabyte once unpacked."""
    return gzip.compress(start) + gzip.compress(filler * (MIB // len(filler))) * 1024


LAUGHS = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(10))
HOSTILE = {
    "entities": ("trace", f'<!DOCTYPE gpx [<!ENTITY e0 "ha">{LAUGHS}]><gpx>&e10;</gpx>', "DOCTYPE"),
    "deep XML": ("trace", "<gpx>" + "<a>" * MIB, "64 levels"),
    "long tag": ("trace", '<gpx a="' + "x" * 3 * MIB, "1 MiB"),
    "long line": ("trace", "lat,lon\n" + "1," * MIB, "1 MiB"),
    "open quote": ("trace", 'lat,lon\n"' + "some more of the cell\n" * (MIB // 8), "1 MiB"),
    "GPX bomb": ("trace", bomb(b"<gpx>", b"<desc>" + b"x" * 1000 + b"</desc>"), "200 times"),
    "GTFS bomb": ("trace", bomb(snapshot(), b"\x12\x00"), "200 times"),
    "empty entities": ("trace", snapshot() + b"\x12\x00" * 200_000, "too small"),
    "wide junk": ("trace", ("a,;" * 30_000 + "\n") * 60, "no column"),
    "CSV bomb": ("trace", bomb(b"lat,lon\n", b"1,1\n"), "200 times"),
    "deep JSON": ("workers", "[" * 50_000, "recursion limit"),
    "JSON bomb": ("workers", bomb(b"[", b"{},"), "200 times"),
    "junk array": ("workers", "[" + "[]," * 4 * MIB + "[]]", "full of empty"),
    "line bomb": ("lines", bomb(b"", b"\0"), "200 times"),
}
CAPPED = """
import json, resource, sys
from schemas.refusal import UnusableInput
from schemas.files.records import ReadOptions, read_workers
from schemas.files.text import read_lines
from simulator.traces.reading import read_traces

with open("/proc/self/statm") as status:
    cap = int(status.read().split()[0]) * resource.getpagesize() + 200 * 2**20
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
readers = {
    "trace": lambda path: read_traces([path], ReadOptions()),
    "workers": lambda path: read_workers(path, ReadOptions()),
    "lines": lambda path: list(read_lines(path)),
}
for reader, path in json.load(sys.stdin):
    try:
        readers[reader](path)
        print("accepted")
    except UnusableInput as error:
        print(error)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="caps memory as only Linux can")
def test_exhausting_files_are_refused_within_200_mib(tmp_path):
    jobs = []
    for name, (reader, content, _) in HOSTILE.items():
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        jobs.append((reader, str(tmp_path / name)))
    done = subprocess.run(
        [sys.executable, "-c", CAPPED],
        input=json.dumps(jobs),
        capture_output=True,
        text=True,
        timeout=60,
    )
    assert done.returncode == 0, done.stderr
    for (_, _, words), answer in zip(HOSTILE.values(), done.stdout.splitlines(), strict=True):
        assert words in answer
