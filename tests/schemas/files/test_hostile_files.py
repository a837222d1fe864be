"""Every reader, on files made to exhaust it."""

import gzip
import json
import subprocess
import sys

import pytest

from tests.simulator.traces.test_formats import snapshot

MIB = 2**20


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
    "wide header": ("workers", "id" + ",skill" * 999 + "\n" + "w\n" * 20_000, "far shorter"),
    "deep JSON": ("workers", "[" * 50_000, "recursion limit"),
    "JSON bomb": ("workers", bomb(b"[", b"{},"), "200 times"),
    "junk array": ("workers", "[" + "[]," * 4 * MIB + "[]]", "full of empty"),
    "line bomb": ("lines", bomb(b"", b"\0"), "200 times"),
}
CAPPED = """
import json, resource, sys
from schemas.refusal import UnusableInput
from schemas.files.settings import ReadOptions
from tests.schemas.files.records.saved import read_file
from schemas.files.text import read_lines
from simulator.traces.reading import read_traces

with open("/proc/self/statm") as status:
    cap = int(status.read().split()[0]) * resource.getpagesize() + 200 * 2**20
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
readers = {
    "trace": lambda path: read_traces([path], ReadOptions()),
    "workers": read_file,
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
